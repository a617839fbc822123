package index

import (
	"cmp"
	"strings"
	"unique"

	"github.com/pagebridge/pagebridge/bus"
)

// Place names a delivery by its message's place in the log.
type Place struct {
	Message   uint64
	Recipient int
}

// compare orders places by age. A message's first recipient counts as its
// newest, so that a list from new to old has recipients as the sender gave them.
func (p Place) compare(other Place) int {
	return cmp.Or(cmp.Compare(p.Message, other.Message), cmp.Compare(other.Recipient, p.Recipient))
}

// Class is what has become of a delivery, in the terms of an overview.
type Class uint8

// The classes.
const (
	Confirmed Class = iota
	Unconfirmed
	Failed
	Cancelled
	Pending

	classes = iota
)

// Classify returns the class of a delivery. A failure that the link reported
// after the outcome "delivered" counts as a failure.
func Classify(d *bus.Delivery) Class {
	switch {
	case !d.Final():
		return Pending
	case d.State == bus.Cancelled:
		return Cancelled
	case d.State != bus.Delivered || d.FailedLate:
		return Failed
	case d.Outcome.Confirmed:
		return Confirmed
	default:
		return Unconfirmed
	}
}

// row is what is kept of one delivery. Its strings are copies, since an event's
// may be slices of a whole request.
type row struct {
	message   uint64
	seq       uint64 // the delivery's newest event
	reference uint64 // a hash, as a reference may be a kilobyte long
	to        string
	tracking  string // the link's numbers, each on a line

	account, link unique.Handle[string]
	state         unique.Handle[bus.State]

	accepted, changed uint32 // Unix seconds
	recipient         uint16
	class             Class
	settled           bool
	unnotified        bool
}

func newRow(d *bus.Delivery, reference uint64) row {
	return row{
		message: d.MessageSeq, recipient: uint16(d.Recipient), reference: reference, to: strings.Clone(d.To),
		account: unique.Make(d.Account), link: unique.Make(d.Link), state: unique.Make(d.State),
		accepted: uint32(d.Accepted.Unix()),
	}
}

func (r *row) place() Place { return Place{r.message, int(r.recipient)} }

func (r *row) update(d *bus.Delivery, changed int64) {
	// Numbers add up in any order: a part that is sent again gets a new one.
	for _, p := range d.Parts {
		if p.Tracking != "" && !r.tracks(p.Tracking) {
			r.tracking += p.Tracking + "\n"
		}
	}
	if d.Seq < r.seq {
		return
	}
	r.seq, r.changed = d.Seq, max(r.changed, uint32(changed))
	r.class, r.settled, r.unnotified = Classify(d), d.Settled(), len(d.Abandoned) > 0
	if r.link.Value() != d.Link {
		r.link = unique.Make(d.Link)
	}
	if r.state.Value() != d.State {
		r.state = unique.Make(d.State)
	}
}

func (r *row) tracks(number string) bool {
	for known := range strings.Lines(r.tracking) {
		if known[:len(known)-1] == number {
			return true
		}
	}
	return false
}
