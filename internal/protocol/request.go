package protocol

import (
	"context"
	"net/http"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/access"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
)

// Request is one request to an endpoint, and what is known of it so far.
type Request struct {
	*Host
	Protocol bus.Protocol
	// Setup is the one in force when the request began. It finishes under that.
	Setup       *engine.Setup
	Credentials access.Credentials
	Account     *config.Account // nil until it is known
	Link        *config.Link    // set in its place, for a request of a link

	// An endpoint fills these in as soon as it has read the body, so that a refusal
	// can say what was refused.
	Operation  string // such as "PAP 2.0 push-message"
	Originator Originator
	Reference  string   // the sender's id for its message
	Recipients []string // as the sender wrote them
	Deviations []bus.Deviation
}

// Originator is what a body says of its sender, in a protocol that lets it.
type Originator struct {
	ID          string
	HasPassword bool
}

// Begin starts on a request.
func (h *Host) Begin(protocol bus.Protocol, r *http.Request) *Request {
	q := &Request{Host: h, Protocol: protocol, Setup: h.Intake.Setup.Load(), Credentials: access.FromRequest(r)}
	if h.Rehearsal != nil {
		h.Rehearsal.Request = q
	}
	return q
}

// Authenticate sets the account that the HTTP credentials or the source address
// prove, and reports whether there is one.
func (q *Request) Authenticate() bool {
	q.Account = q.Setup.Guard.Account(q.Credentials)
	return q.Account != nil
}

// Admit holds the request to its account's rate and strictness.
func (q *Request) Admit() error {
	if !q.Setup.Guard.Allow(q.Account) {
		return engine.Refuse(engine.OverRate, "The account is over its request rate; try again later")
	}
	if q.Account.Strict && len(q.Deviations) > 0 {
		names := make([]string, len(q.Deviations))
		for i, d := range q.Deviations {
			names[i] = d.Kind + ": " + d.Detail
		}
		return engine.Refuse(engine.Invalid, "Strict account: %s", strings.Join(names, "; "))
	}
	q.Forgive("")
	return nil
}

// Forgive counts the request's deviations against the named link or, without a
// name, against its account.
func (q *Request) Forgive(link string) {
	for _, d := range q.Deviations {
		q.Metrics.Forgave(link, q.accountName(), d.Kind)
	}
}

// Submit stores the account's message.
func (q *Request) Submit(ctx context.Context, sub intake.Submission) (intake.Acceptance, error) {
	if q.Rehearsal != nil {
		return q.rehearse(sub)
	}
	acceptance, err := q.Intake.Submit(ctx, q.Setup, q.Account, sub)
	if err == nil && sub.Unreachable == intake.LeaveThemOut {
		q.leftOut(acceptance.Refused)
	}
	return acceptance, err
}

// Explain returns what the sender is told of an error. The cause of a failure of
// the store goes to the log only.
func (q *Request) Explain(err error) *engine.Refusal {
	refusal := engine.RefusalOf(err)
	if refusal.Reason == engine.Unavailable {
		q.Log.Error("the store did not serve a request", "error", err)
	}
	return refusal
}

func (q *Request) accountName() string {
	if q.Account == nil {
		return ""
	}
	return q.Account.Name
}

// HTTPDeviations returns how a request departs from HTTP, as deviations of its document.
func HTTPDeviations[D ~struct{ Kind, Detail string }](r *http.Request) []D {
	if httpd.LacksHost(r) {
		return []D{{Kind: "http", Detail: "an HTTP/1.1 request has no Host"}}
	}
	return nil
}

// Deviations returns a document's deviations in the form in which they are stored.
func Deviations[D ~struct{ Kind, Detail string }](found []D) []bus.Deviation {
	var list []bus.Deviation
	for _, d := range found {
		list = append(list, bus.Deviation(d))
	}
	return list
}
