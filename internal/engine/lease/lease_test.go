package lease

import (
	"slices"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/share"
)

const six = "a b c d e f @x @y @z"

func TestSharesSpreadEvenlyWithTheFewestMoves(t *testing.T) {
	run(t, func(g *group) {
		first := g.join(six)
		g.has("a b c d e f @x @y @z")
		g.join(six)
		g.has("a b c @x @y", "d e f @z")
		g.stopped(4)
		g.join(six)
		g.has("a b @x", "d e @z", "c f @y")
		g.stopped(3)

		before := first.writes.Load()
		pass(time.Minute)
		g.stopped(0)
		if writes := first.writes.Load() - before; writes > 60 {
			t.Errorf("a gateway wrote %d times in a minute", writes)
		}

		first.stop()
		pass(glance)
		g.has("", "a d e @x @z", "b c f @y")
		g.stopped(4) // with the chores
	})
}

func TestOnlyADeadGatewaysSharesWait(t *testing.T) {
	run(t, func(g *group) {
		g.join("a b c")
		g.join("a b c")
		dead := g.join("a b c")
		g.has("a", "c", "b")
		g.stopped(2)
		dead.cutOff.Store(true)
		pass(holdFor)
		g.has("a", "c", "")
		pass(takeOverAt + glance - holdFor)
		g.has("a", "b c", "")
		g.stopped(1)

		dead.cutOff.Store(false)
		pass(time.Second)
		g.has("a", "b", "c")
	})
}

func TestAnOutageOfTheStoreMovesNothing(t *testing.T) {
	run(t, func(g *group) {
		quick, slow := g.join("a b"), g.join("a b")
		quick.cutOff.Store(true)
		slow.cutOff.Store(true)
		pass(10 * time.Second)
		g.has("", "")
		quick.cutOff.Store(false)
		pass(time.Second)
		g.has("a", "")
		slow.cutOff.Store(false)
		pass(time.Second)
		g.has("a", "b")
	})
}

func TestAShareIsGivenUpOnceItsJobsHaveEnded(t *testing.T) {
	for name, busyFor := range map[string]time.Duration{"soon": 0, "too late": time.Hour} {
		t.Run(name, func(t *testing.T) {
			run(t, func(g *group) {
				first := g.join("a b @x @y")
				g.change(func() { first.busy = []share.Share{share.Link("b")} })
				g.join("a b @x @y")
				g.has("a @x", "@y")
				if busyFor == 0 {
					g.change(func() { first.busy = nil })
					pass(glance + quickGlance)
				} else {
					pass(DrainFor)
				}
				g.has("a @x", "b @y")
				g.change(func() {
					if want := []share.Share{share.Account("y"), share.Link("b")}; !slices.Equal(first.handedOver, want) {
						t.Errorf("word was left of %v, want %v", first.handedOver, want)
					}
				})
			})
		})
	}
}

func TestAShareThatIsDealtAndAtOnceSurplusDoesNotWaitForABeat(t *testing.T) {
	for phase := time.Duration(0); phase < beat; phase += beat / 10 {
		run(t, func(g *group) {
			g.join("a b")
			leaving := g.join("a b")
			pass(phase)
			leaving.stop()
			g.start("a b")
			pass(2 * (glance + quickGlance))
			g.has("a", "", "b")
		})
	}
}

func TestAKeptShareStaysUntilItIsLetGo(t *testing.T) {
	run(t, func(g *group) {
		first := g.join("a b")
		g.change(func() { first.keeps = []share.Share{share.Link("a"), share.Link("b")} })
		g.join("a b")
		g.has("a b", "")
		g.change(func() { first.keeps = []share.Share{share.Link("b")} })
		pass(time.Second)
		g.has("b", "a")
	})
}

func TestAFallbackInAnyConfigurationJoinsLinks(t *testing.T) {
	run(t, func(g *group) {
		first, second := g.join("a b"), g.join("a b")
		g.has("a", "b")
		second.reload("a>b")
		g.has("a b", "")
		first.reload("a>b")
		second.reload("a b")
		g.has("a b", "")
		first.reload("a b")
		g.has("a", "b")
	})
}

func TestFallbacksJoinInAChain(t *testing.T) {
	run(t, func(g *group) {
		g.join("a>b c>d d>b e")
		g.join("a>b c>d d>b e")
		g.has("a b c d", "e")
	})
}

func TestAGatewayHoldsOnlyWhatItKnows(t *testing.T) {
	run(t, func(g *group) {
		first, second := g.join("old>spare"), g.join("old>spare")
		second.reload("new>spare")
		g.has("old spare", "new")
		if first.held().Does(share.Link("new"), false) {
			t.Error("the chores take in a link that another gateway knows")
		}
		first.reload("new>spare")
		g.has("new spare", "")
		if !first.held().Does(share.Link("old"), false) || second.held().Does(share.Link("old"), false) {
			t.Error("a link that no gateway knows does not go with the chores")
		}
	})
}

// claim is the register as the first release knows it.
type claim struct {
	Holder string `json:"holder"`
}

func TestAGatewayOfTheFirstReleaseKeepsAllWhileItLives(t *testing.T) {
	for name, test := range map[string]struct {
		last claim
		wait time.Duration
	}{"it stops": {claim{}, glance}, "it dies": {claim{"old"}, takeOverAt + glance}} {
		t.Run(name, func(t *testing.T) {
			run(t, func(g *group) {
				register, revision := bus.NewRegister[claim](g.open(&g.streams), "lease"), uint64(0)
				write := func(c claim) {
					var err error
					if revision, err = register.Put(t.Context(), c, revision); err != nil {
						t.Fatal(err)
					}
				}
				write(claim{"old"})
				g.join("a")
				for range 10 {
					write(claim{"old"})
					pass(time.Second)
				}
				g.has("")
				write(test.last)
				pass(test.wait)
				g.has("a")
			})
		})
	}
}

func TestTheFirstReleaseSeesALiveHolderUntilTheLastGatewayStops(t *testing.T) {
	run(t, func(g *group) {
		register := bus.NewRegister[claim](g.open(&g.streams), "lease")
		var last uint64
		for _, w := range []*gateway{g.join("a"), g.join("a")} {
			pass(2 * beat)
			c, revision, err := register.Get(t.Context())
			if err != nil || c.Holder == "" || revision == last {
				t.Errorf("the lease is %+v at revision %d after %d: %v", c, revision, last, err)
			}
			last = revision
			w.stop()
		}
		if c, _, err := register.Get(t.Context()); err != nil || c.Holder != "" {
			t.Errorf("in the end the lease is %+v: %v", c, err)
		}
	})
}
