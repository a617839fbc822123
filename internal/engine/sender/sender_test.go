package sender_test

import (
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/sender"
	"github.com/pagebridge/pagebridge/internal/engine/share"
	"github.com/pagebridge/pagebridge/internal/engine/work"
	et "github.com/pagebridge/pagebridge/internal/testing/enginetest"
)

// rig is a sender with no other part beside it.
type rig struct {
	*et.World
	list   *work.List
	sender *sender.Sender
}

func run(t *testing.T, cfg et.Config, test func(r *rig)) {
	t.Helper()
	et.Run(t, cfg, func(w *et.World) { test(start(w, work.Options{})) })
}

func start(w *et.World, opts work.Options) *rig {
	r := &rig{World: w, list: w.NewList(opts)}
	r.sender = sender.New(r.list, w.Setup.Load())
	w.Must(r.list.Start(w.T.Context(), r.sender))
	r.sender.Configure(w.Setup.Load(), share.All(), nil)
	w.T.Cleanup(r.crash)
	w.Pass(0)
	return r
}

func (r *rig) crash() {
	r.sender.Configure(r.Setup.Load(), share.Holding{}, nil)
	r.list.Stop(et.Ended())
}

func (r *rig) reload(cfg et.Config) { r.sender.Configure(r.Reload(cfg), share.All(), nil) }

func TestAttemptIsStoredBeforeItIsMade(t *testing.T) {
	run(t, et.Config{}, func(r *rig) {
		a := r.Page("a", "100", et.After(time.Second))
		r.NATS.Away.Store(true)
		r.Pass(time.Minute)
		r.Hear()

		r.NATS.Away.Store(false)
		r.Pass(time.Second)
		r.HearAccepted("north send a")
		a.Is(bus.Delivered)
	})
}

func TestResultIsStoredHoweverLongThatTakes(t *testing.T) {
	run(t, et.Config{}, func(r *rig) {
		r.On("north", et.Slow)
		a := r.Page("a", "100")
		r.NATS.Away.Store(true)
		r.Pass(10 * time.Minute)
		r.NATS.Away.Store(false)
		r.Pass(time.Minute)

		r.Hear("0s north send a")
		a.Is(bus.Delivered)
	})
}

func TestCrashDuringAnAttemptRepeatsItWithTheSameID(t *testing.T) {
	run(t, et.Config{}, func(r *rig) {
		r.On("north", et.Slow)
		a := r.Page("a", "100")
		r.crash()
		start(r.World, work.Options{})
		r.Pass(time.Minute)

		r.Hear("0s north send a", "0s north send a")
		sends := r.Requests("north send")
		et.Equal(r.World, "the second id", sends[len(sends)-1].ID, sends[0].ID)
		et.Equal(r.World, "possible repeat", a.Stored().PossibleRepeat, true)
	})
}

func TestPagersPagesLeaveInOrderAndUrgentOnesFirst(t *testing.T) {
	run(t, et.Config{North: "concurrency: 1"}, func(r *rig) {
		r.On("north", et.Slow)
		r.Page("a", "100")
		r.Page("held", "100", et.After(time.Minute))
		r.Page("b", "100")
		r.Page("c", "100")
		r.Page("urgent", "100", et.Urgent)
		r.Pass(2 * time.Minute)
		r.Hear("0s north send a", "1s north send urgent", "2s north send b", "3s north send c", "1m0s north send held")
	})
}

func TestTroubleWithOneLinkHoldsUpNoOther(t *testing.T) {
	run(t, et.Config{North: "concurrency: 1", South: "concurrency: 1"}, func(r *rig) {
		r.On("north", et.Answer{Takes: time.Hour})
		r.Page("a", "100")
		r.Page("b", "200").Is(bus.Delivered)
		r.Hear("0s north send a", "0s south send b")
	})
}

func TestRetryAfterStopsEveryRequestToTheLink(t *testing.T) {
	run(t, et.Config{North: "check_interval: 10s"}, func(r *rig) {
		r.On("north", et.RetryAfter(45*time.Second))
		r.Page("a", "100")
		r.Pass(time.Second)
		r.On("north", et.Well)
		b := r.Page("b", "101", et.Urgent)
		r.Pass(43 * time.Second)
		r.Hear("0s north probe", "0s north send a")

		r.Pass(2 * time.Second)
		b.Is(bus.Delivered)
	})
}

