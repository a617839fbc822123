package intake

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
)

// maxTries bounds how often one request is stored within one window of the clock.
const maxTries = 32

// repeat recognises the retry of a request that has no unique key.
//
// The id of such a message is derived from the request's identity, the number of
// the window in which it came, and the number of tries before it in that window.
// So every gateway finds the earlier tries, and two that store the same try at the
// same moment collide.
type repeat struct {
	store   *bus.Store
	message *bus.Message
	sum     [sha256.Size]byte
	window  time.Duration
}

// acceptOnce stores a message and gives it its id. With a nil identity the message
// is always new. Otherwise, if a request with that identity was accepted within the
// window, only those recipients are stored again whose failure the sender has been
// shown. If there are none, m gets the id of the last try and is not stored.
func (in *Intake) acceptOnce(ctx context.Context, m *bus.Message, identity []byte, window time.Duration) error {
	if identity == nil {
		m.ID = bus.NewID()
		return in.Store.Accept(ctx, m)
	}
	r := repeat{in.Store, m, sha256.Sum256(identity), window}
	older, err := r.tries(ctx, 1)
	if err != nil {
		return err
	}
	if len(older) == 0 { // nearly every request is new, so that case costs no second read
		m.ID = r.id(0, 0)
		if err := in.Store.Accept(ctx, m); !errors.Is(err, bus.ErrDuplicate) && !errors.Is(err, bus.ErrFull) {
			return err
		}
	}
	newer, err := r.tries(ctx, 0)
	if err != nil {
		return err
	}

	again, tries := *m, slices.Concat(older, newer)
	if r.recent(tries) {
		failed, err := r.failed(ctx, tries)
		if err != nil {
			return err
		}
		again = without(m, func(to bus.Recipient) bool {
			failed, tried := failed[keyOf(to)]
			return tried && !failed
		})
	}
	switch {
	case len(again.Recipients) == 0:
		m.ID = tries[len(tries)-1].ID
		return nil
	case len(newer) == maxTries:
		return engine.Refuse(engine.OverRate, "This same request has failed %d times within minutes; try again later", maxTries)
	}
	m.ID = r.id(0, len(newer))
	again.ID = m.ID
	if err := in.Store.Accept(ctx, &again); !errors.Is(err, bus.ErrDuplicate) {
		return err
	}
	return nil
}

// without returns a copy of m that lacks some recipients, also in its groups.
func without(m *bus.Message, served func(bus.Recipient) bool) bus.Message {
	c, left := *m, map[string]bool{}
	c.Recipients, c.Groups = slices.DeleteFunc(slices.Clone(m.Recipients), served), nil
	for _, r := range c.Recipients {
		left[r.To] = true
	}
	for _, g := range m.Groups {
		if g.Members = slices.DeleteFunc(slices.Clone(g.Members), func(to string) bool { return !left[to] }); len(g.Members) > 0 {
			c.Groups = append(c.Groups, g)
		}
	}
	return c
}

// repeats reports whether m, though it could not be accepted now, is the retry
// of a message that was. If so, it gives m that message's id.
func (in *Intake) repeats(ctx context.Context, m *bus.Message, identity []byte, window time.Duration) bool {
	if identity == nil {
		return false
	}
	r := repeat{in.Store, m, sha256.Sum256(identity), window}
	older, olderErr := r.tries(ctx, 1)
	newer, newerErr := r.tries(ctx, 0)
	tries := slices.Concat(older, newer)
	if cmp.Or(olderErr, newerErr) != nil || !r.recent(tries) {
		return false
	}
	failed, err := r.failed(ctx, tries)
	m.ID = tries[len(tries)-1].ID
	return err == nil && !slices.Contains(slices.Collect(maps.Values(failed)), true)
}

// tries returns the messages that were stored for the request in one window,
// oldest first.
func (r repeat) tries(ctx context.Context, windowsBack int64) (tries []*bus.Message, _ error) {
	for {
		m, err := r.store.Message(ctx, r.id(windowsBack, len(tries)))
		if errors.Is(err, bus.ErrNotFound) {
			return tries, nil
		}
		if err != nil {
			return nil, err
		}
		tries = append(tries, m)
	}
}

func (r repeat) id(windowsBack int64, try int) bus.ID {
	m := r.message
	name := string(r.sum[:]) + strconv.FormatInt(m.Accepted.UnixNano()/int64(r.window)-windowsBack, 10)
	if try > 0 {
		name += "." + strconv.Itoa(try)
	}
	return r.store.DeriveID(m.Account, m.Sender.Protocol, name)
}

// recent reports whether the last try was less than a window ago.
func (r repeat) recent(tries []*bus.Message) bool {
	return len(tries) > 0 && r.message.Accepted.Sub(tries[len(tries)-1].Accepted) < r.window
}

// recipientKey tells the recipients of one request apart.
type recipientKey struct{ address, to, authorization string }

func keyOf(r bus.Recipient) recipientKey { return recipientKey{r.Address, r.To, r.Authorization} }

// failed says, for each recipient that has been tried, whether the sender has been
// shown that its last try failed.
func (r repeat) failed(ctx context.Context, tries []*bus.Message) (map[recipientKey]bool, error) {
	failed := map[recipientKey]bool{}
	for _, m := range tries {
		deliveries, err := r.store.Deliveries(ctx, m)
		if err != nil && !errors.Is(err, bus.ErrNotFound) { // retention may just have taken it
			return nil, err
		}
		for i, d := range deliveries {
			failed[keyOf(m.Recipients[i])] = d.Disclosed
		}
	}
	return failed, nil
}
