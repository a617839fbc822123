package engine

import (
	"bytes"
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
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/platform/post"
	"github.com/pagebridge/pagebridge/internal/text/clip"
)

// Trouble is a request that did not get through, or was put off. Links and
// callbacks of every protocol are judged alike: whatever is not understood is
// temporary, and a peer is taken not to have a request only if no connection was
// made, or if its answer says so. Whose fault it was, the peer's or the request's,
// is not for one answer to tell: see package queue.
type Trouble struct {
	Status     bus.Status
	HTTPStatus int // 0 without an answer
	// Doubt is set if the peer may have acted on the request all the same.
	Doubt bool
	// Wait is how long the peer asked to be left alone.
	Wait time.Duration

	// At most one of these is set.
	Unsendable     bool // the request could not even be written
	Unreachable    bool // the peer took no connection
	DeadConnection bool // an idle connection turned out to be dead
	Declined       bool // a probe was refused in the protocol, as some links refuse every probe
	Unreadable     bool // an HTTP success, whose body is neither the protocol nor a web page
}

// Cause is fit for a log. It leaves out the peer's words, which may quote a page.
func (t *Trouble) Cause() string {
	if t.Status.Code != 0 {
		return fmt.Sprintf("%s %d", strings.ToUpper(string(t.Status.Protocol)), t.Status.Code)
	}
	return t.Status.Text
}

// Result tells a queue how a job went, where its peer cannot be probed. Without
// trouble, the job was served.
func (t *Trouble) Result() queue.Result {
	switch {
	case t == nil:
		return queue.Result{Finding: queue.Served}
	case t.DeadConnection:
		return queue.Result{}
	case t.Unreachable || t.Wait > 0:
		return queue.Result{Finding: queue.Down, RetryAfter: t.Wait}
	default:
		return queue.Result{Finding: queue.Unclear}
	}
}

// Try runs one request of package post within a timeout, and judges its error. The
// request returns nil if it has understood the answer, under whatever HTTP status.
func Try(ctx context.Context, timeout time.Duration, request func(context.Context) error) *Trouble {
	var started, connected atomic.Bool
	ctx, answer := post.Observe(ctx)
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	err := request(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GetConn: func(string) { started.Store(true) },
		GotConn: func(httptrace.GotConnInfo) { connected.Store(true) },
	}))
	if err == nil {
		return nil
	}
	if answer.StatusCode != 0 && !answer.OK() {
		return ofStatus(answer)
	}

	if withURL, ok := errors.AsType[*url.Error](err); ok {
		err = withURL.Err // a URL's query may hold a password
	}
	t := &Trouble{Status: bus.Status{Text: err.Error()}, HTTPStatus: answer.StatusCode, Doubt: connected.Load()}
	switch {
	case errors.Is(ctx.Err(), context.DeadlineExceeded) && t.Doubt:
		t.Status.Text = "no answer within " + timeout.String()
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		t.Status.Text, t.Unreachable = "no connection within "+timeout.String(), true
	case ctx.Err() != nil:
		t.Status.Text = "the gateway stopped waiting for an answer"
	case !started.Load():
		t.Unsendable = true
	case answer.OK():
		t.Unreadable = !isWebPage(answer.Body)
	default:
		t.Unreachable, t.DeadConnection = !t.Doubt, t.Doubt && errors.Is(err, httpd.ErrDeadConnection)
	}
	return t
}

// isWebPage tells a maintenance or login page, which is how many outages look,
// from a server that takes requests and answers badly.
func isWebPage(body []byte) bool {
	return bytes.Contains(bytes.ToLower(body[:min(len(body), 1024)]), []byte("<html"))
}

// maxWait bounds a Retry-After, so that one wrong header cannot close a link for days.
const maxWait = 10 * time.Minute

func ofStatus(answer *post.Answer) *Trouble {
	status := answer.StatusCode
	text := strings.TrimSpace(fmt.Sprintf("HTTP %d %s", status, http.StatusText(status)))
	if target, err := url.Parse(answer.Location); err == nil && answer.Location != "" && status/100 == 3 {
		text += " to " + clip.To((&url.URL{Scheme: target.Scheme, Host: target.Host, Path: target.Path}).String(), maxWords/2, "")
	}
	return &Trouble{
		Status: bus.Status{Text: text}, HTTPStatus: status, Wait: min(answer.RetryAfter, maxWait),
		// After a 303 the peer has acted, and points to its result (RFC 9110, 15.4.4).
		Doubt: status >= http.StatusInternalServerError && status != http.StatusServiceUnavailable || status == http.StatusSeeOther,
	}
}

// withRetryAfter adds the wait that a peer asked for beside an answer in its own
// protocol, which may be the only trouble.
func withRetryAfter(t *Trouble, answer *post.Answer, status bus.Status) *Trouble {
	if answer.RetryAfter == 0 || t == nil && answer.OK() {
		return t
	}
	if t == nil {
		t = &Trouble{Status: status, HTTPStatus: answer.StatusCode}
	}
	t.Wait = max(t.Wait, min(answer.RetryAfter, maxWait))
	return t
}
