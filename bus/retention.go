package bus

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pagebridge/pagebridge/internal/platform/seqset"
)

const (
	// sweepStep is the number of records that a sweep reads before it deletes any.
	sweepStep = 8192
	// sweepRequests is the number of requests that a sweep has under way at once.
	// More would be little faster, and a page's own would wait behind them.
	sweepRequests = 8
	// maxPurged is the most records that a log may have to be purged as a rule. After a
	// purge NATS writes out all the subjects that are left, and takes no write meanwhile.
	// A sweep that has to read more than this is falling behind, and purges all the same.
	maxPurged = 400_000
)

// Sweep removes the messages that have been settled since before horizon, with
// their events, and returns their number. It judges by the log alone, and never
// removes a message with an open delivery or a due notice, nor a record that it
// cannot read. It works in steps, so some may have gone even if it fails.
func (s *Store) Sweep(ctx context.Context, horizon time.Time) (removed int, err error) {
	// A sweep that fails leaves no survey, and the next begins with the first record.
	v, err := s.resumeSurvey(ctx, s.survey.Swap(nil), horizon)
	if err != nil {
		return 0, err
	}
	defer func() {
		if v.closeReader(); err == nil {
			s.survey.Store(v)
		}
	}()
	state, err := s.events.State(ctx, "")
	if err != nil {
		return 0, err
	}
	// On a full disk only a purge is sure to make room: it frees whole files before it
	// rewrites one, if its step is long enough to span some.
	purging := state.Records <= maxPurged || s.space.room != nil && s.space.room() != nil
	for read, more := 0, true; more; {
		step := sweepStep
		if purging = purging || read > maxPurged; purging {
			step = maxPurged
		}
		read += step
		if more, err = v.advance(ctx, step); err != nil {
			return removed, fmt.Errorf("read the log: %w", err)
		}
		expired, err := v.takeExpired(ctx)
		if err != nil {
			return removed, err
		}
		if err := v.listRemovals(ctx, expired); err != nil {
			return removed, fmt.Errorf("list what is to be removed: %w", err)
		}
		var purgeTo uint64
		if purging {
			purgeTo = v.keepFrom()
		}
		if err := s.remove(ctx, expired, purgeTo); err != nil {
			return removed, err
		}
		for _, t := range expired {
			if !t.orphaned() {
				removed++
			}
		}
	}
	return removed, nil
}

// finishRemovals removes what is listed and still there, before anyone can take it
// for open work. A sweep may have been cut short. NATS may also have brought a
// message back without its events: it writes no tombstone for the last record of a
// block, and yet keeps the file for a while if that holds other tombstones.
func (s *Store) finishRemovals(ctx context.Context) error {
	removals, _, err := s.removals(ctx)
	if err != nil {
		return err
	}
	state, err := s.events.State(ctx, "")
	if err == nil && state.Records > removals.Unexplained(seqset.Range(1, state.LastSeq)).Count() {
		_, err = s.Sweep(ctx, removals.Newest.Add(time.Nanosecond))
	}
	return err
}

// takeExpired takes out of the survey the trails that are all there is of a
// settled message, and returns them oldest first.
func (v *survey) takeExpired(ctx context.Context) ([]*trail, error) {
	var ripe []*trail
	for _, t := range v.trails {
		if !t.spared && (t.doomed || !slices.Contains(t.settled, false)) {
			ripe = append(ripe, t)
		}
	}
	slices.SortFunc(ripe, func(a, b *trail) int { return cmp.Compare(a.records[0], b.records[0]) })
	err := eachTrail(ctx, ripe, func(ctx context.Context, t *trail) error {
		whole, err := v.store.isAllOf(ctx, t)
		t.spared = !whole
		return err
	})
	if err != nil {
		return nil, err
	}
	expired := slices.DeleteFunc(ripe, func(t *trail) bool { return t.spared })
	for _, t := range expired {
		delete(v.trails, t.messageSeq)
	}
	return expired, nil
}

