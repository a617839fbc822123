package bus

import "slices"

// This file says what is known of a delivery's attempts. The package comment
// has the model.

// MayHaveLeft reports whether a link has, or may have, any of the message.
func (d *Delivery) MayHaveLeft() bool {
	return d.Doubt || slices.ContainsFunc(d.Parts, func(p Part) bool { return p.Stage > StageUnsent || p.lost() })
}

// MayHaveCopy reports whether an earlier attempt may have left a copy that a
// cancellation at the present link does not reach: on another link, or under
// other ids.
func (d *Delivery) MayHaveCopy() bool { return d.Elsewhere }

// MayBeOut reports whether the present link, or the device, may have the part.
func (p Part) MayBeOut() bool { return p.confirmable() || p.lost() }

// confirmable reports whether the part has a receipt, or a copy that may yet draw one.
func (p Part) confirmable() bool { return p.Copies > 0 || p.Stage >= StageDelivered }

// lost reports whether the link has said of a copy that it does not know what became of it.
func (p Part) lost() bool {
	return p.Failure != nil && !p.exhausted() && (p.Failure.State == Unknown || p.Failure.State == Timeout)
}

// exhausted reports whether the part was given up after too many attempts in doubt.
func (p Part) exhausted() bool { return p.Failure != nil && *p.Failure == unanswered }

// due reports whether the part needs another attempt.
func (p Part) due() bool { return p.Stage < StageTaken && p.Failure == nil }

// givenUp reports whether the part will not be sent again, and is not known to
// be on the device.
func (p Part) givenUp() bool { return p.Failure != nil && p.Stage < StageDelivered }

// accounted returns the number of copies that the part's stage explains.
func (p Part) accounted() int {
	if p.Stage == StageUnsent {
		return 0
	}
	return 1
}

// mayBeComplete reports whether receipts may yet show that the device has every part.
func (d *Delivery) mayBeComplete() bool {
	return d.Elsewhere || !slices.ContainsFunc(d.Parts, func(p Part) bool { return !p.confirmable() })
}

// sumUpDoubt sets Doubt from the copies.
func (d *Delivery) sumUpDoubt() {
	d.Doubt = d.Elsewhere || slices.ContainsFunc(d.Parts, func(p Part) bool { return p.Copies > p.accounted() })
}

// strand notes that the copies of a part are out of reach from now on, because
// it goes to another link or under another id.
func (d *Delivery) strand(p *Part) {
	d.Elsewhere = d.Elsewhere || p.MayBeOut()
	p.Copies = 0
}

// countCopies fills in the copies of a record that has none: one of a release
// that kept only the stages and Doubt. It leaves any other as it is.
func (d *Delivery) countCopies() {
	if slices.ContainsFunc(d.Parts, func(p Part) bool { return p.Copies > 0 || p.Failure != nil }) {
		return
	}
	d.Elsewhere = d.Elsewhere || d.Doubt && d.Round > 0
	for i := range d.Parts {
		p := &d.Parts[i]
		if p.Cancelled {
			p.Failure = &cancelledAtLink
			continue
		}
		// Doubt does not say which part it is about, so it counts for any that was tried.
		tried := i == 0 || d.Parts[i-1].Stage >= StageTaken
		if p.Copies = p.accounted(); d.Doubt && !d.Elsewhere && tried {
			p.Copies++
		}
	}
}
