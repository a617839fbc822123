package dispatch_test

import (
	"context"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/dispatch"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	et "github.com/pagebridge/pagebridge/internal/testing/enginetest"
)

// gateway is one of a group. It takes no share until it is told to lead.
type gateway struct {
	*dispatch.Dispatcher
	w *et.World
	// stepDown returns when the gateway has handed over.
	stepDown func()
	// slow has it take a while over each event of the log.
	slow atomic.Bool
}

func join(w *et.World) *gateway {
	g := &gateway{w: w, stepDown: func() {}}
	store := w.Open(func(e *bus.Event) { g.Observe(e) })
	in := &intake.Intake{Store: store, Setup: &w.Setup}
	g.Dispatcher = dispatch.New(dispatch.Options{Store: store, Setup: &w.Setup, Log: w.Log, Shared: true, Collect: in.Poll, Followed: g.followed})
	w.Must(g.Start(w.T.Context()))
	w.T.Cleanup(func() {
		g.stepDown()
		g.Stop(et.Ended())
	})
	return g
}

func (g *gateway) followed(*bus.Event) {
	if g.slow.Load() {
		time.Sleep(100 * time.Millisecond)
	}
}

func (g *gateway) lead() *gateway {
	var leader sync.WaitGroup
	term, resign := context.WithCancel(g.w.T.Context())
	leader.Go(func() { g.Run(term) })
	g.stepDown = func() {
		resign()
		leader.Wait()
	}
	g.w.Pass(0)
	return g
}

func (g *gateway) north() dispatch.Health {
	g.w.T.Helper()
	links, err := g.Links(g.w.T.Context())
	g.w.Must(err)
	return links[0]
}

func TestAGatewayWorksOnlyWhileItRuns(t *testing.T) {
	et.Run(t, et.Config{South: "mode: poll, poll_interval: 1h, max_age: 30s"}, func(w *et.World) {
		g := join(w)
		w.Page("a", "100")
		w.Page("b", "100", et.Tell("desk")).Do(bus.Cancel{})
		overdue := w.Page("c", "200")
		w.Pass(time.Minute)
		w.Hear()
		overdue.Is(bus.Pending)

		g.lead()
		w.Pass(time.Second)
		w.Hear("1m0s north send a", "1m0s desk outcome b", "1m0s south poll")
		overdue.Is(bus.Expired)

		g.stepDown()
		w.Page("d", "100")
		w.Pass(time.Minute)
		w.Hear()
	})
}

func TestLastQuestionSavesAPageFromItsTimeout(t *testing.T) {
	et.Run(t, et.Config{North: "mode: transient, poll_interval: 25s, receipt_timeout: 1m"}, func(w *et.World) {
		join(w).lead()
		a := w.Page("a", "100", et.Confirmed, et.Tell("desk"))
		w.Pass(55 * time.Second)
		w.Hear("0s north send a", "0s desk queued a", "25s north ask a", "50s north ask a")

		w.On("north ask", et.Delivered)
		w.Pass(time.Minute)
		w.Hear("1m0s north ask a", "1m0s desk outcome a")
		a.Is(bus.Delivered)
	})
}

func TestPauseIsGivenAnywhereAndOutlastsTheLeader(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		leader, other := join(w).lead(), join(w)
		w.Must(other.Pause(w.T.Context(), "north", true))
		w.Pass(time.Second)
		w.Page("a", "100")
		w.Page("b", "200")
		w.Pass(time.Second)
		leader.stepDown()
		next := join(w).lead()
		w.Pass(time.Minute)
		w.HearAccepted("south send b")
		et.Equal(w, "north's health", next.north(), dispatch.Health{Link: "north", Paused: true})

		w.Must(other.Pause(w.T.Context(), "north", false))
		w.Pass(time.Second)
		w.HearAccepted("north send a")
	})
}

func TestResumeAtAnyGatewayEndsALinksBackOff(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		_, other := join(w).lead(), join(w)
		w.On("north", et.RetryAfter(5*time.Minute))
		w.Page("a", "100")
		w.On("north", et.Well)
		w.Pass(10 * time.Second)
		w.Must(other.Pause(w.T.Context(), "north", false))
		w.Pass(time.Second)
		w.HearAccepted("north send a")
	})
}

