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
	// The parts are made anew if their text changes, and also when they leave a link
	// that has handed one back, since that link may yet repeat what it said.
	returned := slices.ContainsFunc(d.Parts, func(p Part) bool { return p.Returned })
	anew := len(d.Parts) != c.Parts || d.Terms.Layout != c.Terms.Layout || returned && d.Link != c.Link
	for i := range d.Parts {
		if anew || d.Link != c.Link {
			d.strand(&d.Parts[i])
		}
	}
	if anew && (returned || d.MayHaveLeft()) {
		// New ids keep receipts for the old parts from counting for the new.
		if len(d.Parts) == 1 {
			d.Whole = append(slices.Clip(d.Whole), d.Round)
		}
		d.Round = (d.Round + 1) % maxRounds
	}
	if anew {
		d.Parts = d.newParts(c)
	}

	part := slices.IndexFunc(d.Parts, Part.due)
	p := &d.Parts[part]
	d.PossibleRepeat = d.PossibleRepeat || d.Elsewhere || p.Copies > 0
	p.Stage, p.Heard = StageSending, false
	p.Copies++
	d.Link, d.Terms, d.HandedAt = c.Link, c.Terms, e.Time
	d.Attempts++
	d.Truncated = d.Truncated || c.Truncated
	e.Type, e.Part = EventAttempt, part
	return true
}

// newParts returns the parts of a new split, which inherit the count of attempts
// in doubt.
func (d *Delivery) newParts(c Claim) []Part {
	var fresh Part
	for _, p := range d.Parts {
		fresh.Unanswered = max(fresh.Unanswered, p.Unanswered)
	}
	if c.Terms.UniqueIDs {
		fresh.Renewal = d.Attempts // above any that an earlier attempt can have had
	}
	return slices.Repeat([]Part{fresh}, c.Parts)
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
	// Answered says that the sender hears the result in the answer to its request,
	// and so is owed no notice of the outcome Cancelled.
	Answered bool
}

func (c Cancel) apply(_ *Message, d *Delivery, e *Event) bool {
	if d.Final() || d.Stopped || c.OnlyIfUnsent && d.MayHaveLeft() {
		return false
	}
	d.Stopped, d.ReplacedBy, d.CancelAnswered, d.RecalledFor = true, c.ReplacedBy, c.Answered, ""
	if !d.MayHaveLeft() {
		d.end(cancelled)
	}
	e.Type, e.By = EventCancel, c.By
	return true
}

// Recall records that a link is about to be asked to cancel a delivery, so that
// another message can take its place if it does. Unlike [Cancel], it stops nothing.
type Recall struct {
	By  string
	For ID
}

func (r Recall) apply(_ *Message, d *Delivery, e *Event) bool {
	if d.RecalledFor == r.For {
		return false
	}
	e.Type, e.By, d.RecalledFor = EventCancel, r.By, r.For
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
