package work_test

import (
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/work"
	et "github.com/pagebridge/pagebridge/internal/testing/enginetest"
)

// rig is a list whose one part only takes notes.
type rig struct {
	*et.World
	list      *work.List
	followed  atomic.Int64 // counts the events that were read from the log
	rereading chan bool

	mu   sync.Mutex
	open map[uint64]bool // by message, as the part was told
}

func start(w *et.World) *rig {
	r := &rig{World: w, open: map[uint64]bool{}, rereading: make(chan bool, 2)}
	r.list = w.NewList(work.Options{
		Followed:  func(*bus.Event) { r.followed.Add(1) },
		Rereading: func(begun bool) { r.rereading <- begun },
	})
	w.Must(r.list.Start(w.T.Context(), r))
	return r
}

func (r *rig) Update(k work.Key, d *bus.Delivery) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.open[k.Message] = true; d.Settled() {
		delete(r.open, k.Message)
	}
}

// holds wants the list, and its part, to have these pages open and no others.
func (r *rig) holds(pages ...*et.Page) {
	r.T.Helper()
	var want, listed []uint64
	for _, p := range pages {
		want = append(want, p.Seq)
	}
	for _, k := range r.list.Open() {
		listed = append(listed, k.Message)
	}
	slices.Sort(listed)
	et.Equal(r.World, "the list", listed, want)
	r.mu.Lock()
	defer r.mu.Unlock()
	et.Equal(r.World, "what the part knows", slices.Sorted(maps.Keys(r.open)), want)
}

func TestDeliveryStaysUntilItIsSettled(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		r := start(w)
		a, b := w.Page("a", "100"), w.Page("b", "100", et.Polled)
		r.holds(a, b)
		a.Sent()
		b.Sent()
		r.holds(b) // its sender has yet to hear
		b.Do(bus.Notified{Notice: b.Stored().Due[0], Result: bus.NoticeAcknowledged})
		r.holds()
	})
}

func TestEventThatComesLateDoesNotReopenADelivery(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		r, a := start(w), w.Page("a", "100").Sent()
		accepted, err := w.Store.Event(w.T.Context(), a.Seq)
		w.Must(err)
		r.list.Observe(accepted)
		r.holds()
	})
}

func TestJobWithAnOldStateActsOnTheNewOne(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		r, a := start(w), w.Page("a", "100")
		job := r.list.Load(a.Key)
		a.Do(bus.Cancel{})
		et.Equal(w, "a cancelled page is claimed", job.Try(bus.Claim{Link: "north", Parts: 1}) != nil, false)
		et.Equal(w, "the job's state", job.Delivery.State, bus.Cancelled)
	})
}

func TestDeliveryThatCannotBeReadIsNotForgotten(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		r, a := start(w), w.Page("a", "100")
		w.NATS.Away.Store(true)
		et.Equal(w, "a job without the store", r.list.Load(a.Key) != nil, false)
		r.holds(a)

		w.NATS.Away.Store(false)
		w.Must(w.NATS.Log().Delete(w.T.Context(), a.Seq)) // which is damage, and may be repaired
		et.Equal(w, "a job without its message", r.list.Load(a.Key) != nil, false)
		r.holds(a)
	})
}

func TestDeliveryIsForgottenOnceRetentionHasRemovedIt(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		// This list falls behind after the first event, so it misses that the page has ended.
		list := w.NewList(work.Options{Followed: func(*bus.Event) { <-w.T.Context().Done() }})
		w.Must(list.Start(w.T.Context()))
		a := w.Page("a", "100").Sent()
		w.Pass(time.Second)
		_, err := w.Store.Sweep(w.T.Context(), time.Now())
		w.Must(err)

		et.Equal(w, "its newest event", list.Newest(a.Key), a.Seq)
		et.Equal(w, "a job without its message", list.Load(a.Key) != nil, false)
		et.Equal(w, "its newest event", list.Newest(a.Key), 0)
	})
}

func TestStartReadsOnlyWhatTheCheckpointLeavesOpen(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		first, old := start(w), w.Page("old", "100")
		for range 10 {
			w.Page("done", "100").Sent()
		}
		first.list.Checkpoint(w.T.Context())
		recent := w.Page("recent", "100")

		second := start(w)
		second.holds(old, recent)
		et.Equal(w, "the events read", second.followed.Load(), 1)
	})
}

func TestCheckpointWithTooManyOpenDeliveriesLosesNone(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		// The thousand that a checkpoint can list end in the middle of a message.
		many := func(m *bus.Message) { m.Recipients = slices.Repeat(m.Recipients, 400) }
		first := start(w)
		for range 4 {
			w.Page("a", "100", many)
		}
		first.list.Checkpoint(w.T.Context())

		second := start(w)
		et.Equal(w, "the open deliveries", len(second.list.Open()), 1600)
		et.Equal(w, "the events read", second.followed.Load(), 2)
	})
}

func TestCheckpointOfAnotherLogIsIgnored(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		first := start(w)
		w.Page("lost", "100").Sent()
		first.list.Checkpoint(w.T.Context())
		first.list.Stop(et.Ended())

		w.NATS.Rewind(0)
		w.Pass(time.Second)
		w.Store = w.Open(nil)
		a, b, c := w.Page("a", "100"), w.Page("b", "100"), w.Page("c", "100") // up to the checkpoint's place
		start(w).holds(a, b, c)
	})
}

func TestCheckpointThatCannotBeReadIsIgnored(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		a := w.Page("a", "100")
		_, err := bus.NewRegister[string](w.Store, "checkpoint").Put(w.T.Context(), "damaged", 0)
		w.Must(err)
		start(w).holds(a)
	})
}

func TestListIsRebuiltWhenTheLogIsRewound(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		r, a := start(w), w.Page("a", "100").Sent()
		lost := w.Page("lost", "100")
		r.holds(lost)

		w.NATS.Rewind(a.Seq)
		w.Pass(5 * time.Second)
		r.holds(a)
		if len(r.rereading) != 2 || !<-r.rereading || <-r.rereading {
			w.T.Error("the parts were not stopped for the rereading, and then let go")
		}
	})
}
