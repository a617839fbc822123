package engine

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

// Trouble is a request that did not get through, or was put off. Links and
// callbacks of every protocol are judged alike: whatever is not understood is
// temporary, and a peer is taken not to have a request only if no connection was
// made, or if its answer says so.
type Trouble struct {
	Status bus.Status
	// Doubt is set if the peer may have acted on the request all the same.
	Doubt bool
	// Suspect is set if this request, and not the peer, may be at fault.
	Suspect bool
	// Unsendable is set if the request could not even be written.
	Unsendable bool
	// Wait is how long the peer asked to be left alone.
	Wait time.Duration
}

// Cause is fit for a log. It leaves out the peer's words, which may quote a page.
func (t *Trouble) Cause() string {
	if t.Status.Code != 0 {
		return fmt.Sprintf("%s %d", strings.ToUpper(string(t.Status.Protocol)), t.Status.Code)
	}
	return t.Status.Text
}

// StatusError is the error for an HTTP status other than 2xx.
type StatusError struct {
	Status     int
	RetryAfter time.Duration // zero if the peer named no time
}

func (e *StatusError) Error() string { return fmt.Sprintf("HTTP %d", e.Status) }

// Try runs one HTTP request within a timeout, and judges its error.
func Try(ctx context.Context, timeout time.Duration, request func(context.Context) error) *Trouble {
	var started, connected atomic.Bool
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	err := request(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GetConn: func(string) { started.Store(true) },
		GotConn: func(httptrace.GotConnInfo) { connected.Store(true) },
	}))
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*StatusError](err); ok {
		return ofStatus(e.Status, e.RetryAfter)
	}

	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err // a URL's query may hold a password
	}
	t := &Trouble{Status: bus.Status{Text: err.Error()}, Doubt: connected.Load(), Suspect: connected.Load()}
	switch {
	case errors.Is(ctx.Err(), context.DeadlineExceeded) && t.Doubt:
		t.Status.Text = "no answer within " + timeout.String()
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		t.Status.Text = "no connection within " + timeout.String()
	case ctx.Err() == nil && !started.Load():
		t.Unsendable, t.Suspect = true, true
	}
	return t
}

// maxWait bounds a Retry-After, so that one wrong header cannot close a link for days.
const maxWait = 10 * time.Minute

func ofStatus(status int, wait time.Duration) *Trouble {
	t := &Trouble{
		Status: bus.Status{Text: strings.TrimSpace(fmt.Sprintf("HTTP %d %s", status, http.StatusText(status)))},
		Wait:   min(wait, maxWait),
	}
	if !Shut(status) {
		t.Suspect, t.Doubt = true, status >= http.StatusInternalServerError
	}
	return t
}

// Shut reports whether an HTTP status says that the peer takes no request at
// all, whatever comes with it.
func Shut(status int) bool {
	switch status {
	case http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound, http.StatusMethodNotAllowed,
		http.StatusProxyAuthRequired, http.StatusTooManyRequests, http.StatusServiceUnavailable:
		return true
	}
	return status < http.StatusBadRequest
}
