// Package intake is where requests of any protocol meet the store: new
// messages, cancellations, a link's receipts and the messages that devices start.
//
// # Failure rules
//
// An [*engine.Refusal] is final, and nothing was stored. Any other error means
// "not known to be stored", and the sender is told to try again. [engine.RefusalOf]
// turns either into what the sender is told.
package intake

import (
	"context"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
)

// Intake changes the store on behalf of peers and operators.
type Intake struct {
	Store *bus.Store
	Setup *engine.Current
}

// Status returns the present state of the given recipients of m. It ends those
// that are overdue, so that an answer never depends on whether the dispatcher
// has come round to them.
func (in *Intake) Status(ctx context.Context, m *bus.Message, recipients []int) ([]bus.Delivery, error) {
	if len(recipients) == 0 {
		return nil, nil
	}
	stored, err := in.Store.Deliveries(ctx, m, recipients...)
	if err != nil {
		return nil, err
	}
	return forEach(ctx, stored, func(ctx context.Context, d bus.Delivery) (bus.Delivery, error) {
		if peer := in.Setup.Load().Links[d.Link]; d.MayHaveLeft() && (peer == nil || peer.HoldsResults()) {
			return d, nil // the clock ends it, after one more question to its link
		}
		d, _, err := in.Store.Update(ctx, m, d, bus.Tick{})
		return d, err
	})
}

// Await returns the state of the first recipient of m once it is final, or the
// last that was seen before a given time.
func (in *Intake) Await(ctx context.Context, m *bus.Message, until time.Time) bus.Delivery {
	ctx, cancel := context.WithDeadline(ctx, until)
	defer cancel()
	last := m.Delivery(0)
	for pause := 2 * time.Millisecond; !last.Final() && ctx.Err() == nil; pause = min(2*pause, 100*time.Millisecond) {
		time.Sleep(pause)
		if d, err := in.Store.Delivery(ctx, m, 0); err == nil {
			last = d
		}
	}
	return last
}
