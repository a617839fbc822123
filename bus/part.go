package bus

// What a report does to the part that it is about.

func (r Report) applyToPart(m *Message, d *Delivery, e *Event) bool {
	p := &d.Parts[r.Part]
	earlierID := d.Terms.UniqueIDs && r.Renewal != p.Renewal
	switch {
	case r.Verdict == VerdictDelivered || r.Verdict == VerdictReplied:
		return p.raise(StageDelivered)
	case r.Verdict == VerdictRead:
		return p.raise(StageRead)
	case r.Verdict == VerdictAnswered:
		return r.answered(d)
	case earlierID:
		// That id was refused, so only a copy under it would be news.
		news := r.Verdict == VerdictTaken && !d.Elsewhere
		d.Elsewhere = d.Elsewhere || news
		return news
	case r.Verdict == VerdictTaken:
		return r.taken(m, d, p, e)
	case r.Attempt != 0:
		return r.notTaken(m, d, p, e)
	case d.Final():
		return r.failedLate(d, e)
	default:
		return r.takenBack(m, d, p, e)
	}
}

func (p *Part) raise(stage Stage) bool {
	if p.Stage >= stage {
		return false
	}
	p.Stage = stage
	return true
}

func (r Report) answered(d *Delivery) bool {
	if d.Final() {
		return false
	}
	d.Answer = r.Answer
	d.end(answered)
	return true
}

// taken notes that the link has the part, as its answer or a receipt says.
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
		d.hand(p, e)
		return true
	case p.Stage == StageSending && !p.Heard:
		p.Heard = true // the answer is about to come, and says more
		return true
	}
	return changed || newlyCut
}

// hand puts a part into the link's hands. Only a failure that the link reported
// of a copy outlasts that, since this may be the very same copy.
func (d *Delivery) hand(p *Part, e *Event) {
	p.Stage, p.Copies, d.HandedAt = StageTaken, max(1, p.Copies), e.Time
	if !p.Returned {
		p.Failure = nil
	}
}

// notTaken notes any other end of the attempt that is under way: a refusal,
// which takes its copy back, or doubt, which leaves it out.
func (r Report) notTaken(m *Message, d *Delivery, p *Part, e *Event) bool {
	if r.Attempt != d.Attempts || p.Stage != StageSending {
		return false // the part has moved on, or this answer is stored already
	}
	if p.Heard && !p.Returned && (p.Copies > 1 || r.Verdict != VerdictFailed) {
		d.hand(p, e) // whatever became of this request, the link has said that it has the part
		return true
	}

	p.Stage = StageUnsent
	if r.Doubt {
		if r.MaxSends > 0 {
			p.Unanswered++
		}
		if r.MaxSends > 0 && p.Unanswered >= r.MaxSends {
			d.giveUp(p, unanswered)
		}
		return true
	}
	if !p.Heard || !p.Returned {
		p.Copies = max(0, p.Copies-1)
	}
	if d.Terms.UniqueIDs {
		r.renew(d, p)
	}
	switch {
	case r.Verdict == VerdictDeferred:
		d.postpone(e)
	case r.Verdict == VerdictFailed && !r.doWithout(m, d):
		d.giveUp(p, r.Outcome)
	}
	return true
}

// giveUp ends the attempts at a part. That one copy has failed says nothing of
// another that the link has lost track of, so that word stands.
func (d *Delivery) giveUp(p *Part, why Outcome) {
	d.Stopped = d.Stopped || why.State == Cancelled
	if !p.lost() {
		p.Failure, p.Cancelled = &why, why.State == Cancelled
	}
}

// renew gives a refused part a new id, since the link may remember the one that
// it refused. While an earlier attempt is in doubt the id stays, so that the link
// can recognise the repeat.
func (r Report) renew(d *Delivery, p *Part) {
	if p.Copies > 0 && r.Declined != RequestID {
		p.Refused = p.Refused || r.Status.Code != 0
		return
	}
	d.strand(p)
	p.Renewal, p.Refused = p.Renewal+1, false
}

// doWithout drops the request that the link has declined, if the sender can do
// without it.
func (r Report) doWithout(m *Message, d *Delivery) bool {
	switch {
	case r.Declined == RequestReceipt && !d.NoReceipt && m.Options.Confirm == ConfirmPreferred:
		d.NoReceipt = true
	case r.Declined == RequestRead && !d.NoRead && m.Notify.Read:
		d.NoRead = true
	default:
		return false
	}
	return true
}

func (d *Delivery) postpone(e *Event) {
	d.Deferrals++
	d.DeferredAt = e.Time
}

// takenBack notes a receipt which says that a copy will not arrive: it has
// failed for good, or is to be sent again.
func (r Report) takenBack(m *Message, d *Delivery, p *Part, e *Event) bool {
	// Without a fingerprint, a second receipt may only repeat the first.
	mayRepeat := p.Returned && r.Fingerprint == ""
	switch {
	case p.Stage >= StageDelivered:
		return false // the device has this part, whatever became of a repeat
	case mayRepeat && (p.Failure != nil || p.Stage == StageUnsent && r.Verdict != VerdictFailed):
		return false
	case r.Doubt:
		// The link wants the part again, but may have sent this copy too.
	case d.Terms.UniqueIDs:
		p.Copies = 0 // the link made one message of all attempts
	case !mayRepeat || r.Verdict == VerdictFailed:
		p.Copies = max(0, p.Copies-1)
	}

	p.Returned = true
	if r.Verdict == VerdictFailed && !r.doWithout(m, d) {
		d.giveUp(p, r.Outcome)
		return true
	}
	if p.Unanswered > p.Copies { // one of the attempts in doubt now has its answer
		if p.Unanswered--; p.exhausted() {
			p.Failure = nil
		}
	}
	if p.Stage = StageUnsent; r.Verdict != VerdictFailed {
		d.postpone(e)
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
