package simulation

import (
	"cmp"
	"context"
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
	"github.com/pagebridge/pagebridge/internal/testing/memstream"
)

// A run has traffic first, then only faults, and then calm until all is settled.
const (
	trafficEnds = 40 * time.Second
	calmBegins  = 55 * time.Second
	runEnds     = 6 * time.Minute
)

// world is everything in one run. Its lock guards all of it, and is never held
// while time passes.
type world struct {
	t     *testing.T
	seed  uint64
	ctx   context.Context
	start time.Time

	mu       sync.Mutex
	throws   map[string]uint64
	streams  memstream.Server
	nodes    []*node
	peers    []*peer
	accounts []*account
	pages    []*page
	plan

	caller      *life // whose request is being served
	unfinished  int   // what the peers and the senders have yet to do
	openUpdates []bus.ID
	readUpTo    uint64
	story       []line
	violations  []violation
}

func newWorld(t *testing.T, seed uint64) *world {
	t.Helper()
	w := &world{t: t, seed: seed, start: time.Now(), throws: map[string]uint64{}}
	w.draw(dice{rand.New(rand.NewPCG(seed, 0))})
	w.drawGroups(w.throw("groups"))
	w.drawAlarms(w.throw("alarms"))
	return w
}

// now is the time since the run began.
func (w *world) now() time.Duration { return time.Since(w.start) }

// throw returns dice that depend only on the seed, on what is being decided and
// on how often that has been decided before. So goroutines that do not affect
// each other can run in any order without changing the story.
func (w *world) throw(question string) dice {
	w.throws[question]++
	h := fnv.New64a()
	h.Write([]byte(question))
	return dice{rand.New(rand.NewPCG(w.seed^h.Sum64(), w.throws[question]*0x9e3779b97f4a7c15))}
}

type dice struct{ *rand.Rand }

func (d dice) chance(percent int) bool { return d.IntN(100) < percent }

func (d dice) between(least, most time.Duration) time.Duration {
	return least + time.Duration(d.Int64N(int64(most-least)))
}

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

// after has something done later, under the lock. The run waits for it.
func (w *world) after(delay time.Duration, do func()) {
	w.unfinished++
	time.AfterFunc(delay, func() {
		w.mu.Lock()
		defer w.mu.Unlock()
		if w.ctx.Err() == nil {
			do()
		}
		w.unfinished--
	})
}

// unlocked lets the rest of the world go on while something takes time.
func (w *world) unlocked(do func()) {
	w.mu.Unlock()
	defer w.mu.Lock()
	do()
}

func (w *world) sleep(d time.Duration) { w.unlocked(func() { time.Sleep(d) }) }

func (w *world) run() {
	var stop context.CancelFunc
	w.ctx, stop = context.WithCancel(context.Background())
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, n := range w.nodes {
		n.boot()
	}
	for _, i := range w.incidents {
		w.after(i.from-w.now(), func() { w.strike(i) })
	}
	if len(w.nodes) > 1 {
		w.after(0, w.watchShares)
	}
	for _, p := range w.pages {
		w.after(p.sendAt-w.now(), p.submit)
	}

	for quiet := 0; quiet < 2 && w.now() < runEnds; {
		w.sleep(5 * time.Second)
		for _, a := range w.accounts {
			a.poll()
		}
		w.readLog()
		if quiet++; w.unfinished > 0 || len(w.openUpdates) > 0 || slices.ContainsFunc(w.pages, (*page).open) || slices.ContainsFunc(w.peers, (*peer).holdsNews) {
			quiet = 0
		}
		if w.troubled(span{w.now(), w.now() + time.Second}) {
			quiet = 0 // a transient client asks only once, at the end
		}
	}
	for _, p := range w.pages {
		p.query()
	}
	w.readLog()
	if len(w.nodes) > 1 && !w.troubled(span{w.now() - takenOverWithin, w.now()}) {
		w.checkSpread()
	}

	stop()
	for _, n := range w.nodes {
		n.crash()
	}
	w.sleep(runEnds) // whatever still waits for a timer finds that the run is over
}

// readLog hands the new events of the log to the pages that they concern.
func (w *world) readLog() {
	log, _ := w.streams.Open(w.ctx, stream.Config{Name: bus.Stream})
	for {
		record, err := log.Next(w.ctx, w.readUpTo, ">")
		if err != nil {
			return
		}
		w.readUpTo = record.Seq
		e, err := bus.Decode(record.Data, record.Seq)
		if err != nil {
			w.t.Fatalf("seed %d: %v", w.seed, err)
		}
		w.noteUpdate(e)
		for _, p := range w.pages {
			p.note(e)
		}
	}
}

// line is a sentence of the story. It is written out only if it is read.
type line struct {
	at    time.Duration
	about *recipient // nil for what concerns everyone
	words func() string
}

func (w *world) say(about *recipient, words func() string) {
	w.story = append(w.story, line{w.now(), about, words})
}

// tell returns the story of some recipients, or with nil of all.
func (w *world) tell(about []*recipient) string {
	slices.SortStableFunc(w.story, func(a, b line) int { return cmp.Compare(a.at, b.at) })
	var b strings.Builder
	b.WriteString(w.setting())
	for _, l := range w.story {
		switch {
		case l.about == nil:
			fmt.Fprintf(&b, "%8.3fs  %s\n", l.at.Seconds(), l.words())
		case about == nil || slices.Contains(about, l.about):
			fmt.Fprintf(&b, "%8.3fs  %v: %s\n", l.at.Seconds(), l.about, l.words())
		}
	}
	return b.String()
}

// span is a stretch of the run.
type span struct{ from, to time.Duration }

func (s span) holds(at time.Duration) bool { return s.from <= at && at < s.to }
func (s span) overlaps(other span) bool    { return s.from < other.to && other.from < s.to }
