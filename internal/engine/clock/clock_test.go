package clock_test

import (
	"sync/atomic"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/clock"
	"github.com/pagebridge/pagebridge/internal/engine/share"
	"github.com/pagebridge/pagebridge/internal/engine/work"
	et "github.com/pagebridge/pagebridge/internal/testing/enginetest"
)

var short = et.Config{North: "max_age: 5m, receipt_timeout: 1m", Top: "notify: {max_age: 2m, poll_max_age: 4m}"}

// rig is a clock with no other part beside it.
type rig struct {
	*et.World
	clock *clock.Clock
	// unanswered stands for a link that has yet to say what it knows.
	unanswered atomic.Bool
}

func run(t *testing.T, test func(r *rig)) {
	t.Helper()
	et.Run(t, short, func(w *et.World) {
		r, list := &rig{World: w}, w.NewList(work.Options{})
		r.clock = clock.New(list, w.Setup.Load().Config, func(*bus.Delivery, time.Time) bool { return !r.unanswered.Load() })
		w.Must(list.Start(w.T.Context(), r.clock))
		r.lead(true)
		defer r.lead(false)
		test(r)
	})
}

func (r *rig) lead(active bool) {
	r.clock.Configure(r.Setup.Load().Config, share.Holding{Sole: active, Member: active})
}

// until lets time pass up to a time since the start, and winds the clock meanwhile.
func (r *rig) until(at time.Duration) {
	for end := r.Start.Add(at); time.Now().Before(end); {
		r.clock.Wind()
		r.Pass(min(time.Until(end), clock.Horizon/2))
	}
}

func (r *rig) ended(p *et.Page, state bus.State, at time.Duration) {
	r.T.Helper()
	p.Is(state)
	et.Equal(r.World, "the end of page "+p.Content.Text, r.Since(p.Stored().Ended), at)
}

func (r *rig) owes(p *et.Page, due, abandoned int) {
	r.T.Helper()
	d := p.Stored()
	et.Equal(r.World, "the due and the abandoned notices of page "+p.Content.Text, [2]int{len(d.Due), len(d.Abandoned)}, [2]int{due, abandoned})
}

func TestPageEndsWhenItsTimeRunsOut(t *testing.T) {
	run(t, func(r *rig) {
		unsent, silent, confirmed := r.Page("unsent", "100"), r.Page("silent", "100", et.Confirmed).Sent(), r.Page("confirmed", "100", et.Confirmed).Sent()
		r.until(59 * time.Second)
		confirmed.Do(*et.Delivered.Report)
		r.until(10 * time.Minute)
		r.ended(unsent, bus.Expired, 5*time.Minute)
		r.ended(silent, bus.Timeout, time.Minute)
		r.ended(confirmed, bus.Delivered, 59*time.Second)
	})
}

func TestTimeoutWaitsForTheLastQuestion(t *testing.T) {
	run(t, func(r *rig) {
		r.unanswered.Store(true)
		a, b := r.Page("a", "100", et.Confirmed).Sent(), r.Page("b", "100", et.Confirmed).Sent()
		r.until(63 * time.Second)
		a.Do(*et.Delivered.Report)
		r.unanswered.Store(false)
		r.until(2 * time.Minute)
		r.ended(a, bus.Delivered, 63*time.Second)
		r.ended(b, bus.Timeout, 63*time.Second)
	})
}

func TestLastQuestionIsBoundedAndOnlyForAPageThatLeft(t *testing.T) {
	run(t, func(r *rig) {
		r.unanswered.Store(true)
		sent, unsent := r.Page("sent", "100", et.Confirmed).Sent(), r.Page("unsent", "100")
		r.until(10 * time.Minute)
		r.ended(sent, bus.Timeout, time.Minute+clock.LastQuestion)
		r.ended(unsent, bus.Expired, 5*time.Minute)
	})
}

func TestNewLeaderHasTimeForItsOwnLastQuestion(t *testing.T) {
	run(t, func(r *rig) {
		r.unanswered.Store(true)
		a := r.Page("a", "100", et.Confirmed).Sent()
		r.lead(false)
		r.until(10 * time.Minute)
		r.lead(true)
		r.until(11 * time.Minute)
		r.ended(a, bus.Timeout, 10*time.Minute+clock.LastQuestion)
	})
}

func TestNoticeIsGivenUpAtItsChannelsAge(t *testing.T) {
	run(t, func(r *rig) {
		posted, polled := r.Page("posted", "100", et.Tell("desk")).Do(bus.Cancel{}), r.Page("polled", "100", et.Polled).Do(bus.Cancel{})
		r.until(119 * time.Second)
		r.owes(posted, 1, 0)
		r.until(121 * time.Second)
		r.owes(posted, 0, 1)
		r.until(239 * time.Second)
		r.owes(polled, 1, 0)
		r.until(241 * time.Second)
		r.owes(polled, 0, 1)
	})
}

func TestNewLeaderLeavesAnOverdueNoticeAMinute(t *testing.T) {
	run(t, func(r *rig) {
		a := r.Page("a", "100", et.Tell("desk")).Do(bus.Cancel{})
		r.lead(false)
		r.until(time.Hour)
		r.lead(true)
		r.until(time.Hour + 59*time.Second)
		r.owes(a, 1, 0)
		r.until(time.Hour + 61*time.Second)
		r.owes(a, 0, 1)
	})
}
