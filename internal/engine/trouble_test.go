package engine

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pagebridge/pagebridge/bus"
)

func TestOnlyAPeerThatCannotHaveARequestIsBeyondDoubt(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }))
	t.Cleanup(server.Close)
	post := func(transport *http.Transport) func(context.Context) error {
		return func(ctx context.Context) error {
			request, _ := http.NewRequestWithContext(ctx, http.MethodPost, server.URL+"/?password=hunter2", strings.NewReader("page"))
			response, err := (&http.Client{Transport: transport}).Do(request)
			if err != nil {
				return err
			}
			return response.Body.Close()
		}
	}
	fail := func(err error) func(context.Context) error { return func(context.Context) error { return err } }
	refuse := func(context.Context, string, string) (net.Conn, error) { return nil, errors.New("refused") }
	says := func(text string) bus.Status { return bus.Status{Text: text} }

	for name, tc := range map[string]struct {
		request func(context.Context) error
		want    *Trouble
	}{
		"success":       {fail(nil), nil},
		"no connection": {post(&http.Transport{DialContext: refuse}), &Trouble{Status: says("refused")}},
		"no answer":     {post(&http.Transport{}), &Trouble{Status: says("EOF"), Doubt: true, Suspect: true}},
		"not written":   {fail(errors.New("bad")), &Trouble{Status: says("bad"), Suspect: true, Unsendable: true}},
		"400":           {fail(&StatusError{Status: 400}), &Trouble{Status: says("HTTP 400 Bad Request"), Suspect: true}},
		"502":           {fail(&StatusError{Status: 502}), &Trouble{Status: says("HTTP 502 Bad Gateway"), Doubt: true, Suspect: true}},
		"503":           {fail(&StatusError{Status: 503}), &Trouble{Status: says("HTTP 503 Service Unavailable")}},
		"429 for a day": {
			fail(&StatusError{Status: 429, RetryAfter: 24 * time.Hour}),
			&Trouble{Status: says("HTTP 429 Too Many Requests"), Wait: 10 * time.Minute},
		},
	} {
		if diff := cmp.Diff(tc.want, Try(t.Context(), time.Minute, tc.request)); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}
