package sender_test

import (
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/share"
	et "github.com/pagebridge/pagebridge/internal/testing/enginetest"
)

const fallback = "fallback: south, fallback_after: 20s"

func (r *rig) diverted(want bool) {
	r.T.Helper()
	_, _, got := r.sender.Health("north")
	et.Equal(r.World, "north's pages take the fallback", got, want)
}

func TestPagesTakeTheFallbackInOrderOnceTheLinkIsOverdue(t *testing.T) {
	run(t, et.Config{Route: fallback}, func(r *rig) {
		r.On("north", et.Unreachable)
		r.Page("a", "100")
		r.Page("b", "100")
		r.Pass(19 * time.Second)
		r.HearAccepted()
		r.diverted(false)

		r.Pass(2 * time.Second)
		r.Page("c", "100")
		r.HearAccepted("south send a", "south send b", "south send c")
		r.diverted(true)
	})
}

func TestPagesReturnWhenATrialSucceeds(t *testing.T) {
	run(t, et.Config{Route: fallback}, func(r *rig) {
		r.On("north", et.Unreachable)
		r.Page("a", "100")
		r.Pass(30 * time.Second)
		r.HearAccepted("south send a")

		r.On("north", et.Well)
		r.Pass(2 * time.Minute)
		r.diverted(true) // an answer to a probe does not show that it takes pages

		r.Page("trial", "100")
		r.diverted(false)
		r.Page("b", "101")
		r.HearAccepted("north send trial", "north send b")
	})
}

func TestTrialThatFailsGoesOnToTheFallbackInOrder(t *testing.T) {
	run(t, et.Config{Route: fallback}, func(r *rig) {
		r.On("north send", et.Answer{Takes: time.Second, Trouble: et.Busy.Trouble})
		r.Page("a", "100")
		r.Pass(time.Minute)
		r.HearAccepted("south send a")

		r.Page("trial", "100")
		r.Page("behind", "100")
		r.Page("other", "101")
		r.HearAccepted("south send other") // only one pager is put at risk
		r.Pass(5 * time.Second)
		r.HearAccepted("south send trial", "south send behind")
		et.Equal(r.World, "the number of trials", len(r.Requests("north send trial")), 1)
		r.diverted(true)
	})
}

func TestNoPageOvertakesAnAttemptOnTheOtherLink(t *testing.T) {
	run(t, et.Config{Route: fallback}, func(r *rig) {
		r.On("north send a", et.Answer{Takes: 29 * time.Second, Trouble: et.Busy.Trouble})
		r.On("north send other", et.Unreachable)
		r.On("north probe", et.Unreachable)
		r.Page("a", "100")
		r.Page("b", "100")
		r.Page("other", "101")
		r.Pass(28 * time.Second)
		r.HearAccepted("south send other")

		r.Pass(5 * time.Second)
		r.HearAccepted("south send a", "south send b")
	})
}

func TestPageThatAloneKeepsFailingTakesADetour(t *testing.T) {
	run(t, et.Config{Route: fallback}, func(r *rig) {
		r.On("north send a", et.Busy)
		a := r.Page("a", "100")
		for range 29 {
			r.Page("other", "101")
			r.Pass(time.Second)
		}
		a.Is(bus.Pending)

		r.Pass(time.Minute)
		a.Is(bus.Delivered)
		et.Equal(r.World, "its link", a.Stored().Link, "south")
		et.Equal(r.World, "the next page's link", r.Page("b", "100").Stored().Link, "north")
		r.diverted(false)
	})
}

func TestPageThatCannotTakeTheFallbackWaitsForItsLink(t *testing.T) {
	for name, cfg := range map[string]et.Config{
		"the fallback cannot carry it": {Route: fallback, South: "max_length: 20, overflow: reject"},
		"its account may not use that": {Route: fallback, Account: "links: [north]"},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, cfg, func(r *rig) {
				r.On("north", et.Unreachable)
				r.Page("a page that is too long for south", "100")
				r.Pass(5 * time.Minute)
				r.On("north", et.Well)
				r.Pass(time.Minute)
				r.HearAccepted("north send a page that is too long for south")
			})
		})
	}
}

func TestPageThatStaysBehindDrawsNoOtherBackToItsLink(t *testing.T) {
	run(t, et.Config{Route: fallback, South: "max_length: 20, overflow: reject"}, func(r *rig) {
		const long = "a page that is too long for south"
		r.On("north", hangs)
		r.Page(long, "100")
		r.Pass(time.Minute)
		for sends := len(r.Requests("north send")); len(r.Requests("north send")) == sends; {
			r.Pass(time.Second)
		}

		r.Page("a", "100")
		r.HearAccepted("south send a")
	})
}

// Only the holder of the chores runs the queue of a link that is gone.
func TestATrialThatNeverStartedKeepsNoPageOnARenamedLink(t *testing.T) {
	run(t, et.Config{Route: fallback}, func(r *rig) {
		holding := share.Holding{Member: true, Held: share.Set{share.Link("north"): true, share.Link("south"): true, share.Link("polar"): true}}
		r.sender.Configure(r.Setup.Load(), holding, nil)
		r.On("north", et.Unreachable)
		r.Page("a", "100")
		r.Pass(30 * time.Second)
		r.On("north", et.Well)
		r.Pass(2 * time.Minute)
		r.sender.Configure(r.Setup.Load(), holding, []string{"north"})
		trial := r.Page("b", "100")
		r.Pass(time.Second)

		delete(holding.Held, share.Link("north"))
		r.sender.Configure(r.Reload(et.Config{RenameNorth: "polar", Route: fallback}), holding, nil)
		later := r.Page("c", "100")
		r.Pass(2 * time.Minute)
		trial.Is(bus.Delivered)
		later.Is(bus.Delivered)
	})
}

func TestWaitingPagesTakeAFallbackThatIsGainedLater(t *testing.T) {
	run(t, et.Config{Route: fallback}, func(r *rig) {
		r.sender.Configure(r.Setup.Load(), share.Holding{Member: true, Held: share.Set{share.Link("north"): true}}, nil)
		r.On("north", et.Unreachable)
		r.Page("a", "100")
		r.Pass(25 * time.Second)
		r.HearAccepted()

		r.sender.Configure(r.Setup.Load(), share.All(), nil)
		r.Page("b", "100")
		r.Pass(time.Second)
		r.HearAccepted("south send a", "south send b")
	})
}
