package bus

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/internal/platform/seqset"
)

// Sweep removes the messages that have been settled since before horizon, with
// their events, and returns their number. It judges by the log alone, and never
// removes a message with an open delivery or a due notice, nor a record that it
// cannot read.
func (s *Store) Sweep(ctx context.Context, horizon time.Time) (int, error) {
	old, keepFrom, err := s.survey(ctx, horizon)
	if err != nil {
		return 0, err
	}

	// Everything before the first record that must stay goes in one purge.
	var going, staying []uint64
	removed := 0
	for _, t := range old {
		if t.expired, err = s.expired(ctx, t); err != nil {
			return 0, err
		}
		if !t.expired {
			keepFrom, staying = min(keepFrom, t.records[0]), append(staying, t.records...)
			continue
		}
		if going = append(going, t.records...); t.records[0] == t.messageSeq {
			removed++
		}
	}
	if len(going) == 0 {
		return 0, nil
	}
	if err := s.listRemovals(ctx, seqset.Of(going...), seqset.Of(staying...), keepFrom); err != nil {
		return 0, fmt.Errorf("list what is to be removed: %w", err)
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

// listRemovals says what is about to go, so that its absence is not taken for damage.
func (s *Store) listRemovals(ctx context.Context, going, staying seqset.Set, keepFrom uint64) error {
	newest, err := s.findAt(ctx, going.Max())
	if err != nil {
		return err
	}
	removals, revision, err := s.removals(ctx)
	if err != nil {
		return err
	}
	removals.Listed = removals.Listed.Minus(staying) // an earlier sweep may have been cut short
	removals.List(going.Union(seqset.Range(1, keepFrom-1)))
	if newest.Time.After(removals.Newest) {
		removals.Newest = newest.Time
	}
	_, err = s.removalsRegister().Put(ctx, removals, revision)
	return err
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
// message, and the place of the first record that it has not read.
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
	state, err := s.events.State(ctx, "")
	if err != nil {
		return nil, 0, err
	}
	unread, whole, past := max(state.FirstSeq, 1), true, false
	follower := s.Follow(unread-1, func(e *Event) {
		if past = past || !e.Time.Before(horizon) || ctx.Err() != nil; past {
			stop(errSurveyed)
			return
		}
		extend(trails, e)
		if whole {
			unread = e.Seq + 1
		}
	}, func(err error) {
		// What cannot be judged is not removed.
		if whole = whole && !isGap(err); errors.Is(err, ErrNewerFormat) {
			stop(err)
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
	return trails, unread, nil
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
		return s.Gone(ctx, t.messageSeq), nil
	}
	if slices.Contains(t.settled, false) {
		return false, nil
	}
	// NATS counts the records that it cannot read too.
	state, err := s.events.State(ctx, eventPrefix+string(t.id)+".>")
	return state.Matches == uint64(len(t.records)), err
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
