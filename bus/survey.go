package bus

import (
	"context"
	"errors"
	"time"

	"github.com/pagebridge/pagebridge/internal/platform/seqset"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

// survey is what retention knows of the old end of the log. It holds only what
// has been read and could not be removed yet. One sweep leaves it to the next,
// which so reads no record twice.
type survey struct {
	store      *Store
	horizon    time.Time
	reconnects uint64 // to NATS, when the survey began

	read   uint64            // the last place that has been read
	next   stream.Record     // the record after that; zero if the log had none
	unread uint64            // the first place that could not be read, or 0
	trails map[uint64]*trail // by the place of their message

	removals seqset.Removals
	revision uint64     // of removals
	reused   seqset.Set // listed places that a log which was put back has filled again

	reader stream.Reader // nil between sweeps
}

// trail is the records of one message that a survey has read.
type trail struct {
	id         ID
	messageSeq uint64
	records    []uint64
	stored     time.Time // when the last of them was
	settled    []bool    // by recipient
	doomed     bool      // the last was listed by an earlier sweep, which found the message settled
	spared     bool      // this sweep has found that there is more to the message
}

// orphaned reports whether the trail lacks the message itself.
func (t *trail) orphaned() bool { return t.records[0] != t.messageSeq }

// resumeSurvey returns the last sweep's survey if it still holds, or else a new one.
func (s *Store) resumeSurvey(ctx context.Context, last *survey, horizon time.Time) (*survey, error) {
	removals, revision, err := s.removals(ctx)
	if err != nil {
		return nil, err
	}
	v := last
	if v == nil || v.revision != revision || v.unread != 0 || horizon.Before(v.horizon) || !v.sameLog(ctx) {
		v = &survey{store: s, reconnects: s.server.Reconnects(), trails: map[uint64]*trail{}}
		if v.next, err = s.after(ctx, 0); err != nil && !errors.Is(err, ErrNotFound) {
			return nil, err
		}
	}
	v.horizon, v.removals, v.revision = horizon, removals, revision
	for _, t := range v.trails {
		t.spared = false
	}
	return v, nil
}

// sameLog reports whether the record at which the survey stopped is still there,
// and NATS has not been away: a restart may bring removed records back.
func (v *survey) sameLog(ctx context.Context) bool {
	if v.next.Seq == 0 || v.reconnects != v.store.server.Reconnects() {
		return false
	}
	record, err := v.store.events.Get(ctx, v.next.Seq)
	return err == nil && record.Time.Equal(v.next.Time)
}

// advance reads a number of records further, and reports whether there is more before the horizon.
func (v *survey) advance(ctx context.Context, step int) (more bool, err error) {
	for range step {
		if v.next.Seq == 0 || !v.next.Time.Before(v.horizon) {
			return false, nil
		}
		e, err := Decode(v.next.Data, v.next.Seq)
		switch {
		case errors.Is(err, ErrNewerFormat):
			return false, err
		case err != nil:
			v.skip(v.next.Seq)
		case !e.Time.Before(v.horizon):
			return false, nil
		default:
			v.extend(e)
		}
		if err := v.moveOn(ctx); err != nil {
			return false, err
		}
	}
	return true, ctx.Err()
}

// moveOn counts the next record as read, and fetches the one after it.
func (v *survey) moveOn(ctx context.Context) error {
	passed := seqset.Range(v.read+1, v.next.Seq-1)
	if lost := v.removals.Unexplained(passed); len(lost) > 0 {
		v.skip(lost[0].First)
		if err := v.store.checkRemoved(ctx, lost); err != nil {
			return err
		}
	}
	if v.removals.Listed.Has(v.next.Seq) && !v.removals.Doomed(v.next.Seq, v.next.Time) {
		v.reused.Add(v.next.Seq)
	}
	v.read = v.next.Seq

	var err error
	if v.next, err = v.fetch(ctx); errors.Is(err, ErrNotFound) {
		return nil
	}
	return err
}

// fetch returns the record after the last that was read. A reader may fall silent,
// or be served by a replica that is behind, so only the leader says that there is none.
func (v *survey) fetch(ctx context.Context) (record stream.Record, err error) {
	if v.reader == nil {
		if v.reader, err = v.store.events.Read(ctx, v.read); err != nil {
			return record, err
		}
	}
	if v.reader.Waiting() > 0 {
		silence := time.AfterFunc(stallCheck, v.reader.Close)
		record, err = v.reader.Next()
		if silence.Stop(); err == nil {
			return record, nil
		}
	}
	v.closeReader()
	return v.store.after(ctx, v.read)
}

func (v *survey) closeReader() {
	if v.reader != nil {
		v.reader.Close()
		v.reader = nil
	}
}

// skip notes a place that cannot be read. What cannot be judged is not removed.
func (v *survey) skip(seq uint64) {
	if v.unread == 0 || seq < v.unread {
		v.unread = seq
	}
}

// extend adds the next record, which holds an event, to the trail of its message.
func (v *survey) extend(e *Event) {
	var t *trail
	if m, d := e.Message, e.Delivery; m != nil {
		t = &trail{id: m.ID, messageSeq: m.Seq, settled: make([]bool, len(m.Recipients))}
	} else if t = v.trails[d.MessageSeq]; t == nil {
		t = &trail{id: d.Message, messageSeq: d.MessageSeq}
	} else if d.Recipient < len(t.settled) {
		t.settled[d.Recipient] = d.Settled()
	}
	t.records, t.stored = append(t.records, e.Seq), v.next.Time
	t.doomed, t.spared = v.removals.Doomed(e.Seq, t.stored), false
	v.trails[t.messageSeq] = t
}

// keepFrom returns the first place that may hold something that has to stay.
func (v *survey) keepFrom() uint64 {
	first := v.read + 1
	if v.unread != 0 {
		first = v.unread
	}
	for _, t := range v.trails {
		first = min(first, t.records[0])
	}
	return first
}
