package bus

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"
)

// ErrFull is returned for a new message when the store has no room for it.
var ErrFull = errors.New("the store is full")

// spaceCheckInterval is how long a measurement of the log's size is trusted.
const spaceCheckInterval = time.Second

// space keeps new messages out of a full store. The limit is the gateway's and
// not the stream's, since the stream must go on taking outcomes.
type space struct {
	limit int64
	room  func() error

	free      atomic.Int64 // as last measured, less what was accepted since
	measured  atomic.Int64 // when, in Unix nanoseconds
	measuring sync.Mutex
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
	// One caller measures; the others go by the last figure, if there is one.
	last := sp.measured.Load()
	if time.Since(time.Unix(0, last)).Abs() > spaceCheckInterval && sp.measuring.TryLock() {
		defer sp.measuring.Unlock()
		free, err := s.measureFree(ctx)
		if err != nil {
			return err
		}
		sp.free.Store(free)
		last = time.Now().UnixNano()
		sp.measured.Store(last)
	}
	if last != 0 && sp.free.Load() <= 0 {
		return ErrFull
	}
	return nil
}

// measureFree returns the bytes left for new messages. Of a limit that NATS
// itself enforces, a fifth is kept for outcomes.
func (s *Store) measureFree(ctx context.Context) (int64, error) {
	size, err := s.Size(ctx)
	if err != nil {
		return 0, err
	}
	quotas, err := s.events.Quotas(ctx)
	if err != nil {
		return 0, err
	}
	free := int64(1) << 62
	if s.space.limit > 0 {
		free = s.space.limit - int64(size)
	}
	for _, quota := range quotas {
		if quota.Limit > 0 {
			free = min(free, quota.Limit/5*4-int64(quota.Used))
		}
	}
	return free, nil
}

// Size returns the number of bytes in the log.
func (s *Store) Size(ctx context.Context) (uint64, error) {
	state, err := s.events.State(ctx, "")
	return state.Bytes, err
}
