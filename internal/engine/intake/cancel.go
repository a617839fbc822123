package intake

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
)

// passOnWait bounds the time that one request waits for links to cancel.
const passOnWait = 10 * time.Second

// Cancellation is what came of trying to cancel one delivery.
type Cancellation struct {
	Delivery  bus.Delivery
	Cancelled bool // it is certain not to reach the device
	Reason    string

	fresh bool // this request cancelled it, here or at the link
}

// Cancel cancels the given recipients of m where that is still possible.
func (in *Intake) Cancel(ctx context.Context, m *bus.Message, recipients []int, step bus.Cancel) ([]Cancellation, error) {
	passOn, stop := context.WithTimeout(ctx, passOnWait)
	defer stop()
	current, err := in.Status(ctx, m, recipients)
	if err != nil {
		return nil, err
	}
	return forEach(ctx, current, func(ctx context.Context, d bus.Delivery) (Cancellation, error) {
		d, e, err := in.Store.Update(ctx, m, d, step)
		c := Cancellation{Delivery: d, Cancelled: d.State == bus.Cancelled, Reason: d.Describe()}
		c.fresh = c.Cancelled && e != nil
		if err == nil && mayBeHeld(&d) {
			err = in.passOn(passOn, m, &c)
		}
		if !c.Cancelled {
			c.Reason = "Too late to cancel: " + c.Reason
		}
		return c, err
	})
}

// mayBeHeld reports whether a link may still hold some of a delivery. An outcome
// that the gateway reached for want of a result does not stop the link.
func mayBeHeld(d *bus.Delivery) bool {
	switch d.State {
	case bus.Pending:
		return d.MayHaveLeft()
	case bus.Delivered, bus.Unknown, bus.Timeout, bus.Expired:
		reported := d.Outcome.Confirmed || d.Peer != nil && d.Peer.Word != "" && d.Peer.Word != string(bus.Pending)
		return d.MayHaveLeft() && !reported
	default:
		return false
	}
}

// passOn asks the link that has a message to cancel it.
func (in *Intake) passOn(ctx context.Context, m *bus.Message, c *Cancellation) (err error) {
	link := in.Setup.Load().Links[c.Delivery.Link]
	if link == nil {
		return nil
	}
	recall := link.Cancel(ctx, m, &c.Delivery)
	for _, report := range recall.Reports {
		if c.Delivery, _, err = in.Store.Update(context.WithoutCancel(ctx), m, c.Delivery, report); err != nil {
			return err
		}
	}
	c.fresh = len(recall.Reports) > 0
	switch {
	case recall.Refusal != nil:
		c.Reason = "the link did not cancel it: " + recall.Refusal.String()
	case !c.fresh:
	case c.Delivery.MayHaveCopy():
		c.Reason = "the link cancelled it, but an earlier attempt may still arrive"
	default:
		c.Cancelled, c.Reason = true, "Cancelled by the link"
	}
	return nil
}

// Replace stores m in the place of the message with id old (WAP-247). The old
// one is cancelled first, so that the two never both go out where one would do.
func (in *Intake) Replace(ctx context.Context, m *bus.Message, old bus.ID, pendingOnly bool) error {
	if _, err := in.Store.Message(ctx, m.ID); !errors.Is(err, bus.ErrNotFound) {
		if err == nil {
			return bus.ErrDuplicate
		}
		return err
	}
	if err := in.Store.Room(ctx); err != nil {
		return err
	}
	replaced, err := in.cancelReplaced(ctx, m, old, pendingOnly)
	if err != nil && (pendingOnly || !errors.Is(err, bus.ErrNotFound)) {
		return err
	}
	if pendingOnly {
		refusal := engine.Refuse(engine.NotPending, "The message to be replaced was no longer pending")
		if len(replaced) == 0 {
			return refusal
		}
		for i, r := range m.Recipients {
			if r.Refusal == nil && !replaced[r.To] {
				m.Recipients[i].Link, m.Recipients[i].Refusal = "", refusal.Outcome()
			}
		}
	}
	return in.Store.Accept(ctx, m)
}

// cancelReplaced returns the recipients of m whose old copy has made way for it.
func (in *Intake) cancelReplaced(ctx context.Context, m *bus.Message, id bus.ID, pendingOnly bool) (map[string]bool, error) {
	old, err := in.Store.Message(ctx, id)
	if err != nil {
		return nil, err
	}
	listed := make(map[string]bool, len(m.Recipients))
	for _, r := range m.Recipients {
		listed[r.To] = listed[r.To] || r.Refusal == nil
	}
	recipients := slices.DeleteFunc(All(old), func(i int) bool { return !listed[old.Recipients[i].To] })
	results, err := in.Cancel(ctx, old, recipients, bus.Cancel{By: "replacement", ReplacedBy: m.ID, OnlyIfUnsent: pendingOnly})

	replaced := map[string]bool{}
	for _, c := range results {
		// A copy that may yet arrive is no reason to hold the new text back. And an
		// earlier try at this same replacement may have got only this far.
		if c.fresh || c.Cancelled && c.Delivery.ReplacedBy == m.ID {
			replaced[c.Delivery.To] = true
		}
	}
	return replaced, err
}
