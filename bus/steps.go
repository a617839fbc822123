package bus

import (
	"cmp"
	"slices"
)

// Claim announces an attempt on a link. It is stored before anything is sent,
// so that a cancellation either comes first or knows that it came too late.
// The event's Part says which part to send.
type Claim struct {
	Link      string
	Parts     int
	Terms     Terms
	Truncated bool // the gateway cut the text to fit the link
}

func (c Claim) apply(m *Message, d *Delivery, e *Event) bool {
	if !d.Sendable() || e.Time.Before(d.NotBefore) || !e.Time.Before(m.Recipients[d.Recipient].Deadline) {
		return false
	}
	if d.count(StageSending) > 0 {
		d.Doubt = true // whoever made the last claim never recorded its result
	}
	d.Elsewhere = d.Elsewhere || d.Doubt && d.Link != c.Link
	if len(d.Parts) != c.Parts || d.Terms.Layout != c.Terms.Layout {
		if d.MayHaveLeft() {
			// The new parts say something else than the old, so they get new ids.
			d.Doubt = true
			d.Round = (d.Round + 1) % maxRounds
		}
		d.Parts = make([]Part, c.Parts)
	}
	part := slices.IndexFunc(d.Parts, func(p Part) bool { return p.Stage < StageTaken })
	d.Parts[part].Stage, d.Parts[part].Heard = StageSending, false
	d.Link, d.Terms, d.HandedAt = c.Link, c.Terms, e.Time
	d.Attempts++
	d.Truncated = d.Truncated || c.Truncated
	d.PossibleRepeat = d.Doubt
	e.Type, e.Part = EventAttempt, part
	return true
}

// Cancel ends a delivery that has not left. One that has left, or may have,
// gets no further attempt and ends with whatever becomes known of it.
type Cancel struct {
	// By names who asked, for the history.
	By string
	// ReplacedBy is the message that takes this one's place, if any.
	ReplacedBy ID
	// OnlyIfUnsent leaves a delivery that may have left entirely alone.
	OnlyIfUnsent bool
}

func (c Cancel) apply(_ *Message, d *Delivery, e *Event) bool {
	if d.Final() || d.Stopped || c.OnlyIfUnsent && d.MayHaveLeft() {
		return false
	}
	d.Stopped, d.ReplacedBy = true, c.ReplacedBy
	if !d.MayHaveLeft() {
		d.end(cancelled)
	}
	e.Type, e.By = EventCancel, c.By
	return true
}

// Tick ends a delivery whose WakeAt has come.
type Tick struct{}

func (Tick) apply(m *Message, d *Delivery, e *Event) bool {
	at, outcome := d.expiry(m)
	refused := m.Recipients[d.Recipient].Refusal != nil // due whatever this node's clock says
	if at.IsZero() || e.Time.Before(at) && !refused {
		return false
	}
	d.end(outcome)
	e.Type = EventClosed
	return true
}

// Withdraw ends a delivery that its link can no longer carry.
type Withdraw struct {
	// Refusal says why not. Without one, the link no longer exists.
	Refusal *Outcome
}

func (w Withdraw) apply(_ *Message, d *Delivery, e *Event) bool {
	if !d.Sendable() {
		return false
	}
	if d.MayHaveLeft() {
		d.end(stranded)
	} else {
		d.end(*cmp.Or(w.Refusal, &withdrawn))
	}
	e.Type = EventClosed
	return true
}
