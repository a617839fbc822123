// Package send sends a page to any PAP or WCTP gateway, and follows it to its
// outcome.
//
// # Failure rules
//
// A page is submitted once, and never again. It counts as [Delivered] only when
// the gateway says that the device confirmed it, and as [Failed] only when it is
// known not to arrive. Whatever lies between is [Unconfirmed] or [Unknown]. A
// query that fails says nothing about the page, and is made again.
package send

import (
	"context"
	"net/http"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/platform/sleep"
	"github.com/pagebridge/pagebridge/translate"
)

// The pause between queries doubles from one to the other.
const (
	firstPause = 100 * time.Millisecond
	maxPause   = 2 * time.Second
)

// Gateway says where a page goes, and as whose.
type Gateway struct {
	Protocol bus.Protocol
	URL      string
	// User and Password go by HTTP Basic. In WCTP without a User, the password
	// goes in miscInfo.
	User, Password string
	SenderID       string // in WCTP
}

// Page is what is to be sent.
type Page struct {
	To       []string
	Text     string
	Priority bus.Priority
	Confirm  bus.Confirm
}

// Status is what is known of a page for one recipient.
type Status string

// The statuses.
const (
	Accepted    Status = "accepted"    // the gateway has it
	Delivered   Status = "delivered"   // the device has confirmed it
	Unconfirmed Status = "unconfirmed" // it was passed on, and no confirmation will come
	Failed      Status = "failed"
	Unknown     Status = "unknown"
)

// Result is the last that was heard about one recipient.
type Result struct {
	To     string `json:"to"`
	ID     string `json:"id,omitempty"` // the push-id or the tracking number
	Status Status `json:"status"`
	Code   int    `json:"code,omitempty"` // in the gateway's protocol
	Detail string `json:"detail,omitempty"`
}

func (r *Result) set(status Status, code int, detail string) {
	r.Status, r.Code, r.Detail = status, code, detail
}

// troubled records a submission that got no answer in the gateway's protocol.
func (r *Result) troubled(t *engine.Trouble) {
	if t.Doubt {
		r.set(Unknown, 0, "The gateway may have the page: "+t.Status.String())
	} else {
		r.set(Failed, 0, "Not sent: "+t.Status.String())
	}
}

// refusal returns what it means when a gateway turns a submission down.
func refusal(codes translate.Table, code int) Status {
	if codes.Lookup(code).Action == translate.BackOffInDoubt {
		return Unknown
	}
	return Failed
}

// dialogue is one protocol's way to send a page and to ask about it.
type dialogue interface {
	submit(ctx context.Context, page Page, results []Result)
	// ask updates the results that are Accepted. It returns the least time until
	// it may be called again.
	ask(ctx context.Context, results []Result) time.Duration
}

// Send submits a page and returns a result for each recipient, within a timeout.
// With wait, it asks until no result is [Accepted] any more; those that still
// are when the time is up, or ctx ends, become [Unknown].
func Send(ctx context.Context, g Gateway, page Page, wait bool, timeout time.Duration) []Result {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	client := httpd.NewClient(nil, 1)
	defer client.CloseIdleConnections()

	var results []Result
	seen := map[string]bool{}
	for _, to := range page.To {
		if !seen[to] {
			seen[to], results = true, append(results, Result{To: to})
		}
	}
	d := g.dialogue(client, timeout)
	d.submit(ctx, page, results)
	if wait {
		follow(ctx, d, results)
	}
	return results
}

func (g Gateway) dialogue(client *http.Client, timeout time.Duration) dialogue {
	if g.Protocol == bus.WCTP {
		return newWCTP(g, client, timeout)
	}
	return newPAP(g, client, timeout)
}

func follow(ctx context.Context, d dialogue, results []Result) {
	open := func(r Result) bool { return r.Status == Accepted }
	for pause := firstPause; slices.ContainsFunc(results, open) && ctx.Err() == nil; {
		if sleep.For(ctx, pause) {
			pause = max(min(2*pause, maxPause), d.ask(ctx, results))
		}
	}
	for i, r := range results {
		if open(r) {
			results[i].set(Unknown, r.Code, "No outcome yet, and the page may still arrive. Last heard: "+r.Detail)
		}
	}
}
