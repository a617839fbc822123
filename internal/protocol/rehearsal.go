package protocol

import (
	"errors"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
)

// RehearsalID stands in for the id that the store would give.
const RehearsalID bus.ID = "0000000000000000"

// Rehearsal is the record of one request that an endpoint has served without a
// store, as it does for bridge inspect.
type Rehearsal struct {
	Request *Request
	// Read is the message as it was submitted, and Routed the same once it has been
	// routed. Both are nil if the request did not get that far.
	Read, Routed *bus.Message
	// LeftOut lists the addresses that reach nobody and are not in Routed.
	LeftOut []bus.Recipient
	// Refusal is the code and the reason with which the request was refused.
	Refusal string
	// Undecided is set, in place of a Refusal, if the answer depends on the store.
	Undecided bool
}

// NeedStore must be called before anything but [Request.Submit] uses the store. It
// fails in a rehearsal, and the endpoint then refuses the request as usual.
func (q *Request) NeedStore() error {
	if q.Rehearsal == nil {
		return nil
	}
	q.Rehearsal.Undecided = true
	return errors.New("a rehearsal has no store")
}

// rehearse stands in for storing a message.
func (q *Request) rehearse(sub intake.Submission) (intake.Acceptance, error) {
	r, m := q.Rehearsal, sub.Message
	r.Read, r.Routed = new(*m), m
	acceptance, refusal := intake.Prepare(q.Setup, q.Account, sub)
	m.ID, m.Seq = RehearsalID, 1
	switch {
	case refusal != nil:
		return acceptance, refusal
	case sub.Replaces != "" && sub.PendingOnly:
		return acceptance, q.NeedStore()
	case sub.Unreachable != intake.StoreThem:
		r.LeftOut = acceptance.Refused
	}
	return acceptance, nil
}
