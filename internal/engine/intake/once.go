package intake

import (
	"context"
	"crypto/sha256"
	"errors"
	"strconv"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

// RetryWindow is how long an identical request counts as a retry, where a protocol
// has no reason for another time.
const RetryWindow = 10 * time.Minute

// acceptOnce stores a message and gives it its id. If a request with the same
// identity was accepted within the window, m gets that one's id and is not stored.
// With a nil identity the message is always new.
func (in *Intake) acceptOnce(ctx context.Context, m *bus.Message, identity []byte, window time.Duration) error {
	if identity == nil {
		m.ID = bus.NewID()
		return in.Store.Accept(ctx, m)
	}
	// The id holds the window's number, so that it is free again in later ones.
	// A twin in this window collides on writing; one in the last is looked up.
	if found, err := in.findTwin(ctx, m, identity, window, 1); found || err != nil {
		return err
	}
	m.ID = in.windowID(m, identity, window, 0)
	err := in.Store.Accept(ctx, m)
	if errors.Is(err, bus.ErrDuplicate) || errors.Is(err, bus.ErrFull) && in.repeats(ctx, m, identity, window) {
		return nil
	}
	return err
}

// repeats reports whether m, though it could not be accepted now, is the retry
// of a message that was. If so, it gives m that message's id.
func (in *Intake) repeats(ctx context.Context, m *bus.Message, identity []byte, window time.Duration) bool {
	for back := int64(0); identity != nil && back < 2; back++ {
		if found, _ := in.findTwin(ctx, m, identity, window, back); found {
			return true
		}
	}
	return false
}

func (in *Intake) findTwin(ctx context.Context, m *bus.Message, identity []byte, window time.Duration, windowsBack int64) (bool, error) {
	twin, err := in.Store.Message(ctx, in.windowID(m, identity, window, windowsBack))
	if errors.Is(err, bus.ErrNotFound) || err == nil && m.Accepted.Sub(twin.Accepted) >= window {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	m.ID = twin.ID
	return true, nil
}

func (in *Intake) windowID(m *bus.Message, identity []byte, window time.Duration, windowsBack int64) bus.ID {
	sum := sha256.Sum256(identity)
	number := m.Accepted.UnixNano()/int64(window) - windowsBack
	return in.Store.DeriveID(m.Account, m.Sender.Protocol, string(sum[:])+strconv.FormatInt(number, 10))
}
