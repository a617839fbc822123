// Package trouble says what it means when a request to a peer goes wrong. Links
// and callbacks of both protocols are judged alike.
//
// # Failure rules
//
// Whatever is not understood is temporary. A peer is taken not to have a
// request only if no connection was made, or if its answer says so.
package trouble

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
	"github.com/pagebridge/pagebridge/internal/engine/queue"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// Trouble is a request that did not get through, or was put off.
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

// Result tells a queue how a job went. Without trouble, the peer is healthy.
func (t *Trouble) Result() queue.Result {
	switch {
	case t == nil:
		return queue.Result{Finding: queue.Healthy}
	case t.Suspect:
		return queue.Result{Finding: queue.Suspect, Cause: t.Cause(), Wait: t.Wait}
	default:
		return queue.Result{Finding: queue.Trouble, Cause: t.Cause(), Wait: t.Wait}
	}
}

// StatusError is the error for an HTTP status other than 2xx, where neither
// protocol's client makes the request.
type StatusError int

func (s StatusError) Error() string { return fmt.Sprintf("HTTP %d", int(s)) }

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
	if status, wait := httpStatus(err); status != 0 {
		return ofStatus(status, wait)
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

func httpStatus(err error) (int, time.Duration) {
	if e, ok := errors.AsType[*wctp.StatusError](err); ok {
		return e.StatusCode, e.RetryAfter
	}
	if e, ok := errors.AsType[*pap.StatusError](err); ok {
		return e.StatusCode, e.RetryAfter
	}
	status, _ := errors.AsType[StatusError](err)
	return int(status), 0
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
