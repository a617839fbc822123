package collector_test

import (
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/collector"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/internal/engine/share"
	"github.com/pagebridge/pagebridge/internal/engine/work"
	et "github.com/pagebridge/pagebridge/internal/testing/enginetest"
)

const (
	asked  = "mode: transient, poll_interval: 10s"
	polled = "mode: poll, poll_interval: 10s"
)

// rig is a collector with no other part beside it.
type rig struct {
	*et.World
	collector *collector.Collector
}

func run(t *testing.T, north string, test func(r *rig)) {
	t.Helper()
	et.Run(t, et.Config{North: north}, func(w *et.World) {
		list, in := w.NewList(work.Options{}), &intake.Intake{Store: w.Store, Setup: &w.Setup}
		c := collector.New(list, w.Setup.Load(), in.Poll)
		w.Must(list.Start(w.T.Context(), c))
		c.Configure(w.Setup.Load(), share.All())
		defer c.Configure(w.Setup.Load(), share.Holding{})
		w.Pass(0)
		test(&rig{w, c})
	})
}

func (r *rig) sent(text string) *et.Page { return r.Page(text, "100", et.Confirmed).Sent() }

func (r *rig) askedSince(p *et.Page, at time.Duration, want bool) {
	r.T.Helper()
	et.Equal(r.World, "asked since "+at.String(), r.collector.AskedSince(p.Stored(), r.Start.Add(at)), want)
	r.Pass(0)
}

func TestLinkIsAskedUntilItHasAResult(t *testing.T) {
	run(t, asked, func(r *rig) {
		a := r.sent("a")
		r.Page("needs no result", "100").Sent()
		r.Pass(25 * time.Second)
		r.On("north ask", et.Delivered)
		r.Pass(time.Minute)
		r.Hear("10s north ask a", "20s north ask a", "30s north ask a")
		a.Is(bus.Delivered)
	})
}

func TestOldPageIsAskedAboutOnceAMinute(t *testing.T) {
	run(t, asked, func(r *rig) {
		r.sent("a")
		r.Pass(20 * time.Minute)
		before := len(r.Requests("north ask"))
		r.Pass(10 * time.Minute)
		et.Equal(r.World, "the questions in ten minutes", len(r.Requests("north ask"))-before, 10)
	})
}

func TestLinkIsNeverAskedSoonerThanItAllows(t *testing.T) {
	for north, want := range map[string][]string{
		asked:  {"10s north ask a", "50s north ask a"},
		polled: {"0s north poll", "10s north poll", "50s north poll"},
	} {
		t.Run(north, func(t *testing.T) {
			run(t, north, func(r *rig) {
				r.On("north", et.Answer{Interval: 40 * time.Second})
				a := r.sent("a")
				r.Pass(15 * time.Second)
				r.askedSince(a, 15*time.Second, false) // not even for a page that is about to time out
				r.Pass(40 * time.Second)
				r.Hear(want...)
				r.askedSince(a, 15*time.Second, true)
			})
		})
	}
}

func TestLastQuestionIsAskedAtOnce(t *testing.T) {
	for north, want := range map[string][]string{
		asked:  {"3s north ask a"},
		polled: {"0s north poll", "3s north poll"},
	} {
		t.Run(north, func(t *testing.T) {
			run(t, north, func(r *rig) {
				a := r.sent("a")
				r.Pass(3 * time.Second)
				r.askedSince(a, 3*time.Second, false)
				r.askedSince(a, 3*time.Second, true)
				r.Hear(want...)
			})
		})
	}
}

func TestLinkThatPostsItsResultsIsNotAsked(t *testing.T) {
	run(t, "", func(r *rig) {
		a := r.sent("a")
		r.Pass(time.Minute)
		r.askedSince(a, time.Minute, true)
		r.Hear()
	})
}

func TestFailedQuestionIsAskedAgainAndHoldsUpNoOther(t *testing.T) {
	run(t, asked, func(r *rig) {
		r.On("north ask", et.Delivered)
		r.On("north ask a", et.Broken)
		a, b := r.sent("a"), r.sent("b")
		r.Pass(10 * time.Second)
		a.Is(bus.Pending)
		b.Is(bus.Delivered)

		r.On("north ask", et.Delivered)
		r.Pass(2 * time.Second)
		a.Is(bus.Delivered)
	})
}

func TestLinkIsDownWhileItsPollsFail(t *testing.T) {
	run(t, polled, func(r *rig) {
		r.On("north", et.Unreachable)
		r.Pass(20 * time.Second)
		r.Hear("0s north poll", "10s north poll", "11s north poll", "13s north poll", "17s north poll")
		since, trouble := r.collector.Health("north")
		et.Equal(r.World, "down since", r.Since(since), 10*time.Second)
		et.Equal(r.World, "the trouble", trouble, et.Unreachable.Trouble)

		r.On("north", et.Well)
		r.Pass(10 * time.Second)
		since, _ = r.collector.Health("north")
		et.Equal(r.World, "down since", since, time.Time{})
	})
}

func TestRenamedLinkIsAskedButNotBelievedThatItKnowsNothing(t *testing.T) {
	run(t, asked, func(r *rig) {
		a := r.sent("a")
		r.collector.Configure(r.Reload(et.Config{North: asked, RenameNorth: "polar"}), share.All())
		r.On("polar", et.Answer{Report: &bus.Report{Verdict: bus.VerdictFailed, Outcome: bus.Outcome{State: bus.Unknown}}})
		r.Pass(15 * time.Second)
		a.Is(bus.Pending)

		r.On("polar", et.Delivered)
		r.Pass(10 * time.Second)
		r.Hear("10s polar ask a", "20s polar ask a")
		a.Is(bus.Delivered)
	})
}

func TestRemovedLinkIsNeitherAskedNorWaitedFor(t *testing.T) {
	for _, north := range []string{asked, polled} {
		t.Run(north, func(t *testing.T) {
			run(t, north, func(r *rig) {
				a, before := r.sent("a"), len(r.Requests("north"))
				r.collector.Configure(r.Reload(et.Config{RemoveNorth: true}), share.All())
				r.Pass(time.Minute)
				r.askedSince(a, time.Minute, true)
				et.Equal(r.World, "the number of requests", len(r.Requests("north")), before)
			})
		})
	}
}

func TestLapsedQuestionsDoNotHoldUpTheNextHolder(t *testing.T) {
	run(t, asked+", rate: 1", func(r *rig) {
		r.collector.Configure(r.Setup.Load(), share.Holding{})
		for range 30 {
			r.Page("old", "100").
				Do(bus.Claim{Link: "north", Parts: 1, Terms: bus.Terms{Ask: true, Listen: time.Minute}}).
				Do(bus.Report{Verdict: bus.VerdictTaken, Attempt: 1})
		}
		r.Pass(2 * time.Minute)
		r.sent("a")
		r.Pass(10 * time.Second)
		r.collector.Tidy()
		r.collector.Configure(r.Setup.Load(), share.All())
		r.Pass(time.Second)
		r.Hear("2m10s north ask a")
	})
}
