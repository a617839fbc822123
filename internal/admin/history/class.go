package history

import (
	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/view"
)

// Class is what has become of a delivery, in the terms of an overview.
type Class uint8

// The classes. Their numbers are stored.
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
	case view.Confirmed(d):
		return Confirmed
	default:
		return Unconfirmed
	}
}

// Tally counts deliveries by [Class].
type Tally [classes]int

// Sum counts the deliveries of every class.
func (t Tally) Sum() (sum int) {
	for _, n := range t {
		sum += n
	}
	return sum
}
