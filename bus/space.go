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
	if !s.js.Conn().IsConnected() {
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
	info, err := s.info(ctx)
	if err != nil {
		return 0, err
	}
	account, err := s.js.AccountInfo(ctx)
	if err != nil {
		return 0, fmt.Errorf("read the NATS account's limits: %w", err)
	}
	tier := account.Tier
	if t, ok := account.Tiers[fmt.Sprint("R", info.Config.Replicas)]; ok {
		tier = t
	}

	free := int64(1) << 62
	for _, bound := range []struct {
		limit int64
		used  uint64
	}{
		{s.space.limit, info.State.Bytes},
		{info.Config.MaxBytes / 5 * 4, info.State.Bytes},
		{tier.Limits.MaxStore / 5 * 4, tier.Store},
	} {
		if bound.limit > 0 {
			free = min(free, bound.limit-int64(bound.used))
		}
	}
	return free, nil
}

// Size returns the number of bytes in the log.
func (s *Store) Size(ctx context.Context) (uint64, error) {
	info, err := s.info(ctx)
	if err != nil {
		return 0, err
	}
	return info.State.Bytes, nil
}
