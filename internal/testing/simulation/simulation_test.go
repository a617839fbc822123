package simulation

import (
	"flag"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"testing/cryptotest"
	"testing/synctest"

	"github.com/google/go-cmp/cmp"
)

var (
	first   = flag.Uint64("first", 1, "the first seed to run")
	seeds   = flag.Uint64("seeds", 400, "how many seeds to run")
	only    = flag.Uint64("seed", 0, "run only this seed, and tell its whole story")
	stories = flag.Int("stories", 1, "stop after this many seeds have failed")
)

// TestMain keeps to one processor, on which a seed replays more exactly and takes
// half the time.
func TestMain(m *testing.M) {
	runtime.GOMAXPROCS(1)
	debug.SetGCPercent(300)
	m.Run()
}

// simulate plays one seed to its end. Seeds cannot run in parallel within a
// process, since each makes crypto/rand repeatable.
func simulate(t *testing.T, seed uint64) (w *world) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		cryptotest.SetGlobalRandom(t, seed)
		w = newWorld(t, seed)
		w.run()
		w.check()
	})
	return w
}

func TestSeeds(t *testing.T) {
	if *only != 0 {
		w := simulate(t, *only)
		t.Log("\n" + w.configuration() + w.tell(nil))
		for _, v := range w.violations {
			t.Error(v.what)
		}
		return
	}
	failed := 0
	for seed := *first; seed < *first+*seeds && failed < *stories; seed++ {
		if w := simulate(t, seed); len(w.violations) > 0 {
			failed++
			v := w.violations[0]
			t.Errorf("seed %d: %s\n%s\nReplay it with -seed %d -v", seed, v.what, w.tell(v.about), seed)
		}
	}
}

// TestASeedReplays allows for what no seed decides: goroutines that wake at the
// same instant run in any order, and very rarely that changes a story.
func TestASeedReplays(t *testing.T) {
	const tried, allowed = 30, 2
	var diffs []string
	for seed := range uint64(tried) {
		once, again := simulate(t, seed).tell(nil), simulate(t, seed).tell(nil)
		if diff := cmp.Diff(slices.Sorted(strings.Lines(once)), slices.Sorted(strings.Lines(again))); diff != "" {
			diffs = append(diffs, fmt.Sprintf("seed %d:\n%s", seed, diff))
		}
	}
	if t.Logf("%d of %d seeds told two stories", len(diffs), tried); len(diffs) > allowed {
		t.Error(strings.Join(diffs, "\n"))
	}
}
