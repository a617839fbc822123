package bus

import "time"

// Step is something that may happen to a delivery: a [Claim], [Report],
// [Cancel], [Recall], [Tick], [Withdraw], [Notified] or [Renotify].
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
	next.Queued = next.Queued || !next.Final() && next.handedOver()
	next.sumUpDoubt()
	next.conclude(m)
	if next.Final() && !d.Final() {
		next.Ended = now
	}
	next.plan(m)
	e.News = append(newsBetween(m, d, &next), e.News...)
	next.post(m, e.News, now)
	return e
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
	// An unconfirmed delivery is confirmed late only to a sender who asked for that.
	if before.Final() && !before.reached(StageDelivered) && after.reached(StageDelivered) && (after.State != Delivered || m.Notify.Delivered) {
		news = append(news, NewsLateDelivery)
	}
	if !before.reached(StageRead) && after.reached(StageRead) {
		news = append(news, NewsRead)
	}
	return news
}
