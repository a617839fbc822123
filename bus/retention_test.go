package bus_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/seqset"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
	"github.com/pagebridge/pagebridge/internal/testing/memstream"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/testing/natstest"
)

func finished(t *testing.T, s *bus.Store) *bus.Message {
	t.Helper()
	m := accept(t, s, page(1))
	update(t, s, m, 0, bus.Claim{Link: "metro", Parts: 1})
	update(t, s, m, 0, bus.Report{Verdict: bus.VerdictTaken, Attempt: 1})
	return m
}

var reply = bus.Report{Verdict: bus.VerdictReplied, Reply: &bus.Reply{Content: bus.Content{Text: "On my way"}}}

func sweeps(t *testing.T, s *bus.Store, horizon time.Time, want int) {
	t.Helper()
	if removed, err := s.Sweep(t.Context(), horizon); removed != want || err != nil {
		t.Fatalf("removed %d (%v), want %d", removed, err, want)
	}
}

func listed(t *testing.T, s *bus.Store) seqset.Set {
	t.Helper()
	removals, _, err := bus.NewRegister[seqset.Removals](s, seqset.RemovalsRegister).Get(t.Context())
	must.Succeed(t, err)
	return removals.Listed
}

func TestASweepOfManyStepsLeavesOnlyTheStragglerAndAShortList(t *testing.T) {
	t.Parallel()
	server, err := stream.On(natstest.Start(t))
	must.Succeed(t, err)
	w := watchLog(server)
	s := w.store(t)
	// Each has its acceptance in one step and its end in the next.
	const pages = 4200
	waiting, messages := accept(t, s, page(1)), make([]*bus.Message, pages)
	for i := range messages {
		messages[i] = accept(t, s, page(1))
	}
	for _, m := range messages {
		_, _, err := s.Update(t.Context(), m, m.Delivery(0), bus.Cancel{})
		must.Succeed(t, err)
	}

	w.padding = 1_000_000 // a small log is swept in one step
	sweeps(t, s, time.Now(), pages)
	w.padding = 0
	state, err := w.log.State(t.Context(), "")
	if err != nil || state.Records != 1 || state.FirstSeq != waiting.Seq {
		t.Errorf("the log is %+v (%v)", state, err)
	}
	if got, want := listed(t, s).String(), fmt.Sprint("2 to ", 2*pages+1); got != want {
		t.Errorf("listed: %s, want %s", got, want)
	}
}

func TestASweepGoesOnWhereTheLastStopped(t *testing.T) {
	t.Parallel()
	w := watchLog(&memstream.Server{})
	s := w.store(t)
	var waiting []*bus.Message
	for range 50 {
		waiting = append(waiting, accept(t, s, page(1)))
	}
	answered, first := finished(t, s), time.Now()
	update(t, s, waiting[7], 0, bus.Cancel{})
	second := time.Now()
	update(t, s, answered, 0, reply)
	third := time.Now()
	accept(t, s, page(1))

	sweeps(t, s, first, 0)
	w.read.Store(0)
	sweeps(t, s, first, 0)
	sweeps(t, s, second, 1)
	sweeps(t, s, third, 1)
	if read := w.read.Load(); read != 2 {
		t.Errorf("%d records were read for 2 that had come past the horizon", read)
	}
}

func TestASweepNoticesThatAnotherGatewayHasSwept(t *testing.T) {
	t.Parallel()
	w := watchLog(&memstream.Server{})
	s, other := w.store(t), w.store(t)
	waiting := accept(t, s, page(1))
	horizon := time.Now()
	next := accept(t, s, page(1))
	sweeps(t, s, horizon, 0)

	update(t, s, waiting, 0, bus.Cancel{})
	sweeps(t, other, time.Now(), 1)
	update(t, s, next, 0, bus.Cancel{})
	if sweeps(t, s, time.Now(), 1); listed(t, s).String() != "1 to 4" {
		t.Errorf("listed: %s", listed(t, s))
	}
}

