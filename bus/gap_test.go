package bus_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
	"github.com/pagebridge/pagebridge/internal/testing/memstream"
	"github.com/pagebridge/pagebridge/internal/testing/must"
)

// badDisk answers for one record as NATS does when it cannot read it: as if the
// record were not there, though its subject is still counted.
type badDisk struct {
	memstream.Server
	bad  atomic.Pointer[func(stream.Record) bool]
	gaps atomic.Int64
}

func (d *badDisk) fail(bad func(stream.Record) bool) { d.bad.Store(&bad) }

func (d *badDisk) failAt(seq uint64) {
	d.fail(func(r stream.Record) bool { return r.Seq == seq && strings.Contains(r.Subject, ".events.") })
}

func (d *badDisk) hides(r stream.Record, err error) bool {
	bad := d.bad.Load()
	return err == nil && bad != nil && *bad != nil && (*bad)(r)
}

func (d *badDisk) store(t *testing.T) *bus.Store {
	t.Helper()
	s, err := bus.OpenOn(t.Context(), d, bus.StoreOptions{Gap: func(error) { d.gaps.Add(1) }})
	must.Succeed(t, err)
	return s
}

func (d *badDisk) Open(ctx context.Context, cfg stream.Config) (stream.Stream, error) {
	s, err := d.Server.Open(ctx, cfg)
	return badStream{s, d}, err
}

type badStream struct {
	stream.Stream
	disk *badDisk
}

func (s badStream) read(r stream.Record, err error) (stream.Record, error) {
	if s.disk.hides(r, err) {
		return stream.Record{}, stream.ErrNotFound
	}
	return r, err
}

func (s badStream) Get(ctx context.Context, seq uint64) (stream.Record, error) {
	return s.read(s.Stream.Get(ctx, seq))
}

func (s badStream) Last(ctx context.Context, subject string) (stream.Record, error) {
	return s.read(s.Stream.Last(ctx, subject))
}

func (s badStream) Next(ctx context.Context, seq uint64, filter string) (stream.Record, error) {
	r, err := s.Stream.Next(ctx, seq, filter)
	if s.disk.hides(r, err) {
		return s.Next(ctx, r.Seq, filter)
	}
	return r, err
}

func (s badStream) Read(ctx context.Context, seq uint64) (stream.Reader, error) {
	reader, err := s.Stream.Read(ctx, seq)
	return badReader{reader, s.disk}, err
}

type badReader struct {
	stream.Reader
	disk *badDisk
}

func (r badReader) Next() (stream.Record, error) {
	record, err := r.Reader.Next()
	if r.disk.hides(record, err) {
		return r.Next()
	}
	return record, err
}

func TestARecordThatCannotBeReadIsNeverNotFound(t *testing.T) {
	t.Parallel()
	ctx, disk := t.Context(), &badDisk{}
	writer := disk.store(t)
	alone, m := accept(t, writer, page(1)), accept(t, writer, page(2))
	first, second := update(t, writer, m, 0, bus.Cancel{}), update(t, writer, m, 1, bus.Cancel{})

	s := disk.store(t)
	for name, c := range map[string]struct {
		seq  uint64
		read func() error
	}{
		"a message":             {alone.Seq, func() error { _, err := s.Message(ctx, alone.ID); return err }},
		"a message with events": {m.Seq, func() error { _, err := s.Message(ctx, m.ID); return err }},
		"the first recipient":   {first.Seq, func() error { _, err := s.Delivery(ctx, m, 0); return err }},
		"another recipient":     {second.Seq, func() error { _, err := s.Delivery(ctx, m, 1); return err }},
		"a history":             {first.Seq, func() error { _, err := s.History(ctx, first); return err }},
	} {
		disk.failAt(c.seq)
		gaps := disk.gaps.Load()
		if err := c.read(); err == nil || errors.Is(err, bus.ErrNotFound) || disk.gaps.Load() == gaps || s.Gone(ctx, c.seq) {
			t.Errorf("%s: got %v, and %d gaps", name, err, disk.gaps.Load()-gaps)
		}
	}

	register := bus.NewRegister[string](s, "controls")
	_, err := register.Put(ctx, "paused", 0)
	must.Succeed(t, err)
	disk.fail(func(r stream.Record) bool { return strings.HasSuffix(r.Subject, ".controls") })
	if _, _, err := register.Get(ctx); err == nil {
		t.Error("a register that cannot be read passes for one that was never set")
	}
}

func TestAFollowerReportsAGapAndGoesOn(t *testing.T) {
	t.Parallel()
	for seq := uint64(1); seq <= 3; seq++ {
		disk := &badDisk{}
		for s, i := disk.store(t), 0; i < 3; i++ {
			accept(t, s, page(1))
		}
		disk.failAt(seq)
		var seen atomic.Int64
		follower := disk.store(t).Follow(0, func(*bus.Event) { seen.Add(1) }, func(error) {})
		ctx, stop := context.WithCancel(t.Context())
		var running sync.WaitGroup
		running.Go(func() { follower.Run(ctx) })
		must.Succeed(t, follower.Sync(ctx))
		stop()
		if running.Wait(); seen.Load() != 2 || disk.gaps.Load() == 0 {
			t.Errorf("without record %d: %d events and %d gaps", seq, seen.Load(), disk.gaps.Load())
		}
	}
}

func TestRetentionRemovesNothingThatItCannotRead(t *testing.T) {
	t.Parallel()
	for name, unreadable := range map[string]uint64{"a waiting page": 3, "the acceptance of a page that is being sent": 4, "a late reply": 9} {
		disk := &badDisk{}
		s := disk.store(t)
		update(t, s, accept(t, s, page(1)), 0, bus.Cancel{})
		waiting, sending, answered := accept(t, s, page(1)), accept(t, s, page(1)), accept(t, s, page(1))
		update(t, s, sending, 0, bus.Claim{Link: "metro", Parts: 1})
		update(t, s, answered, 0, bus.Claim{Link: "metro", Parts: 1})
		update(t, s, answered, 0, bus.Report{Verdict: bus.VerdictTaken, Attempt: 1})
		horizon := time.Now()
		update(t, s, answered, 0, bus.Report{Verdict: bus.VerdictReplied, Reply: &bus.Reply{Content: bus.Content{Text: "On my way"}}})

		disk.failAt(unreadable)
		if removed, err := disk.store(t).Sweep(t.Context(), horizon); removed != 1 || err != nil {
			t.Errorf("%s: removed %d (%v), want 1", name, removed, err)
		}
		disk.fail(nil)
		for seq := waiting.Seq; seq <= 9; seq++ {
			if _, err := disk.store(t).Event(t.Context(), seq); err != nil {
				t.Errorf("%s: record %d: %v", name, seq, err)
			}
		}
	}
}

func TestOneBadRecordDoesNotLoseTheKey(t *testing.T) {
	t.Parallel()
	disk := &badDisk{}
	s := disk.store(t)
	accept(t, s, page(1))
	same := func(how string) {
		if disk.store(t).DeriveID("a", bus.PAP, "b") != s.DeriveID("a", bus.PAP, "b") || disk.gaps.Swap(0) == 0 {
			t.Errorf("a key that is %s was not taken from its spare, or no gap was reported", how)
		}
	}
	disk.fail(func(r stream.Record) bool { return r.Subject == "pagebridge.meta.key" })
	same("unreadable")

	disk.fail(nil)
	meta, _ := disk.Open(t.Context(), stream.Config{Name: "PAGEBRIDGE_META"})
	must.Succeed(t, meta.Delete(t.Context(), 1))
	same("gone")
}