// isAllOf reports whether a trail is all that the log has of its message.
func (s *Store) isAllOf(ctx context.Context, t *trail) (bool, error) {
	if t.orphaned() {
		return s.Gone(ctx, t.messageSeq), nil
	}
	// NATS counts the records beyond the horizon, and those that it cannot read too.
	filter := eventPrefix + string(t.id) + ".>"
	state, err := s.current(ctx, filter)
	if whole := state.Matches == uint64(len(t.records)); whole || err != nil || !t.doomed {
		return whole, err
	}
	// If NATS has brought the message back, another may have taken its id meanwhile.
	newest, err := s.last(ctx, filter)
	switch {
	case errors.Is(err, ErrNotFound):
		return false, ErrStale // the trail was read from a replica that has yet to remove it
	case Temporary(err) || errors.Is(err, ErrStale) && !isGap(err):
		return false, err
	case err != nil:
		return false, nil //nolint:nilerr // What cannot be read stays.
	case newest.Message != nil:
		return newest.Seq > t.messageSeq, nil
	}
	return newest.Delivery.MessageSeq > t.messageSeq, nil
}

// listRemovals says what is about to go, so that its absence is not taken for
// damage. A backup leaves out whatever is listed, so a message is listed whole
// or not at all.
func (v *survey) listRemovals(ctx context.Context, expired []*trail) error {
	going, staying := recordsIn(expired), v.reused.Union(recordsIn(v.reprieved()))
	if len(going)+len(staying) == 0 {
		return nil
	}
	v.removals.Listed, v.reused = v.removals.Listed.Minus(staying), nil
	v.removals.List(going.Union(seqset.Range(1, v.keepFrom()-1)))
	for _, t := range expired {
		if t.stored.After(v.removals.Newest) {
			v.removals.Newest = t.stored
		}
	}
	var err error
	v.revision, err = v.store.removalsRegister().Put(ctx, v.removals, v.revision)
	return err
}

// reprieved returns the trails that a sweep listed before it was cut short, and
// that now have to stay. They are known whole only once all that it listed is read.
func (v *survey) reprieved() (trails []*trail) {
	if v.next.Seq != 0 && !v.next.Time.After(v.removals.Newest) {
		return nil
	}
	for _, t := range v.trails {
		if v.removals.Listed.Has(t.records[0]) {
			trails = append(trails, t)
		}
	}
	return trails
}

func recordsIn(trails []*trail) seqset.Set {
	var records []uint64
	for _, t := range trails {
		records = append(records, t.records...)
	}
	return seqset.Of(records...)
}

// remove takes expired trails out of the log: all before purgeTo at once, and the rest
// one by one. Each message goes before its events: without them it would look new.
func (s *Store) remove(ctx context.Context, expired []*trail, purgeTo uint64) error {
	if len(expired) == 0 {
		return nil
	}
	defer s.recent.forget(recordsIn(expired).All())
	state, err := s.events.State(ctx, "")
	if err != nil {
		return err
	}
	// Told to purge all, NATS first writes a tombstone for the last record. A crash at
	// that moment would take a message's last event, and leave the message.
	if purgeTo = min(purgeTo, state.LastSeq); expired[0].records[0] < purgeTo {
		if err := s.events.Purge(ctx, purgeTo); err != nil {
			return fmt.Errorf("purge the log: %w", err)
		}
	}
	return eachTrail(ctx, expired, func(ctx context.Context, t *trail) error {
		for _, seq := range t.records {
			if seq < purgeTo {
				continue
			}
			if err := s.events.Delete(ctx, seq); err != nil {
				return fmt.Errorf("delete record %d: %w", seq, err)
			}
		}
		return nil
	})
}

// eachTrail works on a few trails at a time, in their order, until one fails.
func eachTrail(ctx context.Context, trails []*trail, work func(context.Context, *trail) error) error {
	var taken atomic.Int64
	g, ctx := errgroup.WithContext(ctx)
	for range min(sweepRequests, len(trails)) {
		g.Go(func() (err error) {
			for n := taken.Add(1); err == nil && n <= int64(len(trails)); n = taken.Add(1) {
				err = work(ctx, trails[n-1])
			}
			return err
		})
	}
	return g.Wait()
}
