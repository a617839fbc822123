package bus

import (
	"context"
	"errors"
	"fmt"

	"github.com/pagebridge/pagebridge/internal/platform/seqset"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

// readTries is how often a record that should be there is asked for before it is
// called a gap. A write or a removal can come between two questions.
const readTries = 3

// gapError is for a record that the store should have, and that NATS does not
// give. NATS answers every failure to read its disk with "not found".
type gapError struct {
	what string
	// In a cluster the answer may also have come from a leader that was replaced.
	perhapsStale bool
}

func (e gapError) Error() string        { return "NATS has lost, or cannot read, " + e.what }
func (e gapError) Is(target error) bool { return e.perhapsStale && target == ErrStale }

func isGap(err error) bool {
	_, is := errors.AsType[gapError](err)
	return is
}

// gap reports a gap to the store's owner, and returns the error for it.
func (s *Store) gap(format string, args ...any) error {
	err := gapError{what: fmt.Sprintf(format, args...), perhapsStale: !s.sole}
	if s.onGap != nil {
		s.onGap(err)
	}
	return err
}

func recordsOf(seqs seqset.Set) string {
	if seqs.Count() == 1 {
		return "record " + seqs.String()
	}
	return "records " + seqs.String()
}

// findOn reads a record of the subjects that match filter. It returns ErrNotFound
// only if NATS, which lists every subject in memory, has no such subject.
func (s *Store) findOn(filter string, read func() (stream.Record, error), state func() (stream.State, error)) (stream.Record, error) {
	for range readTries {
		record, err := read()
		if !errors.Is(err, ErrNotFound) {
			return record, err
		}
		known, err := state()
		if err != nil {
			return record, err
		}
		if known.Matches == 0 {
			return record, ErrNotFound
		}
	}
	return stream.Record{}, s.gap("a record on %s", filter)
}

// findAt reads the record at a place in the log. It returns ErrNotFound only if
// the log is not that long, or retention has taken the record.
func (s *Store) findAt(ctx context.Context, seq uint64) (stream.Record, error) {
	for range readTries {
		record, err := s.events.Get(ctx, seq)
		if !errors.Is(err, ErrNotFound) {
			return record, err
		}
		state, err := s.events.State(ctx, "")
		if err != nil {
			return record, err
		}
		lost, err := s.unexplained(ctx, seqset.Range(max(seq, 1), min(seq, state.LastSeq)))
		if err != nil {
			return record, err
		}
		if len(lost) == 0 {
			return record, ErrNotFound
		}
	}
	return stream.Record{}, s.gap("record %d of the log", seq)
}

// unexplained returns those of the absent records that retention has not taken.
func (s *Store) unexplained(ctx context.Context, absent seqset.Set) (seqset.Set, error) {
	if known := s.removed.Load(); len(absent) == 0 || known != nil && len(known.Unexplained(absent)) == 0 {
		return nil, nil
	}
	removals, _, err := s.removals(ctx)
	if isGap(err) {
		return absent, nil
	}
	if err != nil {
		return nil, err
	}
	s.removed.Store(&removals)
	return removals.Unexplained(absent), nil
}

// checkRemoved reports a gap unless retention has taken the absent records.
// Waiting would not mend a gap, so that is no error.
func (s *Store) checkRemoved(ctx context.Context, absent seqset.Set) error {
	lost, err := s.unexplained(ctx, absent)
	if len(lost) > 0 {
		if _, err = s.findAt(ctx, lost[0].First); isGap(err) || errors.Is(err, ErrNotFound) {
			return nil
		}
	}
	return err
}

func (s *Store) removalsRegister() Register[seqset.Removals] {
	return NewRegister[seqset.Removals](s, seqset.RemovalsRegister)
}

// removals returns what retention has taken, and the revision of that list. An
// earlier release kept none, so of its log only the present shape can be known.
func (s *Store) removals(ctx context.Context) (seqset.Removals, uint64, error) {
	removals, revision, err := s.removalsRegister().Get(ctx)
	if err != nil || revision != 0 {
		return removals, revision, err
	}
	state, err := s.events.State(ctx, "")
	first := max(state.FirstSeq, 1)
	removals.Listed = seqset.Range(1, first-1)
	if state.Records < state.LastSeq+1-first {
		removals.UnlistedTo = state.LastSeq
	}
	return removals, 0, err
}

// beginRemovals starts the list, unless a gateway of an earlier release may still
// be removing records. The first sweep then starts it.
func (s *Store) beginRemovals(ctx context.Context) error {
	state, err := s.events.State(ctx, "")
	if err != nil || !s.sole && state.LastSeq > 0 {
		return err
	}
	removals, revision, err := s.removals(ctx)
	if err != nil {
		return err
	}
	// An earlier release may have run since the list was begun. The owner of a sole
	// store has verified it, so what is absent now was removed.
	purged := removals.Unexplained(seqset.Range(1, max(state.FirstSeq, 1)-1))
	removals.List(purged)
	holes := state.Records < removals.Unexplained(seqset.Range(1, state.LastSeq)).Count()
	if holes {
		removals.UnlistedTo = state.LastSeq
	}
	if revision != 0 && len(purged) == 0 && !holes {
		return nil
	}
	if _, err := s.removalsRegister().Put(ctx, removals, revision); !errors.Is(err, ErrConflict) {
		return err
	}
	return nil
}

// Gone reports whether retention has removed the record at seq. That a read did
// not find it is no proof: NATS says the same when it cannot read its disk, and
// in a cluster a follower may see a record before the leader can serve it.
func (s *Store) Gone(ctx context.Context, seq uint64) bool {
	if _, err := s.findAt(ctx, seq); !errors.Is(err, ErrNotFound) {
		return false
	}
	if next, err := s.after(ctx, seq-1); err == nil {
		return next.Seq > seq
	}
	state, err := s.events.State(ctx, "")
	return err == nil && seq < state.FirstSeq
}
