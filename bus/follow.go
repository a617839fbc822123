package bus

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/pagebridge/pagebridge/internal/platform/seqset"
)

const (
	// stallCheck is how often an idle follower makes sure that it is missing
	// nothing. A consumer that died with its server says nothing for far longer.
	stallCheck = time.Second
	// catchUpCheck is how often Sync looks at the follower's position.
	catchUpCheck = 2 * time.Millisecond
)

// ErrRewound tells a follower's owner that the log has lost records, as when
// NATS is restored from a backup. The follower starts over from the beginning.
var ErrRewound = errors.New("the log no longer holds what was read from it")

// Follower reads the log in order, each event once, across any loss of NATS.
type Follower struct {
	store    *Store
	handle   func(*Event)
	trouble  func(error)
	position atomic.Uint64
	stamp    time.Time // of the event at position, if that is known
}

// Follow returns a follower that passes each event after the one at seq to
// handle. It passes records that it cannot read, and interruptions, to trouble
// and goes on.
func (s *Store) Follow(seq uint64, handle func(*Event), trouble func(error)) *Follower {
	f := &Follower{store: s, handle: handle, trouble: trouble}
	f.position.Store(seq)
	return f
}

// Position returns the place of the last event that has been handled.
func (f *Follower) Position() uint64 { return f.position.Load() }

// Run follows the log until ctx ends.
func (f *Follower) Run(ctx context.Context) {
	// Counted before each look at the log, so that no restart of NATS goes unchecked.
	reconnects := f.reconnects()
	if f.Position() > 0 {
		if raw, err := f.store.after(ctx, f.Position()-1); err == nil && raw.Seq == f.Position() {
			f.stamp = stampOf(raw.Data)
		}
	}
	for {
		err := f.consume(ctx, reconnects)
		if err == nil {
			err = f.tail(ctx, reconnects)
		}
		if ctx.Err() != nil {
			return
		}
		if err == nil {
			continue
		}
		f.store.recent.clear()
		f.store.removed.Store(nil)
		if reconnects = f.reconnects(); f.rewound(ctx) {
			err, f.stamp = ErrRewound, time.Time{}
			f.position.Store(0)
		}
		f.trouble(err)
		select {
		case <-ctx.Done():
			return
		case <-time.After(stallCheck / 4):
		}
	}
}

// pass hands on the next event.
func (f *Follower) pass(e *Event) {
	f.handle(e)
	f.stamp = e.Time
	f.position.Store(e.Seq)
}

// stampOf returns the time of the event in a record, or zero if it has none.
func stampOf(record []byte) time.Time {
	if e, err := Decode(record, 0); err == nil {
		return e.Time
	}
	return time.Time{}
}

func (f *Follower) reconnects() uint64 { return f.store.server.Reconnects() }

// rewound waits for NATS, and reports whether the last record read is gone for
// another reason than retention.
func (f *Follower) rewound(ctx context.Context) bool {
	for f.Position() > 0 && ctx.Err() == nil {
		raw, err := f.store.after(ctx, f.Position()-1)
		if err == nil {
			return raw.Seq == f.Position() && !f.stamp.IsZero() && !stampOf(raw.Data).Equal(f.stamp)
		}
		if state, stateErr := f.store.current(ctx, ""); stateErr == nil && errors.Is(err, ErrNotFound) {
			return state.LastSeq < f.Position()
		}
		time.Sleep(stallCheck / 10)
	}
	return false
}

// Sync returns once every event stored before the call has been handled, or is
// known to be a gap.
func (f *Follower) Sync(ctx context.Context) error {
	state, err := f.store.events.State(ctx, "")
	if err != nil {
		return err
	}
	ticker := time.NewTicker(catchUpCheck)
	defer ticker.Stop()
	for checked := f.Position(); checked < state.LastSeq; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-ticker.C:
		}
		if position := f.Position(); position != checked {
			checked = position
			continue
		}
		// No progress: retention may have removed the rest.
		next, err := f.store.after(ctx, checked)
		if errors.Is(err, ErrNotFound) || err == nil && next.Seq > state.LastSeq {
			return f.store.checkRemoved(ctx, seqset.Range(checked+1, state.LastSeq))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
