// Package intake is where requests of either protocol meet the store: new
// messages, cancellations, a link's receipts and the messages that devices start.
//
// # Failure rules
//
// A *translate.Refusal is final, and nothing was stored. Any other error means
// "not known to be stored", and the sender is told to try again. [Refusal] turns
// either into the codes of both protocols.
package intake

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/setup"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

// Intake changes the store on behalf of peers and operators.
type Intake struct {
	Store *bus.Store
	Setup *setup.Current
}

// Refusal returns what a sender is told of an error.
func Refusal(err error) *translate.Refusal {
	if refusal, ok := errors.AsType[*translate.Refusal](err); ok {
		return refusal
	}
	switch {
	case errors.Is(err, bus.ErrDuplicate):
		return translate.Refuse(pap.CodeDuplicatePushID, wctp.CodeFunctionNotSupported, "A message with this id has already been accepted")
	case errors.Is(err, bus.ErrNotFound):
		return translate.Refuse(pap.CodePushIDNotFound, wctp.CodeUnknownMessage, "No such message is known")
	case errors.Is(err, bus.ErrTooLarge):
		return translate.Refuse(pap.CodeBadRequest, wctp.CodeMessageTooLong, "The message is too large for the store")
	case errors.Is(err, bus.ErrFull):
		return translate.Refuse(pap.CodeServiceUnavailable, wctp.CodeServiceUnavailable, "The store is full; try again later")
	default:
		return translate.Refuse(pap.CodeServiceUnavailable, wctp.CodeServiceUnavailable, "The store is out of reach; try again later")
	}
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

// Strictly returns why a strict account's request is refused.
func Strictly[D fmt.Stringer](deviations []D) string {
	names := make([]string, len(deviations))
	for i, d := range deviations {
		names[i] = d.String()
	}
	return "Strict account: " + strings.Join(names, "; ")
}
