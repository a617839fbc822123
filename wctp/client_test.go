package wctp_test

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/wctp"
)

func serve(t *testing.T, handler http.HandlerFunc) *wctp.Client {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return &wctp.Client{URL: server.URL}
}

func answering(t *testing.T, status int, body string) *wctp.Client {
	t.Helper()
	return serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Retry-After", "7")
		w.WriteHeader(status)
		_, _ = io.WriteString(w, body)
	})
}

func TestClientRequest(t *testing.T) {
	client := serve(t, func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		user, password, _ := r.BasicAuth()
		if r.ContentLength != int64(len(body)) || user != "u" || password != "p" || r.UserAgent() != "ua" ||
			r.Header.Get("Content-Type") != "text/xml" || strings.Contains(string(body), "DOCTYPE") {
			t.Errorf("got %v with the length %d and %.200s", r.Header, r.ContentLength, body)
		}
		_, _ = io.WriteString(w, sample(t, "success-padded"))
	})
	client.Username, client.Password, client.UserAgent, client.NoDoctype = "u", "p", "ua", true
	// Some servers answer this operation with a Confirmation.
	op := (*wctp.SubmitClientMessage)(carrying(wctp.Alphanumeric(strings.Repeat("x", 60_000))))
	answer, err := client.Do(t.Context(), &wctp.Document{Operation: op})
	if err != nil {
		t.Fatal(err)
	}
	if result, _ := answer.Result(); !result.OK {
		t.Errorf("got %+v", result)
	}
}

func TestRespondIsNeverChunked(t *testing.T) {
	client := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		doc := &wctp.Document{Token: strings.Repeat("x", 60_000), Operation: &wctp.Confirmation{Result: wctp.Failure(403, "")}}
		if err := doc.Respond(w, wctp.WriteOptions{}); err != nil {
			t.Error(err)
		}
	})
	resp, err := http.Post(client.URL, "", nil)
	if err != nil {
		t.Fatal(err)
	}
	defer resp.Body.Close()
	if body, _ := io.ReadAll(resp.Body); resp.StatusCode != http.StatusOK || resp.ContentLength != int64(len(body)) {
		t.Errorf("got %s with the length %d", resp.Status, resp.ContentLength)
	}
}

func TestClientStatusError(t *testing.T) {
	body := marshal(t, new(wctp.Document).Refuse(605, ""))
	_, err := answering(t, http.StatusServiceUnavailable, body).Do(t.Context(), &wctp.Document{Operation: submit()})
	status, ok := errors.AsType[*wctp.StatusError](err)
	if !ok || status.StatusCode != http.StatusServiceUnavailable || status.RetryAfter != 7*time.Second || status.Answer == nil {
		t.Errorf("got %#v", err)
	}
}

func TestClientFollowsNoRedirect(t *testing.T) {
	var requests atomic.Int32
	client := serve(t, func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		http.Redirect(w, r, "/elsewhere", http.StatusTemporaryRedirect)
	})
	_, err := client.Do(t.Context(), &wctp.Document{Operation: submit()})
	if _, ok := errors.AsType[*wctp.StatusError](err); !ok || requests.Load() != 1 {
		t.Errorf("got %v after %d requests", err, requests.Load())
	}
}

func TestClientAnswerError(t *testing.T) {
	for cause, body := range map[string]string{
		"empty":                "",
		"root element is html": "<html>Welcome</html>",
		"not a wctp-Confirm":   sample(t, "submit"),
		"too large":            sample(t, "success-padded") + strings.Repeat(" ", 2000),
	} {
		client := answering(t, http.StatusOK, body)
		client.MaxAnswer = 2000
		_, err := client.Do(t.Context(), &wctp.Document{Operation: submit()})
		_, unanswered := errors.AsType[*wctp.AnswerError](err)
		_, unsent := errors.AsType[*wctp.Error](err)
		if !unanswered || unsent || !strings.Contains(err.Error(), cause) || errors.Is(err, wctp.ErrAnswerTooLarge) != (cause == "too large") {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func TestClientKeepsABadURLsPasswordOutOfItsError(t *testing.T) {
	_, err := (&wctp.Client{URL: "http://u:s3cret@[bad"}).Do(t.Context(), &wctp.Document{Operation: submit()})
	if err == nil || strings.Contains(err.Error(), "s3cret") {
		t.Errorf("got %v", err)
	}
}
