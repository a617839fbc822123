package sender_test

import (
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	et "github.com/pagebridge/pagebridge/internal/testing/enginetest"
)

var (
	notFound = et.Answer{Trouble: &engine.Trouble{HTTPStatus: 404, Status: bus.Status{Text: "HTTP 404"}}}
	// hangs ends as a timeout does.
	hangs = et.Answer{Takes: 10 * time.Second, Trouble: &engine.Trouble{Status: bus.Status{Text: "no answer"}, Doubt: true}}
)

func TestMaxSendsCountsWhileTheLinkIsKnownToWork(t *testing.T) {
	unreadable := et.Answer{Trouble: &engine.Trouble{HTTPStatus: 200, Doubt: true, Unreadable: true}}
	for name, tt := range map[string]struct {
		page, probe et.Answer
		traffic     bool
		sends       int
	}{
		"it answers a probe":                {page: et.Broken, probe: et.Well, sends: 2},
		"it answers with an HTTP success":   {page: unreadable, probe: et.Broken, sends: 2},
		"it refuses a probe in another way": {page: et.Broken, probe: notFound, sends: 2},
		// In these the first failure looks like an outage, until the link has answered.
		"it takes other pages":    {page: et.Broken, probe: et.Broken, traffic: true, sends: 3},
		"it answers a probe late": {page: et.Broken, probe: et.Answer{Takes: 1500 * time.Millisecond}, sends: 3},
		"it refuses a probe late": {page: et.Broken, probe: et.Answer{Takes: 1500 * time.Millisecond, Trouble: notFound.Trouble}, sends: 3},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, et.Config{North: "max_sends: 2"}, func(r *rig) {
				r.On("north send a", tt.page)
				r.On("north probe", tt.probe)
				a := r.Page("a", "100")
				for range 40 {
					if r.Pass(time.Second / 2); tt.traffic {
						r.Page("other", "101")
					}
				}
				r.Pass(5 * time.Minute)
				a.Is(bus.Unknown)
				et.Equal(r.World, "the number of sends", len(r.Requests("north send a")), tt.sends)
			})
		})
	}
}

func TestOutageUsesUpNoPage(t *testing.T) {
	for name, outage := range map[string]et.Answer{"no connection": et.Unreachable, "HTTP 500": et.Broken, "HTTP 503": et.Busy} {
		t.Run(name, func(t *testing.T) {
			run(t, et.Config{North: "max_sends: 1"}, func(r *rig) {
				r.On("north", outage)
				a, b := r.Page("a", "100"), r.Page("b", "101")
				r.Pass(10 * time.Minute)
				a.Is(bus.Pending)
				b.Is(bus.Pending)

				r.On("north", et.Well)
				r.Pass(time.Minute)
				a.Is(bus.Delivered)
				b.Is(bus.Delivered)
			})
		})
	}
}

func TestOutageBehindAFrontEndThatAnswersProbesUsesUpNoPage(t *testing.T) {
	for name, pagers := range map[string][]string{"a lone page": {"100"}, "many": {"100", "101", "102", "103"}} {
		t.Run(name, func(t *testing.T) {
			run(t, et.Config{}, func(r *rig) {
				r.On("north send", et.Broken)
				var pages []*et.Page
				for _, to := range pagers {
					pages = append(pages, r.Page("a", to))
				}
				r.Pass(40 * time.Second)
				r.On("north", et.Well)
				r.Pass(2 * time.Minute)
				for _, p := range pages {
					p.Is(bus.Delivered)
				}
			})
		})
	}
}

func TestOutageDoesNotUseUpALastAttempt(t *testing.T) {
	// Each sequence begins when the page has drawn one of its two attempts in doubt.
	for name, sequence := range map[string]func(r *rig){
		"the link has answered a probe since": func(r *rig) {
			r.On("north send b", et.Broken)
			r.Page("b", "101")
			r.On("north", et.Broken)
		},
		"the link has taken a page since": func(r *rig) {
			r.On("north", et.Broken)
			r.On("north send b", et.Well)
			r.Page("b", "101").Is(bus.Delivered)
		},
		"the link has come back from refusing connections": func(r *rig) {
			r.On("north", et.Unreachable)
			r.Pass(10 * time.Second)
			r.On("north", et.Broken)
			r.On("north send b", et.Slow)
			r.Page("b", "101")
		},
		"the attempt is cut off for a new page": func(r *rig) {
			r.On("north", hangs)
			r.Pass(3 * time.Second)
			r.Page("b", "101")
		},
		"the link's last word was to refuse a probe": func(r *rig) {
			r.On("north probe", notFound)
			r.On("north send b", et.Broken)
			r.Page("b", "101")
			r.On("north", hangs)
		},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, et.Config{North: "max_sends: 2, concurrency: 1"}, func(r *rig) {
				r.On("north send a", et.Broken)
				a := r.Page("a", "100")
				r.Pass(time.Second / 10)
				sequence(r)
				r.Pass(5 * time.Minute)
				a.Is(bus.Pending)

				r.On("north", et.Well)
				r.Pass(2 * time.Minute)
				a.Is(bus.Delivered)
			})
		})
	}
}

func TestOutagesOfALinkAndOfItsFallbackUseUpNoPage(t *testing.T) {
	run(t, et.Config{Route: fallback, North: "max_sends: 1", South: "max_sends: 1"}, func(r *rig) {
		r.On("north", et.Broken)
		a := r.Page("a", "100")
		r.Pass(19 * time.Second)
		r.Page("b", "200").Is(bus.Delivered)
		r.On("south", et.Broken)
		r.Pass(5 * time.Minute)
		a.Is(bus.Pending)

		r.On("south", et.Well)
		r.Pass(2 * time.Minute)
		a.Is(bus.Delivered)
	})
}

func TestRetryThatIsCutOffCountsAndHoldsUpNobody(t *testing.T) {
	for name, tt := range map[string]struct {
		probeTakes time.Duration
		sends      int
	}{"a quick probe": {900 * time.Millisecond, 3}, "a late probe": {1500 * time.Millisecond, 4}} {
		t.Run(name, func(t *testing.T) {
			run(t, et.Config{North: "concurrency: 1"}, func(r *rig) {
				r.On("north send a", hangs)
				r.On("north probe", et.Answer{Takes: tt.probeTakes})
				a := r.Page("a", "100")
				r.Pass(13 * time.Second)
				for range 60 {
					other := r.Page("other", "101")
					r.Pass(1100 * time.Millisecond)
					other.Is(bus.Delivered)
				}
				a.Is(bus.Unknown)
				et.Equal(r.World, "the number of sends", len(r.Requests("north send a")), tt.sends)
			})
		})
	}
}

func TestRetryAfterIsObeyedThoughTheRetryWasCutOff(t *testing.T) {
	run(t, et.Config{North: "concurrency: 1"}, func(r *rig) {
		r.On("north send a", et.Busy)
		r.Page("a", "100")
		r.On("north send a", et.Answer{Takes: time.Hour, AtCutOff: true, Trouble: et.RetryAfter(time.Minute).Trouble})
		r.Pass(5 * time.Second)
		b := r.Page("b", "101")
		r.Pass(59 * time.Second)
		b.Is(bus.Pending)
		r.Pass(2 * time.Second)
		b.Is(bus.Delivered)
	})
}
