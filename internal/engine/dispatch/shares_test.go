package dispatch_test

import (
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/dispatch"
	"github.com/pagebridge/pagebridge/internal/engine/share"
	"github.com/pagebridge/pagebridge/internal/platform/seqset"
	et "github.com/pagebridge/pagebridge/internal/testing/enginetest"
)

// pair starts two gateways. The first has north, the account and the chores, and the
// second has south.
func pair(w *et.World) (first, second *gateway) {
	first, second = join(w).lead(), join(w).lead()
	w.Pass(time.Second)
	et.Equal(w, "the second's shares", second.Holding().Held, share.Set{share.Link("south"): true})
	return first, second
}

func TestEachPageIsSentOnceAndEachNoticePostedOnce(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		pair(w)
		w.Page("a", "100", et.Tell("desk"))
		w.Page("b", "200", et.Tell("lab"))
		w.Pass(time.Minute)
		w.Hear("1s north send a", "1s desk queued a", "1s desk outcome a", "1s south send b", "1s lab queued b", "1s lab outcome b")
	})
}

func TestALinkMovesWithoutARepeatAndWithoutStoppingTheOthers(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		join(w).lead()
		w.On("south send a", et.Answer{Takes: 20 * time.Second})
		a := w.Page("a", "200")
		w.Page("behind", "200")
		join(w).lead()
		w.Pass(time.Second)
		w.Page("meanwhile", "100")
		w.Pass(4 * time.Second)
		w.Page("beside", "201")
		a.Do(bus.Report{Verdict: bus.VerdictTaken}) // a receipt that overtakes the answer
		w.Pass(time.Minute)
		w.Hear("0s south send a", "1s north send meanwhile", "5s south send beside", "20s south send behind")
	})
}

func TestALinksRateHoldsAcrossAMove(t *testing.T) {
	et.Run(t, et.Config{South: "rate: 0.5"}, func(w *et.World) {
		join(w).lead()
		w.Page("a", "200")
		w.Page("b", "201")
		join(w).lead()
		w.Pass(time.Minute)
		sends := w.Requests("south send")
		et.Equal(w, "two pages, two seconds apart", len(sends) == 2 && sends[1].At >= 2*time.Second, true)
	})
}

func TestALinkThatIsDownIsNotMoved(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		join(w).lead()
		w.On("south", et.RetryAfter(time.Minute))
		w.Page("a", "200")
		second := join(w).lead()
		w.Pass(50 * time.Second)
		w.Hear("0s south send a")
		et.Equal(w, "the second's shares", second.Holding().Held, share.Set{share.Link("north"): true})
	})
}

func TestTheHolderOfALinkAsksItsLastQuestion(t *testing.T) {
	et.Run(t, et.Config{South: "mode: transient, poll_interval: 25s, receipt_timeout: 1m"}, func(w *et.World) {
		pair(w)
		a := w.Page("a", "200", et.Confirmed)
		w.Pass(55 * time.Second)
		w.On("south ask", et.Answer{Takes: 3 * time.Second, Report: et.Delivered.Report})
		w.Pass(time.Minute)
		a.Is(bus.Delivered)
	})
}

func TestEveryGatewayShowsTheHealthThatEachHolderSees(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		first, second := pair(w)
		w.On("north", et.Busy)
		w.On("south", et.Broken)
		w.Page("a", "100")
		w.Page("b", "200")
		w.Pass(time.Second)
		since := w.Start.Add(time.Second)
		for _, g := range []*gateway{first, second} {
			links, err := g.Links(w.T.Context())
			w.Must(err)
			et.Equal(w, "the links", links, []dispatch.Health{
				{Link: "north", DownSince: since, Cause: "HTTP 503", HTTPStatus: 503},
				{Link: "south", DownSince: since, Cause: "HTTP 500", HTTPStatus: 500},
			})
		}
	})
}

func TestPagesOfARemovedLinkAreEnded(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		first, second := pair(w)
		waiting, sent := w.Page("a", "100", et.After(time.Hour)), w.Page("b", "100", et.Confirmed)
		w.Reload(et.Config{RemoveNorth: true})
		first.Reload()
		second.Reload()
		w.Pass(time.Second)
		waiting.Is(bus.Undeliverable)
		w.Pass(time.Until(sent.Stored().WakeAt) + time.Minute)
		sent.Is(bus.Timeout)
	})
}

func TestPagesOfALinkThatNoGatewayHasKnownGoToTheHolderOfTheirRoute(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		w.Page("a", "200", func(m *bus.Message) { m.Recipients[0].Link = "forgotten" })
		pair(w)
		w.Pass(2 * time.Minute)
		w.Hear("1m0s south send a")
	})
}

func TestWhatTheFirstReleaseMayHaveSweptIsNoGap(t *testing.T) {
	et.Run(t, et.Config{}, func(w *et.World) {
		type claim struct {
			Holder string `json:"holder"`
		}
		_, err := bus.NewRegister[claim](w.Store, "lease").Put(w.T.Context(), claim{"old"}, 0)
		w.Must(err)
		a := w.Page("a", "100")
		join(w).lead()
		w.Pass(10 * time.Second)
		a.Is(bus.Delivered)

		removals, _, err := bus.NewRegister[seqset.Removals](w.Store, seqset.RemovalsRegister).Get(w.T.Context())
		w.Must(err)
		et.Equal(w, "the records that must be there", removals.Unexplained(seqset.Range(1, 3)).String(), seqset.Range(2, 3).String())
	})
}
