package bus

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"iter"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"
)

// stretchLength is the number of places in the log that are indexed together.
const stretchLength = 1 << 14

// references is an index from the ids that WCTP senders chose to their pages. Such
// ids repeat, so they cannot be part of a subject or of a message's own id.
//
// The index is made from the log when it is first needed, newest stretch first and
// only as far back as a search goes. So it costs no write, holds on any gateway
// and after any restart, and takes no memory where nobody sends updates.
type references struct {
	once sync.Once
	turn chan struct{} // holds a token while a stretch is being read
	seed maphash.Seed

	stretches map[uint64]*stretch // by their first place, over stretchLength
	// The newest record that was read, as proof that it is still the same log.
	newest   uint64
	newestAt time.Time
}

type stretch struct {
	read uint64 // the last place that has been looked at
	rows []referenceRow
}

// referenceRow stands for one address of one page.
type referenceRow struct {
	key, seq uint64
}

type referenceKey struct {
	account, reference, address string
}

// Referenced returns, newest first, the pages that an account has sent in WCTP
// with a given messageID to a given recipient or group. It stops after an error.
//
// The first search for a page that is old, or unknown, has to read the log. If ctx
// ends before that is done, the next search goes on from there.
func (s *Store) Referenced(ctx context.Context, account, reference, address string) iter.Seq2[*Message, error] {
	x := &s.references
	x.once.Do(func() { x.turn, x.seed = make(chan struct{}, 1), maphash.MakeSeed() })
	wanted := referenceKey{account, reference, strings.ToLower(address)}
	return func(yield func(*Message, error) bool) {
		for seq, err := range s.referencedPlaces(ctx, maphash.Comparable(x.seed, wanted)) {
			var e *Event
			if err == nil {
				e, err = s.Event(ctx, seq)
			}
			switch {
			case errors.Is(err, ErrNotFound) && s.Gone(ctx, seq):
			case errors.Is(err, ErrNotFound):
				yield(nil, ErrStale)
				return
			case err != nil:
				yield(nil, err)
				return
			case slices.Contains(referenceKeys(e.Message), wanted) && !yield(e.Message, nil):
				return
			}
		}
	}
}

func referenceKeys(m *Message) []referenceKey {
	if m == nil || m.Kind != KindPage || m.Sender.Protocol != WCTP || m.Sender.Reference == "" {
		return nil
	}
	var addresses []string
	for _, g := range m.Groups {
		addresses = append(addresses, strings.ToLower(g.Address))
	}
	for _, r := range m.Recipients {
		addresses = append(addresses, strings.ToLower(r.Address), strings.ToLower(r.Group))
	}
	slices.Sort(addresses)
	var keys []referenceKey
	for _, address := range slices.Compact(addresses) {
		if address != "" {
			keys = append(keys, referenceKey{m.Account, m.Sender.Reference, address})
		}
	}
	return keys
}

// referencedPlaces returns the places of the rows that have a key, newest first.
func (s *Store) referencedPlaces(ctx context.Context, key uint64) iter.Seq2[uint64, error] {
	return func(yield func(uint64, error) bool) {
		state, err := s.current(ctx, "")
		if err == nil {
			err = s.references.exclusively(ctx, func() error { return s.pruneReferences(ctx, state.FirstSeq, state.LastSeq) })
		}
		for end := state.LastSeq; err == nil && end >= max(1, state.FirstSeq); end = max(1, end-end%stretchLength) - 1 {
			var rows []referenceRow
			err = s.references.exclusively(ctx, func() (err error) {
				rows, err = s.indexStretch(ctx, end)
				return err
			})
			for _, row := range slices.Backward(rows) {
				if row.key == key && !yield(row.seq, nil) {
					return
				}
			}
		}
		if err != nil {
			yield(0, fmt.Errorf("search the log: %w", err))
		}
	}
}

func (x *references) exclusively(ctx context.Context, work func() error) error {
	select {
	case x.turn <- struct{}{}:
		defer func() { <-x.turn }()
		return work()
	case <-ctx.Done():
		return ctx.Err()
	}
}

// pruneReferences forgets what retention has removed, and everything if the log
// has been put back to an earlier state.
func (s *Store) pruneReferences(ctx context.Context, first, last uint64) error {
	x := &s.references
	same := x.stretches != nil
	if same && x.newest >= max(1, first) {
		record, err := s.after(ctx, x.newest-1)
		switch {
		case errors.Is(err, ErrNotFound):
			same = x.newest <= last
		case err != nil:
			return err
		default:
			same = record.Seq != x.newest || record.Time.Equal(x.newestAt)
		}
	}
	if !same {
		x.stretches, x.newest = map[uint64]*stretch{}, 0
	}
	maps.DeleteFunc(x.stretches, func(number uint64, _ *stretch) bool { return number < first/stretchLength })
	return nil
}

// indexStretch returns the rows of the stretch that holds the place end, which it
// reads up to there if need be.
func (s *Store) indexStretch(ctx context.Context, end uint64) ([]referenceRow, error) {
	x := &s.references
	st := x.stretches[end/stretchLength]
	if st == nil {
		st = &stretch{read: max(1, end-end%stretchLength) - 1}
		x.stretches[end/stretchLength] = st
	}
	if st.read >= end {
		return st.rows, nil
	}
	records, err := s.events.Read(ctx, st.read)
	if err != nil {
		return nil, err
	}
	defer records.Close()
	defer context.AfterFunc(ctx, records.Close)()
	for st.read < end && records.Waiting() > 0 {
		record, err := records.Next()
		if err != nil {
			return nil, err
		}
		if record.Seq > end {
			break
		}
		x.add(st, record.Seq, record.Data)
		if record.Seq > x.newest {
			x.newest, x.newestAt = record.Seq, record.Time
		}
	}
	if st.read < end { // retention has removed the rest, or the reader's server is behind
		if next, err := s.after(ctx, st.read); err == nil && next.Seq <= end {
			return nil, ErrStale
		} else if err != nil && !errors.Is(err, ErrNotFound) {
			return nil, err
		}
		st.read = end
	}
	return st.rows, nil
}

func (x *references) add(st *stretch, seq uint64, record []byte) {
	st.read = seq
	if !bytes.Contains(record, []byte(`"recipients"`)) {
		return // most records are not messages, and need not be decoded
	}
	if e, err := Decode(record, seq); err == nil { // the follower reports a damaged record
		for _, key := range referenceKeys(e.Message) {
			st.rows = append(st.rows, referenceRow{maphash.Comparable(x.seed, key), seq})
		}
	}
}
