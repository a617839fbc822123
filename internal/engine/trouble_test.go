package engine

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"strconv"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/post"
)

func TestOnlyAPeerThatCannotHaveARequestIsBeyondDoubt(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		status, err := strconv.Atoi(r.FormValue("status"))
		if err != nil {
			panic(http.ErrAbortHandler)
		}
		w.Header().Set("Retry-After", r.FormValue("wait"))
		w.Header().Set("Location", "https://user:hunter2@elsewhere.example/wctp?password=hunter2")
		w.WriteHeader(status)
		_, _ = w.Write([]byte(r.FormValue("body")))
	}))
	t.Cleanup(server.Close)
	over := func(transport *http.Transport, query string) func(context.Context) error {
		return func(ctx context.Context) error {
			request := post.Request{URL: server.URL + "/?password=hunter2&" + query, Body: []byte("page"), MaxAnswer: 100}
			if _, err := request.Do(ctx, &http.Client{Transport: transport}); err != nil {
				return err
			}
			return errors.New("not understood")
		}
	}
	gets := func(query string) func(context.Context) error {
		return over(&http.Transport{DisableKeepAlives: true}, query)
	}
	fail := func(err error) func(context.Context) error { return func(context.Context) error { return err } }
	refuse := func(context.Context, string, string) (net.Conn, error) { return nil, errors.New("refused") }
	says := func(text string) bus.Status { return bus.Status{Text: text} }
	for name, tc := range map[string]struct {
		request func(context.Context) error
		want    *Trouble
	}{
		"success":       {fail(nil), nil},
		"no connection": {over(&http.Transport{DialContext: refuse}, ""), &Trouble{Status: says("refused"), Unreachable: true}},
		"no answer":     {gets(""), &Trouble{Status: says("EOF"), Doubt: true}},
		"not written":   {fail(errors.New("bad")), &Trouble{Status: says("bad"), Unsendable: true}},
		"empty 200":     {gets("status=200"), &Trouble{Status: says("not understood"), HTTPStatus: 200, Doubt: true, Unreadable: true}},
		"a web page":    {gets("status=200&body=<HTML>"), &Trouble{Status: says("not understood"), HTTPStatus: 200, Doubt: true}},
		"302":           {gets("status=302"), &Trouble{Status: says("HTTP 302 Found to https://elsewhere.example/wctp"), HTTPStatus: 302}},
		"400":           {gets("status=400"), &Trouble{Status: says("HTTP 400 Bad Request"), HTTPStatus: 400}},
		"502":           {gets("status=502"), &Trouble{Status: says("HTTP 502 Bad Gateway"), HTTPStatus: 502, Doubt: true}},
		"503":           {gets("status=503"), &Trouble{Status: says("HTTP 503 Service Unavailable"), HTTPStatus: 503}},
		"429 for a day": {gets("status=429&wait=86400"), &Trouble{Status: says("HTTP 429 Too Many Requests"), HTTPStatus: 429, Wait: 10 * time.Minute}},
	} {
		if diff := cmp.Diff(tc.want, Try(t.Context(), time.Minute, tc.request)); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}
