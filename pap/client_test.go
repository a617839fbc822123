package pap_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/pap"
)

const accepted = `<pap><push-response push-id="` + pushID + `"><response-result code="1001"/></push-response></pap>`

func postTo(t *testing.T, handler http.HandlerFunc) (*pap.Document, error) {
	t.Helper()
	server := httptest.NewServer(handler)
	defer server.Close()
	client := pap.Client{URL: server.URL, HTTP: server.Client(), Username: "lab", Password: "pw", MaxAnswer: 1000}
	push := plainPush()
	push.Content.Body = make([]byte, 100_000)
	return client.Do(t.Context(), &pap.Document{Operation: push})
}

func answering(status int, body string, header ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		if len(header) == 2 {
			w.Header().Set(header[0], header[1])
		}
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	}
}

func TestClientPostsWithLengthAndCredentials(t *testing.T) {
	answer, err := postTo(t, func(w http.ResponseWriter, r *http.Request) {
		if user, password, _ := r.BasicAuth(); user != "lab" || password != "pw" || r.ContentLength < 100_000 {
			t.Errorf("got %s:%s and a length of %d", user, password, r.ContentLength)
		}
		if agent := r.UserAgent(); agent != "" {
			t.Errorf("got the User-Agent %q", agent)
		}
		answering(http.StatusAccepted, accepted)(w, r)
	})
	if err != nil || answer.Operation.(*pap.PushResponse).Code != pap.CodeAccepted {
		t.Errorf("got %+v, %v", answer, err)
	}
}

func TestClientTellsBadAnswersApart(t *testing.T) {
	for body, want := range map[string]error{
		accepted: nil,
		`<pap><badmessage-response code="2000"/></pap>`: nil,
		"\r\n":                                   pap.ErrEmptyAnswer,
		"ok\n":                                   pap.ErrEmptyAnswer,
		accepted + strings.Repeat(" ", 1000):     pap.ErrAnswerTooLarge,
		"<html><body>Sign in<br></html>":         pap.ErrNotPAP,
		strings.Replace(accepted, "41", "42", 1): pap.ErrNotPAP,
		`<pap><cancel-message push-id="` + pushID + `"/></pap>`: pap.ErrNotPAP,
	} {
		_, err := postTo(t, answering(http.StatusOK, body))
		if _, mistakable := errors.AsType[*pap.Error](err); !errors.Is(err, want) || mistakable {
			t.Errorf("%.60q: got %v, want %v", body, err, want)
		}
	}
}

func TestClientReportsHTTPStatus(t *testing.T) {
	inAYear := time.Now().AddDate(1, 0, 0).UTC().Format(http.TimeFormat)
	tests := []struct {
		handler http.HandlerFunc
		holds   func(*pap.StatusError) bool
	}{
		{answering(503, "", "Retry-After", "7"), func(e *pap.StatusError) bool { return e.RetryAfter == 7*time.Second }},
		{answering(429, "", "Retry-After", inAYear), func(e *pap.StatusError) bool { return e.RetryAfter > 360*24*time.Hour }},
		{answering(307, "", "Location", "/elsewhere"), func(e *pap.StatusError) bool { return e.StatusCode == http.StatusTemporaryRedirect }},
		{answering(400, `<pap><badmessage-response code="2000"/></pap>`), func(e *pap.StatusError) bool { return e.Answer != nil }},
	}
	for i, tt := range tests {
		_, err := postTo(t, tt.handler)
		if e, ok := errors.AsType[*pap.StatusError](err); !ok || !tt.holds(e) {
			t.Errorf("case %d: got %#v", i, err)
		}
	}
}

func TestClientErrorHidesTheURL(t *testing.T) {
	server := httptest.NewServer(answering(http.StatusOK, accepted))
	defer server.Close()
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	client := pap.Client{URL: server.URL + "/?password=secret"}
	_, err := client.Do(ctx, &pap.Document{Operation: plainPush()})
	if !errors.Is(err, context.Canceled) || strings.Contains(err.Error(), "secret") {
		t.Errorf("got %v", err)
	}
}
