package intake

import (
	"context"
	"crypto/sha256"
	"errors"
	"strconv"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

// retryWindow is how long an identical WCTP request counts as a retry. WCTP's
// messageIDs repeat in practice, so they alone prove nothing.
const retryWindow = 10 * time.Minute

// AcceptOnce stores a WCTP message and gives it its id. If a request with the
// same identity was accepted within the last ten minutes, m gets that one's id
// and is not stored. With a nil identity the message is always new.
func (in *Intake) AcceptOnce(ctx context.Context, m *bus.Message, identity []byte) error {
	if identity == nil {
		m.ID = bus.NewID()
		return in.Store.Accept(ctx, m)
	}
	// The id holds the window's number, so that it is free again in later ones.
	// A twin in this window collides on writing; one in the last is looked up.
	if found, err := in.findTwin(ctx, m, identity, 1); found || err != nil {
		return err
	}
	m.ID = in.windowID(m, identity, 0)
	err := in.Store.Accept(ctx, m)
	if errors.Is(err, bus.ErrDuplicate) || errors.Is(err, bus.ErrFull) && in.Repeats(ctx, m, identity) {
		return nil
	}
	return err
}

// Repeats reports whether m, though it could not be accepted now, is the retry
// of a message that was. If so, it gives m that message's id.
func (in *Intake) Repeats(ctx context.Context, m *bus.Message, identity []byte) bool {
	for back := int64(0); identity != nil && back < 2; back++ {
		if found, _ := in.findTwin(ctx, m, identity, back); found {
			return true
		}
	}
	return false
}

func (in *Intake) findTwin(ctx context.Context, m *bus.Message, identity []byte, windowsBack int64) (bool, error) {
	twin, err := in.Store.Message(ctx, in.windowID(m, identity, windowsBack))
	if errors.Is(err, bus.ErrNotFound) || err == nil && m.Accepted.Sub(twin.Accepted) >= retryWindow {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	m.ID = twin.ID
	return true, nil
}

func (in *Intake) windowID(m *bus.Message, identity []byte, windowsBack int64) bus.ID {
	sum := sha256.Sum256(identity)
	window := m.Accepted.UnixNano()/int64(retryWindow) - windowsBack
	return in.Store.DeriveID(m.Account, bus.WCTP, string(sum[:])+strconv.FormatInt(window, 10))
}

// Identity returns the identity of a request with the given body, which is nil
// unless its sender gave it both an id and a time.
func Identity(m *bus.Message, body []byte) []byte {
	if m.Sender.Reference == "" || m.Sender.Timestamp == "" {
		return nil
	}
	return body
}
