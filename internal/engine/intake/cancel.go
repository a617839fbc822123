package intake

import (
	"context"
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
	// PassedOn is set if an update is stored for the link, and Unreachable if the
	// link could not be asked.
	PassedOn, Unreachable bool
	Reason                string

	asked bool // the link was asked to cancel it
	fresh bool // this request cancelled it, here or at the link
	doubt bool // the link may have cancelled it without saying so
}

// Cancel cancels the given recipients of m where that is still possible.
func (in *Intake) Cancel(ctx context.Context, m *bus.Message, recipients []int, step bus.Cancel) ([]Cancellation, error) {
	return in.cancel(ctx, m, recipients, step, cancelRequest(m))
}

func (in *Intake) cancel(ctx context.Context, m *bus.Message, recipients []int, step bus.Cancel, request updateRequest) ([]Cancellation, error) {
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
			err = in.passOn(passOn, m, &c, step)
		}
		// A link that takes updates does not say whether it cancelled. So it is not
		// asked where a replacement depends on that, or both pages might be lost.
		if err == nil && !c.Cancelled && !step.OnlyIfUnsent && engine.MayBeOut(&c.Delivery) {
			err = in.passOnUpdate(ctx, m, &c, request)
		}
		if !c.Cancelled && !c.PassedOn && !c.Unreachable {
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
func (in *Intake) passOn(ctx context.Context, m *bus.Message, c *Cancellation, step bus.Cancel) (err error) {
	link := in.Setup.Load().Links[c.Delivery.Link]
	if link == nil || !link.Cancels() {
		return nil
	}
	if step.OnlyIfUnsent { // such a step has left no trace of who asked
		var noted *bus.Event
		if c.Delivery, noted, err = in.Store.Update(context.WithoutCancel(ctx), m, c.Delivery, bus.Recall{By: step.By, For: step.ReplacedBy}); err != nil {
			return err
		}
		c.doubt = noted == nil // an earlier try has asked, and a crash may have lost the answer
	}
	recall := link.Cancel(ctx, m, &c.Delivery)
	for _, report := range recall.Reports {
		if c.Delivery, _, err = in.Store.Update(context.WithoutCancel(ctx), m, c.Delivery, report); err != nil {
			return err
		}
	}
	c.fresh, c.doubt = len(recall.Reports) > 0, c.doubt || recall.Doubt
	c.asked = c.fresh || recall.Refusal != nil
	switch {
	case recall.Unreachable:
		c.Unreachable, c.Reason = true, "Not cancelled: the link could not be asked: "+recall.Refusal.String()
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
