package bus

import "slices"

// MaxReplies is the number of replies that one delivery records.
const MaxReplies = 100

// maxSeen bounds the fingerprints that a delivery keeps.
const maxSeen = 2 * MaxReplies

// Verdict is what a link's words amount to.
type Verdict string

// The verdicts.
const (
	VerdictTaken     Verdict = "taken"     // the link has the part
	VerdictDelivered Verdict = "delivered" // the device has it
	VerdictRead      Verdict = "read"
	VerdictReplied   Verdict = "replied"
	VerdictAnswered  Verdict = "answered" // a question has its answer
	VerdictFailed    Verdict = "failed"   // for good
	VerdictDeferred  Verdict = "deferred" // this recipient is to be tried later
	VerdictTrouble   Verdict = "trouble"  // the link is at fault, not the message
)

// Request is something optional that a link was asked for.
type Request string

// The requests that a link may decline.
const (
	RequestReceipt Request = "receipt"
	RequestRead    Request = "read"
)

// Report is what a link said about one part of a delivery: its answer to an
// attempt, or a receipt. Receipts may come early, late, twice or out of order.
type Report struct {
	Verdict Verdict
	Status  Status
	Part    int
	Round   int
	// Attempt is the number of the attempt that this answers, or 0 for a receipt.
	Attempt int

	// Doubt is set when the link may have the part in spite of the trouble.
	Doubt bool
	// Declined is a request that the link will not meet. With VerdictFailed,
	// the part is sent again without it if the sender can do without.
	Declined  Request
	Truncated bool
	Tracking  string

	Outcome Outcome // of a failure, also of a passing one that comes too late for a retry
	Reply   *Reply  // for VerdictReplied
	Answer  *Answer // for VerdictAnswered

	// FromNetwork marks a reply that was written on the device's behalf, and so
	// does not show that the device has the message.
	FromNetwork bool

	// Fingerprint tells a new reply or failure from one that came before.
	Fingerprint string
}

func (r Report) apply(m *Message, d *Delivery, e *Event) bool {
	if len(d.Parts) == 0 || r.Fingerprint != "" && slices.Contains(d.Seen, r.Fingerprint) {
		return false
	}
	wasFinal := d.Final()
	changed := r.Attempt != 0 // the answer to an attempt always joins the history
	if r.Verdict == VerdictReplied {
		if !r.recordReply(d, e) {
			return false
		}
		changed = true
	}
	if r.Round == d.Round && r.Part < len(d.Parts) && !r.FromNetwork {
		changed = r.applyToPart(m, d, e) || changed
	}
	if !changed {
		return false
	}
	if r.Fingerprint != "" {
		d.Seen = append(d.Seen[max(0, len(d.Seen)-maxSeen+1):], r.Fingerprint)
	}
	if !wasFinal {
		d.Peer = &r.Status
	}
	e.Type, e.Part, e.Verdict, e.Status = EventReport, r.Part, r.Verdict, &r.Status
	return true
}

func (r Report) recordReply(d *Delivery, e *Event) bool {
	if d.Replies >= MaxReplies {
		return false
	}
	d.Replies++
	reply := *r.Reply
	reply.Number = d.Replies
	e.Reply, e.News = &reply, append(e.News, NewsReply)
	return true
}

func (r Report) applyToPart(m *Message, d *Delivery, e *Event) bool {
	p := &d.Parts[r.Part]
	switch r.Verdict {
	case VerdictTaken:
		return r.taken(m, d, p, e)
	case VerdictDelivered, VerdictReplied:
		return p.raise(StageDelivered)
	case VerdictRead:
		return p.raise(StageRead)
	case VerdictAnswered:
		if d.Final() {
			return false
		}
		d.Answer = r.Answer
		d.end(answered)
		return true
	case VerdictFailed:
		return r.failed(m, d, p, e)
	default:
		return r.postponed(d, p, e)
	}
}

func (p *Part) raise(stage Stage) bool {
	if p.Stage >= stage {
		return false
	}
	p.Stage = stage
	return true
}

// current reports whether r answers the attempt that is under way.
func (r Report) current(d *Delivery, p *Part) bool {
	return r.Attempt == d.Attempts && p.Stage == StageSending
}

func (r Report) taken(m *Message, d *Delivery, p *Part, e *Event) bool {
	changed := r.Declined == RequestReceipt && !d.NoReceipt && !d.Final()
	if changed {
		d.NoReceipt = true
		if m.Options.Confirm == ConfirmRequired && r.Outcome.State != "" {
			d.Unconfirmable = &r.Outcome
		}
	}
	newlyCut := r.Truncated && !d.Truncated
	d.Truncated = d.Truncated || r.Truncated
	if r.Tracking != "" {
		p.Tracking = r.Tracking
	}
	answers := r.Attempt != 0 && p.Stage == StageSending
	settles := !p.Returned && (p.Stage == StageUnsent || p.Stage == StageSending && changed)
	switch {
	case answers || settles:
		p.Stage, d.HandedAt = StageTaken, e.Time
		return true
	case p.Stage == StageSending && !p.Heard:
		p.Heard = true // the answer is about to come, and says more
		return true
	}
	return changed || newlyCut
}

func (r Report) failed(m *Message, d *Delivery, p *Part, e *Event) bool {
	if d.Final() {
		return r.failedLate(d, e)
	}
	if p.Stage >= StageDelivered {
		return false // the device has this part, whatever became of a repeat
	}
	switch {
	case r.Declined != "" && r.Attempt != 0 && p.Stage == StageUnsent:
		return false // the same answer again, after a write that was not acknowledged
	case r.Declined == RequestReceipt && !d.NoReceipt && m.Options.Confirm == ConfirmPreferred:
		d.NoReceipt, p.Stage, p.Returned = true, StageUnsent, true
	case r.Declined == RequestRead && !d.NoRead && m.Notify.Read:
		d.NoRead, p.Stage, p.Returned = true, StageUnsent, true
	case r.Outcome.State == Cancelled && len(d.Parts) > 1 && d.Stopped && !d.MayHaveCopy():
		if p.Cancelled {
			return false
		}
		if p.Cancelled = true; d.recalled() == len(d.Parts) {
			d.end(r.Outcome)
		}
	case r.Outcome.State == Cancelled && (len(d.Parts) > 1 || d.MayHaveCopy()):
		d.end(interrupted) // the other parts, or the copy, may still arrive
	default:
		d.end(r.Outcome)
	}
	return true
}

// failedLate records the first failure of a delivery that was thought to have
// gone well.
func (r Report) failedLate(d *Delivery, e *Event) bool {
	if d.FailedLate || d.State != Delivered {
		return false
	}
	d.FailedLate, e.Failure = true, &r.Outcome
	e.News = append(e.News, NewsLateFailure)
	return true
}

// postponed hands a part back to be sent again.
func (r Report) postponed(d *Delivery, p *Part, e *Event) bool {
	if r.Attempt == 0 && d.Final() {
		return r.failedLate(d, e) // too late to send it again
	}
	d.Doubt = d.Doubt || r.Doubt
	handedBack := r.Attempt == 0 && (p.Stage == StageSending || p.Stage == StageTaken)
	if !r.current(d, p) && !handedBack {
		return false
	}
	// The link may have the part if it has said so, or if this only repeats an
	// earlier hand-back.
	d.Doubt = d.Doubt || p.Heard && !handedBack || handedBack && p.Returned && r.Fingerprint == ""
	p.Stage = StageUnsent
	if r.Verdict == VerdictDeferred || handedBack {
		p.Returned = true
		d.Deferrals++
		d.DeferredAt = e.Time
	}
	return true
}
