package bus

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"time"
)

// ErrFull is returned for a new message when the store has no room for it, and
// for any other write when there is no room at all.
var ErrFull = errors.New("the store is full")

const (
	// spaceCheckInterval is how long a measurement of the free space is trusted.
	spaceCheckInterval = time.Second
	// crumbs is room that is too little to count, so that a store that refuses
	// ordinary pages also says that it is full.
	crumbs = 16 << 10
)

// Budget foresees how far the log will grow, so that a store accepts only what it
// has room to finish.
type Budget interface {
	// Needs returns the bytes that a message's content will take, and those of
	// all the rest, with its events.
	Needs(*Message) (content, rest int64)
	// Owed returns the bytes that the messages in the store have still to take.
	Owed() int64
}

// space keeps new messages out of a full store. The limit is the gateway's and
// not the stream's, since the stream must go on taking outcomes.
type space struct {
	limit  int64
	room   func() error
	budget Budget

	mu        sync.Mutex
	free      int64 // as last measured, less what was promised since
	beyond    int64 // what the disk and NATS would allow beyond the limit
	promised  int64 // to every message that was ever let in
	underWay  int64 // of that, to those that are being written
	measured  time.Time
	measuring chan struct{} // closed when the measurement under way ends; nil if none is
}

// Room returns nil if the store can take a new message.
func (s *Store) Room(ctx context.Context) error {
	sp := &s.space
	if !s.server.Connected() {
		return errors.New("NATS is out of reach")
	}
	if sp.room != nil {
		if err := sp.room(); err != nil {
			return fmt.Errorf("%w: %w", ErrFull, err)
		}
	}
	if err := s.measure(ctx); err != nil {
		return err
	}
	sp.mu.Lock()
	defer sp.mu.Unlock()
	if sp.free <= 0 || sp.budget != nil && sp.free < crumbs {
		return ErrFull
	}
	return nil
}

// admit sets room aside for a message. The caller passes the size of the record
// to done, or 0 if none was stored.
func (s *Store) admit(ctx context.Context, m *Message) (done func(size int), err error) {
	if err := s.Room(ctx); err != nil {
		return nil, err
	}
	sp := &s.space
	var content, rest int64
	if sp.budget != nil {
		content, rest = sp.budget.Needs(m)
	}
	needs := content + rest
	sp.mu.Lock()
	defer sp.mu.Unlock()
	// Content may pass the limit, so that a store is full for all messages alike.
	if rest > sp.free || needs > sp.free+sp.beyond {
		return nil, ErrFull
	}
	sp.promise(needs)
	sp.underWay += needs
	return func(size int) {
		sp.mu.Lock()
		defer sp.mu.Unlock()
		sp.underWay -= needs
		if size == 0 {
			sp.free += needs
		} else {
			sp.promise(max(0, int64(size)-needs))
		}
	}, nil
}

func (sp *space) promise(bytes int64) {
	sp.free -= bytes
	sp.promised += bytes
}

// measure renews a figure that is old. One caller does that; the others go by the
// last figure, or wait if there is none.
func (s *Store) measure(ctx context.Context) error {
	sp := &s.space
	sp.mu.Lock()
	if sp.measuring != nil && sp.measured.IsZero() {
		first := sp.measuring
		sp.mu.Unlock()
		select {
		case <-first:
		case <-ctx.Done():
			return ctx.Err()
		}
		sp.mu.Lock()
		defer sp.mu.Unlock()
		if sp.measured.IsZero() {
			return errors.New("the store's free space cannot be measured")
		}
		return nil
	}
	if sp.measuring != nil || time.Since(sp.measured) <= spaceCheckInterval {
		sp.mu.Unlock()
		return nil
	}
	sp.measuring = make(chan struct{})
	seen := sp.promised - sp.underWay // later messages may be missed by the measurement
	sp.mu.Unlock()

	free, allowed, err := s.measureFree(ctx)
	sp.mu.Lock()
	defer sp.mu.Unlock()
	if err == nil {
		sp.free, sp.beyond, sp.measured = free-(sp.promised-seen), allowed-free, time.Now()
	}
	close(sp.measuring)
	sp.measuring = nil
	return err
}

// measureFree returns the bytes left for new messages, and what would be left
// without the limit. What is owed is read first, so that an event that is written
// meanwhile counts twice and not never.
func (s *Store) measureFree(ctx context.Context) (free, allowed int64, err error) {
	var owed int64
	if s.space.budget != nil {
		owed = s.space.budget.Owed()
	}
	size, err := s.Size(ctx)
	if err != nil {
		return 0, 0, err
	}
	quotas, err := s.events.Quotas(ctx)
	if err != nil {
		return 0, 0, err
	}
	allowed = math.MaxInt64 / 2
	for _, quota := range quotas {
		if quota.Limit > 0 {
			allowed = min(allowed, quota.Limit-int64(quota.Used))
		}
	}
	if free = allowed; s.space.limit > 0 {
		free = min(free, s.space.limit-int64(size))
	}
	return free - owed, allowed - owed, nil
}

// Size returns the number of bytes in the log.
func (s *Store) Size(ctx context.Context) (uint64, error) {
	state, err := s.events.State(ctx, "")
	return state.Bytes, err
}
