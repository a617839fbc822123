package bus

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"
)

// Sweep removes the messages that have been settled since before horizon, with
// their events, and returns their number. It judges by the log
// alone, and never removes a message with an open delivery or a due notice.
func (s *Store) Sweep(ctx context.Context, horizon time.Time) (int, error) {
	old, end, err := s.survey(ctx, horizon)
	if err != nil || len(old) == 0 {
		return 0, err
	}

	// Everything before the first record that must stay goes in one purge.
	keepFrom := end + 1
	removed := 0
	for _, t := range old {
		if t.expired, err = s.expired(ctx, t); err != nil {
			return 0, err
		}
		if !t.expired {
			keepFrom = min(keepFrom, t.records[0])
		} else if t.records[0] == t.messageSeq {
			removed++
		}
	}
	defer s.recent.clear()
	if err := s.events.Purge(ctx, keepFrom); err != nil {
		return 0, fmt.Errorf("purge the log: %w", err)
	}
	for _, t := range old {
		if err := s.removeFrom(ctx, t, keepFrom); err != nil {
			return 0, err
		}
	}
	return removed, nil
}

// Gone reports whether the record at seq has left the log for good. That a read
// did not find it is no proof: NATS says the same when it cannot read its disk,
// and in a cluster a follower may see a record before the leader can serve it.
func (s *Store) Gone(ctx context.Context, seq uint64) bool {
	next, err := s.after(ctx, seq-1)
	if err == nil {
		return next.Seq > seq
	}
	state, err := s.events.State(ctx, "")
	return err == nil && seq < state.FirstSeq
}

// trail is the records of one message that lie before the horizon.
type trail struct {
	id         ID
	messageSeq uint64
	records    []uint64
	settled    []bool // by recipient; nil if the message itself is already gone
	expired    bool
}

// survey reads the log up to the horizon. It returns the trails in it, by
// message, and the place of the last record read.
func (s *Store) survey(ctx context.Context, horizon time.Time) (map[uint64]*trail, uint64, error) {
	first, err := s.after(ctx, 0)
	if errors.Is(err, ErrNotFound) || err == nil && !first.Time.Before(horizon) {
		return nil, 0, nil
	}
	if err != nil {
		return nil, 0, err
	}

	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	trails := map[uint64]*trail{}
	end, past := uint64(0), false
	follower := s.Follow(0, func(e *Event) {
		if past = past || !e.Time.Before(horizon) || ctx.Err() != nil; past {
			stop(errSurveyed)
			return
		}
		extend(trails, e)
		end = e.Seq
	}, func(err error) {
		if errors.Is(err, ErrNewerFormat) {
			stop(err) // what cannot be judged is not removed
		}
	})
	go func() {
		if err := follower.Sync(ctx); err != nil {
			stop(err)
		}
		stop(errSurveyed)
	}()
	follower.Run(ctx)
	if err := context.Cause(ctx); !errors.Is(err, errSurveyed) {
		return nil, 0, err
	}
	return trails, end, nil
}

var errSurveyed = errors.New("the survey is complete")

func extend(trails map[uint64]*trail, e *Event) {
	if m := e.Message; m != nil {
		trails[m.Seq] = &trail{id: m.ID, messageSeq: m.Seq, records: []uint64{m.Seq}, settled: make([]bool, len(m.Recipients))}
		return
	}
	d := e.Delivery
	t := trails[d.MessageSeq]
	if t == nil {
		t = &trail{id: d.Message, messageSeq: d.MessageSeq}
		trails[d.MessageSeq] = t
	}
	t.records = append(t.records, e.Seq)
	if d.Recipient < len(t.settled) {
		t.settled[d.Recipient] = d.Settled()
	}
}

// expired reports whether a trail is all there is of a settled message.
func (s *Store) expired(ctx context.Context, t *trail) (bool, error) {
	if t.settled == nil {
		return true, nil
	}
	if slices.Contains(t.settled, false) {
		return false, nil
	}
	_, err := s.events.Next(ctx, t.records[len(t.records)-1], eventPrefix+string(t.id)+".>")
	if errors.Is(err, ErrNotFound) {
		return true, nil
	}
	return false, err
}

// removeFrom deletes the records of an expired trail that the purge left. The
// message goes first: without its events, it would look new.
func (s *Store) removeFrom(ctx context.Context, t *trail, from uint64) error {
	for _, seq := range t.records {
		if !t.expired || seq < from {
			continue
		}
		if err := s.events.Delete(ctx, seq); err != nil {
			return fmt.Errorf("delete record %d: %w", seq, err)
		}
	}
	return nil
}
