package bus

import (
	"cmp"
	"slices"
	"time"
)

const (
	// receiptGrace is how long past a deadline the result of a message that has
	// left may still arrive and win.
	receiptGrace = 2 * time.Second
	// longestWait bounds the wait for a result, for the senders whose deadline is
	// the end of time.
	longestWait = 30 * 24 * time.Hour
	// lateWindow bounds how long a link is asked for a receipt that is overdue.
	lateWindow = 15 * time.Minute
)

// end gives the delivery its outcome, unless it has one.
func (d *Delivery) end(o Outcome) {
	if !d.Final() {
		d.State, d.Outcome = o.State, &o
	}
}

// conclude ends a delivery whose parts leave nothing to do or to wait for.
func (d *Delivery) conclude(m *Message) {
	failure := d.certainFailure()
	switch {
	case d.reached(StageDelivered):
		d.end(confirmed)
	case failure != nil:
		d.end(*failure)
	case d.Sendable() || len(d.Parts) == 0 || d.count(StageSending) > 0:
		// There is more to come.
	case d.handedOver() && !d.awaiting() && m.Options.Confirm == ConfirmRequired:
		d.end(*cmp.Or(d.Unconfirmable, &noReceipt))
	case d.handedOver() && !d.awaiting():
		d.end(unconfirmed)
	case d.Stopped && !d.MayHaveLeft():
		d.end(cancelled)
	case !d.worthWaiting():
		d.end(d.inDoubt())
	}
}

// certainFailure returns the link's failure once it is known to be the whole
// truth. A page fails with any one part of which no copy is out, but it is
// cancelled only when there is none of any part.
func (d *Delivery) certainFailure() *Outcome {
	for _, p := range d.Parts {
		if p.givenUp() && p.Failure.State == Unknown && d.Sendable() {
			continue // the link has only lost track of this part, so the rest still go
		}
		if p.givenUp() && !p.confirmable() && !d.Elsewhere && (!p.Cancelled || !slices.ContainsFunc(d.Parts, Part.MayBeOut)) {
			return p.Failure
		}
	}
	return nil
}

// handedOver reports whether the link has every part, and has failed none.
func (d *Delivery) handedOver() bool {
	return d.reached(StageTaken) && !slices.ContainsFunc(d.Parts, Part.givenUp)
}

// worthWaiting reports whether a receipt could still bring a certain outcome.
func (d *Delivery) worthWaiting() bool {
	if slices.ContainsFunc(d.Parts, func(p Part) bool { return p.Cancelled }) {
		onDevice := d.count(StageDelivered)+d.count(StageRead) > 0
		return d.awaiting() && !onDevice && !d.Elsewhere // the link may cancel the other parts too
	}
	// A link that is asked by its own tracking number gives none for an attempt in doubt.
	untracked := d.Terms.Ask && !d.Terms.UniqueIDs && slices.ContainsFunc(d.Parts, func(p Part) bool { return p.Tracking == "" })
	return d.awaiting() && d.mayBeComplete() && !untracked
}

// inDoubt returns the outcome of a delivery that was given up while a copy may be out.
func (d *Delivery) inDoubt() Outcome {
	i := slices.IndexFunc(d.Parts, Part.givenUp)
	switch {
	case i < 0 || d.Parts[i].Cancelled:
		return interrupted
	case d.Parts[i].exhausted():
		return unanswered
	default:
		return failedOnce
	}
}

// plan sets the times at which the delivery next needs attention.
func (d *Delivery) plan(m *Message) {
	d.WakeAt, _ = d.expiry(m)
	d.AskUntil = time.Time{}
	switch {
	case !d.Terms.Ask || !d.MayHaveLeft():
	case !d.Final():
		d.AskUntil = d.WakeAt
	case d.State == Delivered && d.Terms.Listen > 0 && !d.FailedLate && d.Replies < MaxReplies:
		d.AskUntil = d.HandedAt.Add(d.Terms.Listen)
	case d.State == Timeout && d.awaiting() && d.mayBeComplete() && !d.reached(StageDelivered):
		d.AskUntil = d.Ended.Add(min(d.Terms.Timeout, lateWindow))
	}
}

// expiry returns when, and how, the delivery ends if nothing else happens.
// The time is zero if it never does.
func (d *Delivery) expiry(m *Message) (time.Time, Outcome) {
	r := &m.Recipients[d.Recipient]
	switch {
	case d.Final() || m.Kind == KindInbound:
		return time.Time{}, Outcome{}
	case r.Refusal != nil:
		return m.Accepted, *r.Refusal
	case d.Sendable() && d.MayHaveLeft():
		return r.Deadline.Add(receiptGrace), maybeSent
	case d.Sendable():
		return r.Deadline, unsent
	}

	// The sender's own deadline governs the wait, if it expects a result. A link
	// may hold any page that long, so it also lengthens the wait of one who only
	// wants to know how the page ended.
	at, outcome := d.HandedAt.Add(d.Terms.Timeout), silent
	expectsResult := m.Options.Confirm.Wanted() || m.Kind.Question()
	if limit := m.Options.NotAfter; !limit.IsZero() && (expectsResult || m.Notify.Outcome && limit.After(at)) {
		at, outcome = d.HandedAt.Add(min(limit.Sub(d.HandedAt), longestWait)+receiptGrace), overdue
	}
	switch {
	case slices.ContainsFunc(d.Parts, Part.givenUp):
		outcome = d.inDoubt()
	case !expectsResult && !m.Notify.Outcome && d.reached(StageTaken):
		outcome = unconfirmed // this sender hears only of failures, and silence is not one
	}
	return at, outcome
}
