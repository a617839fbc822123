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

	// An endpoint fills these in as soon as it has read the body, so that a refusal
	// can say what was refused.
	Reference  string   // the sender's id for its message
	Recipients []string // as the sender wrote them
	Deviations []bus.Deviation
}

// Begin starts on a request.
func (h *Host) Begin(protocol bus.Protocol, r *http.Request) *Request {
	return &Request{Host: h, Protocol: protocol, Setup: h.Intake.Setup.Load(), Credentials: access.FromRequest(r)}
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
		return engine.Refuse(engine.Invalid, "%s", Strictly(q.Deviations))
	}
	q.Forgive("")
	return nil
}

// Strictly returns why a strict account's request is refused.
func Strictly(deviations []bus.Deviation) string {
	names := make([]string, len(deviations))
	for i, d := range deviations {
		names[i] = d.Kind + ": " + d.Detail
	}
	return "Strict account: " + strings.Join(names, "; ")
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
	return q.Intake.Submit(ctx, q.Setup, q.Account, sub)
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

// Refused records that the request was refused with a code of its own protocol.
// Every refusal of every endpoint passes through here.
func (q *Request) Refused(code int, reason string) {
	q.Metrics.Refused(q.accountName(), q.Protocol, code)
	q.Log.Info("refused a request", "protocol", q.Protocol, "account", q.accountName(), "from", q.Credentials.Source, "code", code, "reason", reason)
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