func TestCheckIntervalProbesAnIdleLink(t *testing.T) {
	run(t, et.Config{North: "check_interval: 1m"}, func(r *rig) {
		r.Pass(30 * time.Second)
		r.Page("a", "100")
		r.On("north", et.Unreachable)
		r.Pass(61 * time.Second)
		r.Hear("0s north probe", "30s north send a", "1m30s north probe")
		downSince, _, _ := r.sender.Health("north")
		et.Equal(r.World, "down since", r.Since(downSince), 90*time.Second)

		r.On("north", et.Well)
		r.Pass(time.Minute)
		r.Hear("2m30s north probe")
		downSince, _, _ = r.sender.Health("north")
		et.Equal(r.World, "down since", downSince, time.Time{})
	})
}

func TestPagesFollowARenamedLink(t *testing.T) {
	run(t, et.Config{}, func(r *rig) {
		r.On("north", et.Unreachable)
		r.Page("a", "100")
		r.Page("b", "100")
		r.Pass(10 * time.Second)
		r.reload(et.Config{RenameNorth: "polar"})
		r.Page("c", "100")
		r.Pass(5 * time.Second)
		r.HearAccepted("polar send a", "polar send b", "polar send c")
	})
}

func TestPagesOfARemovedLinkEndWithWhatIsKnown(t *testing.T) {
	run(t, et.Config{}, func(r *rig) {
		r.On("north", et.Broken)
		inDoubt, unsent, held := r.Page("a", "100"), r.Page("b", "100"), r.Page("c", "101", et.After(time.Hour))
		r.Pass(10 * time.Second)
		r.reload(et.Config{RemoveNorth: true})
		r.Pass(time.Second)
		inDoubt.Is(bus.Unknown)
		unsent.Is(bus.Undeliverable)
		held.Is(bus.Undeliverable)
	})
}

func TestPageOfARemovedLinkWaitsForNoBackOff(t *testing.T) {
	for name, attempt := range map[string]func(r *rig){
		"the link is removed before it answers Retry-After": func(r *rig) {
			r.reload(et.Config{RemoveNorth: true})
		},
		"the link is removed while its answer is stored": func(r *rig) {
			r.NATS.Away.Store(true)
			r.Pass(2 * time.Second)
			r.reload(et.Config{RemoveNorth: true})
			r.NATS.Away.Store(false)
		},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, et.Config{North: "retry: {min: 10m, max: 10m}"}, func(r *rig) {
				r.On("north send", et.Answer{Takes: time.Second, Trouble: et.RetryAfter(time.Minute).Trouble})
				a, b := r.Page("a", "100"), r.Page("b", "100")
				attempt(r)
				r.Pass(3 * time.Second)
				a.Is(bus.Undeliverable)
				b.Is(bus.Undeliverable)
			})
		})
	}
}

func TestGroupsGatewayWaitsForALinkThatItHasYetToLoad(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		a := w.Page("a", "100")
		w.Reload(et.Config{RemoveNorth: true})
		start(w, work.Options{Shared: true})
		w.Pass(59 * time.Second)
		a.Is(bus.Pending)
		w.Pass(3 * time.Second)
		a.Is(bus.Undeliverable)
	})
}

func TestWaitingSaysWhatAPageWaitsFor(t *testing.T) {
	run(t, et.Config{}, func(r *rig) {
		r.On("north", et.RetryAfter(time.Minute))
		a, b, sent := r.Page("a", "100"), r.Page("b", "100"), r.Page("c", "200")
		next := r.Start.Add(time.Minute)

		wait, _ := r.sender.Waiting(a.Key)
		et.Equal(r.World, "the first page's wait", wait, sender.Wait{Link: "north", NextAttempt: next})
		wait, _ = r.sender.Waiting(b.Key)
		et.Equal(r.World, "the second page's wait", wait, sender.Wait{Link: "north", Behind: &a.Key, NextAttempt: next})
		_, waits := r.sender.Waiting(sent.Key)
		et.Equal(r.World, "a page that has left waits", waits, false)
	})
}