func TestReturnAtAnyGatewayEndsACallbacksBackOff(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		_, other := join(w).lead(), join(w)
		w.On("desk", et.RetryAfter(5*time.Minute))
		w.Page("a", "100", et.After(time.Hour), et.Tell("desk")).Do(bus.Cancel{})
		w.On("desk", et.Well)
		w.Must(other.Return(w.T.Context(), "ward"))
		w.Pass(time.Second)
		w.HearAccepted("desk outcome a")
	})
}

func TestNextLeaderWaitsForAnAttemptThatIsUnderWay(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		first, second := join(w).lead(), join(w)
		w.On("north send a", et.Answer{Takes: 20 * time.Second})
		a := w.Page("a", "100")
		w.Page("b", "100")
		first.stepDown()
		second.lead()
		w.Pass(time.Minute)
		w.Hear("0s north send a", "20s north send b")
		a.Is(bus.Delivered)
	})
}

func TestNextLeaderRepeatsAnAttemptWhoseResultNeverComes(t *testing.T) {
	et.Run(t, et.Config{North: "timeout: 30s"}, func(w *et.World) {
		first, second := join(w).lead(), join(w)
		w.On("north", et.Answer{Takes: 20 * time.Second})
		w.Page("a", "100")
		first.stepDown() // which waits 2s for the attempt
		first.Stop(et.Ended())
		second.lead()
		w.Pass(time.Minute)
		w.Hear("0s north send a", "32s north send a")
	})
}

func TestEveryGatewayShowsTheHealthThatTheLeaderSees(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		leader, other := join(w).lead(), join(w)
		w.On("north", et.Busy)
		w.Page("a", "100")
		w.Pass(time.Second)
		down := dispatch.Health{Link: "north", DownSince: w.Start, Cause: "HTTP 503", HTTPStatus: 503}
		et.Equal(w, "north at the leader", leader.north(), down)
		et.Equal(w, "north at the other", other.north(), down)

		w.On("north", et.Well)
		w.Pass(time.Minute)
		et.Equal(w, "north at the other", other.north(), dispatch.Health{Link: "north"})
	})
}

func TestBacklogsCountTheOpenWork(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		g := join(w)
		a := w.Page("a", "100")
		w.Pass(time.Second)
		b := w.Page("b", "100")
		w.Page("held", "100", et.After(time.Hour))
		w.Page("awaited", "200", et.Confirmed).Sent()
		w.Page("untold", "200", et.Polled).Sent()
		w.Page("settled", "200").Sent()

		et.Equal(w, "the backlogs", g.Backlogs(), []dispatch.Backlog{
			{Link: "north", Account: "ward", Waiting: 2, Held: 1, Oldest: w.Start},
			{Link: "south", Account: "ward", Awaiting: 1, Notices: 1},
		})
		wait, _ := g.Waiting(b.Stored())
		et.Equal(w, "the page ahead of b", wait.Behind, &a.Key)
	})
}

func TestNothingIsSentAgainWhileARewoundLogIsRead(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		g := join(w).lead()
		w.Page("told", "100", et.After(time.Hour), et.Tell("desk")).Do(bus.Cancel{})
		w.Page("done", "100")
		kept := w.Page("undone", "100") // the log keeps the message, and loses that it was sent
		w.HearAccepted("desk outcome told", "north send done", "north send undone")

		g.slow.Store(true)
		w.NATS.Rewind(kept.Seq)
		w.Pass(5 * time.Second)
		w.HearAccepted("north send undone")
	})
}

func TestLeaderRemovesOnlySettledMessagesPastTheirRetention(t *testing.T) {
	et.Run(t, et.Config{Top: "retention: 1m"}, func(w *et.World) {
		join(w).lead()
		settled, open := w.Page("a", "100"), w.Page("b", "100", et.Confirmed)
		w.Pass(50 * time.Second)
		et.Equal(w, "the settled message is gone", w.Open(nil).Gone(w.T.Context(), settled.Seq), false)
		w.Pass(20 * time.Second)
		et.Equal(w, "the settled message is gone", w.Open(nil).Gone(w.T.Context(), settled.Seq), true)
		et.Equal(w, "the open message is gone", w.Open(nil).Gone(w.T.Context(), open.Seq), false)
	})
}