func TestASweepNoticesThatTheLogWasPutBack(t *testing.T) {
	t.Parallel()
	w := watchLog(&memstream.Server{})
	s := w.store(t)
	accept(t, s, page(1))
	finished(t, s)
	horizon := time.Now()
	accept(t, s, page(1))
	sweeps(t, s, horizon, 1)

	// Pages that wait now fill the places that were listed.
	w.log.(*memstream.Stream).Truncate(0)
	writer := w.store(t)
	for range 4 {
		accept(t, writer, page(1))
	}
	finished(t, writer)
	sweeps(t, s, time.Now(), 1)
	if state, _ := w.log.State(t.Context(), ""); state.Records != 4 || listed(t, s).String() != "5 to 7" {
		t.Errorf("%d records are left, and listed: %s", state.Records, listed(t, s))
	}
}

func TestASweepThatIsCutShortLeavesNoMessageThatLooksNew(t *testing.T) {
	t.Parallel()
	for removals := range int64(14) {
		w := watchLog(&memstream.Server{})
		s := w.store(t)
		done := []*bus.Message{finished(t, s)}
		accept(t, s, page(1))
		for range 4 {
			done = append(done, finished(t, s))
		}
		w.removalsLeft.Store(removals)
		_, _ = s.Sweep(t.Context(), time.Now())

		next := w.store(t)
		for _, m := range done {
			_, err := next.Message(t.Context(), m.ID)
			if d, _ := next.Delivery(t.Context(), m, 0); !errors.Is(err, bus.ErrNotFound) && d.State != bus.Delivered {
				t.Errorf("after %d removals, message %d is %s (%v)", removals, m.Seq, d.State, err)
			}
		}
		w.removalsLeft.Store(100)
		_, err := next.Sweep(t.Context(), time.Now())
		if state, _ := w.log.State(t.Context(), ""); err != nil || state.Records != 1 {
			t.Errorf("after %d removals, the next sweep leaves %d records (%v)", removals, state.Records, err)
		}
	}
}

func TestAListedMessageThatHasHadNewsIsTakenOffTheList(t *testing.T) {
	t.Parallel()
	w := watchLog(&memstream.Server{})
	s := w.store(t)
	m := accept(t, s, page(1))
	early := time.Now()
	update(t, s, m, 0, bus.Claim{Link: "metro", Parts: 1})
	update(t, s, m, 0, bus.Report{Verdict: bus.VerdictTaken, Attempt: 1})
	horizon := time.Now()
	w.removalsLeft.Store(0)
	if _, err := s.Sweep(t.Context(), horizon); !errors.Is(err, errCutShort) {
		t.Fatal(err)
	}
	update(t, s, m, 0, reply)

	// Listed in part, it would look new in a backup.
	if sweeps(t, s, early, 0); listed(t, s).Count() != 3 {
		t.Errorf("after a sweep that saw only its acceptance, listed: %s", listed(t, s))
	}
	if sweeps(t, s, horizon, 0); len(listed(t, s)) > 0 {
		t.Errorf("still listed: %s", listed(t, s))
	}
}

func TestOnlyASmallLogIsPurged(t *testing.T) {
	t.Parallel()
	for padding, want := range map[uint64]int64{0: 1, 1_000_000: 0} {
		w := watchLog(&memstream.Server{})
		s := w.store(t)
		finished(t, s)
		w.padding = padding
		sweeps(t, s, time.Now(), 1)
		if state, _ := w.log.State(t.Context(), ""); state.Records != 0 || w.purges.Load() != want {
			t.Errorf("beside %d records: %d purges have left %d", padding, w.purges.Load(), state.Records)
		}
	}
}

func TestARecordThatIsNoEventStays(t *testing.T) {
	t.Parallel()
	w := watchLog(&memstream.Server{})
	s := w.store(t)
	seq, err := w.log.Append(t.Context(), stream.Write{Subject: "pagebridge.events.x.y.0", Data: []byte("{")})
	must.Succeed(t, err)
	finished(t, s)
	sweeps(t, s, time.Now(), 1)
	_, err = w.log.Get(t.Context(), seq)
	must.Succeed(t, err)
}
