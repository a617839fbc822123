package bus

import (
	"cmp"
	"time"
)

// receiptGrace is how long past a deadline the result of a message that has
// left may still arrive and win.
const receiptGrace = 2 * time.Second

// Step is something that may happen to a delivery: a [Claim], [Report],
// [Cancel], [Tick], [Withdraw], [Notified] or [Renotify].
type Step interface {
	// apply changes d and describes the change in e, whose Time is set. It
	// reports false if the step changes nothing.
	apply(m *Message, d *Delivery, e *Event) bool
}

// advance is the state machine. It returns the event that step causes, with
// the new state in it, or nil if there is none. It does not change d.
func advance(m *Message, d *Delivery, step Step, now time.Time) *Event {
	next := d.clone()
	e := &Event{Format: Format, Time: now, Delivery: &next, Previous: d.Seq}
	if !step.apply(m, &next, e) {
		return nil
	}
	next.Queued = next.Queued || !next.Final() && next.reached(StageTaken)
	next.conclude(m)
	if next.Final() && !d.Final() {
		next.Ended = now
	}
	next.plan(m)
	e.News = append(newsBetween(m, d, &next), e.News...)
	next.post(m, e.News, now)
	return e
}

// end gives the delivery its outcome, unless it has one.
func (d *Delivery) end(o Outcome) {
	if !d.Final() {
		d.State, d.Outcome = o.State, &o
	}
}

// conclude ends a delivery whose parts leave nothing to do or to wait for.
func (d *Delivery) conclude(m *Message) {
	switch {
	case d.reached(StageDelivered):
		d.end(confirmed)
	case d.recalled() > 0 && (!d.awaiting() || d.count(StageDelivered)+d.count(StageRead) > 0):
		d.end(interrupted)
	case d.reached(StageTaken) && !d.awaiting() && m.Options.Confirm == ConfirmRequired:
		d.end(*cmp.Or(d.Unconfirmable, &noReceipt))
	case d.reached(StageTaken) && !d.awaiting():
		d.end(unconfirmed)
	case !d.Stopped || len(d.Parts) == 0 || d.count(StageSending) > 0:
		// There is more to come.
	case !d.MayHaveLeft():
		d.end(cancelled)
	case !d.awaiting() || !d.mayBeComplete():
		d.end(interrupted)
	}
}

// mayBeComplete reports whether the link may have every part.
func (d *Delivery) mayBeComplete() bool {
	missing := d.count(StageUnsent)
	return missing == 0 || missing == 1 && d.Doubt
}

// plan sets the times at which the delivery next needs attention.
func (d *Delivery) plan(m *Message) {
	d.WakeAt, _ = d.expiry(m)
	d.AskUntil = time.Time{}
	if !d.Terms.Ask || !d.MayHaveLeft() {
		return
	}
	if !d.Final() {
		d.AskUntil = d.WakeAt
	} else if d.State == Delivered && d.Terms.Listen > 0 && !d.FailedLate && d.Replies < MaxReplies {
		d.AskUntil = d.HandedAt.Add(d.Terms.Listen)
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

	timeout := d.HandedAt.Add(d.Terms.Timeout)
	if d.recalled() > 0 {
		return timeout, interrupted
	}
	expectsResult := m.Options.Confirm.Wanted() || m.Kind.Question()
	if limit := m.Options.NotAfter; expectsResult && !limit.IsZero() && limit.Before(timeout) {
		return limit.Add(receiptGrace), overdue
	}
	if !expectsResult && !m.Notify.Outcome && d.reached(StageTaken) {
		// This sender hears only of failures, and silence is not one.
		return timeout, unconfirmed
	}
	return timeout, silent
}

// newsBetween lists what changed from one state to the next, in the order in
// which a sender expects to hear it.
func newsBetween(m *Message, before, after *Delivery) []News {
	var news []News
	if !before.Queued && after.Queued && !m.Kind.Question() {
		news = append(news, NewsQueued)
	}
	if !before.Final() && after.Final() {
		news = append(news, NewsOutcome)
	}
	if after.State == Delivered && !before.reached(StageRead) && after.reached(StageRead) {
		news = append(news, NewsRead)
	}
	return news
}
