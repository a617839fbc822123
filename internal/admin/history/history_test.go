package history

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
)

func TestOnAFullDiskItStopsSaysSoAndCatchesUpLater(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.start(0)
	_, before := r.accept("before")
	r.finds(Query{}, before)

	r.full.Store(true)
	_, during := r.accept("during")
	r.Acted(api.Action{Time: time.Now(), Operator: "alice", Action: api.Pause})
	r.eventually("the history to stop", func() bool { return !r.Up() })
	if hits, c := r.Search(t.Context(), &Query{}, 5); len(hits) != 1 || !c.Incomplete || !strings.Contains(c.Lacks, "its disk is nearly full") {
		t.Errorf("a search gives %v and %+v", hits, c)
	}

	r.full.Store(false)
	if lacks := r.finds(Query{}, during, before); lacks != "" {
		t.Errorf("afterwards it lacks %q", lacks)
	}
	if actions, _, _ := r.Actions(t.Context(), NoteQuery{}, 5); len(actions) != 1 {
		t.Errorf("the actions are %v", actions)
	}
}

func TestWhatLeftTheLogUnreadIsAGapAndNotPendingForEver(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.start(year)
	old := message("ward", "old", time.Now().Add(-2*time.Hour), "metro", "5550100")
	r.must(r.store.Accept(t.Context(), old))
	r.finds(Query{State: bus.Pending}, old.Delivery(0))
	r.stop()
	r.cancel(old, old.Delivery(0))
	_, err := r.store.Sweep(t.Context(), time.Now().Add(time.Hour))
	r.must(err)
	_, next := r.accept("next")

	r.start(year)
	r.eventually("the old page to be given up", func() bool { hits, _ := r.search(Query{State: bus.Unknown}, 1); return len(hits) == 1 })
	if lacks := r.finds(Query{State: bus.Pending}, next); !strings.Contains(lacks, "left the log before the history had read them") {
		t.Errorf("it lacks %q", lacks)
	}
	if d, err := r.Delivery(t.Context(), PlaceOf(new(old.Delivery(0))), false); err != nil || d.State != bus.Unknown {
		t.Errorf("the old page is %+v, %v", d, err)
	}
}

func TestAnotherLogIsReadFromItsStartAndOnlyAnArchiveKeepsTheOld(t *testing.T) {
	t.Parallel()
	for _, archive := range []time.Duration{0, year} {
		r := newRig(t)
		r.start(archive)
		old := r.cancel(r.accept("old"))
		r.finds(Query{}, old)
		r.stop()

		r.newStore()
		_, first := r.accept("first") // at the same place in the log
		r.start(archive)
		if archive == 0 {
			r.finds(Query{}, first)
		} else {
			r.finds(Query{}, first, old)
		}
	}
}

func TestAFloodIsBoundedAndPushesOutNoAccountsRefusals(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.start(0)
	count := func(q NoteQuery) (n int, lacks string) {
		r.eventually("the refusals", func() bool {
			found, _, c := r.Refusals(t.Context(), q, 2*maxStrangerRefusals)
			n, lacks = len(found), c.Lacks
			return !c.Incomplete
		})
		return n, lacks
	}
	r.Refused(api.Refusal{Time: time.Now(), Account: "ward", Source: "192.0.2.1"})
	began := time.Now()
	for range 50_000 {
		r.Refused(api.Refusal{Time: time.Now(), Source: "192.0.2.66", Reference: "flood"})
	}
	allowed := strangerBurst + strangerRate*int(time.Since(began).Seconds()+1)
	r.Refused(api.Refusal{Time: time.Now(), Account: "ward", Source: "192.0.2.66"})
	if n, lacks := count(NoteQuery{ID: "flood"}); n < strangerBurst || n > allowed || !strings.Contains(lacks, flood("")) {
		t.Errorf("%d of the flood are kept, and a search lacks %q", n, lacks)
	}

	// A slow flood, as of days, pushes out only strangers.
	slowly := func(refusals int) {
		for i := range refusals {
			n := &note{Nonce: int64(i), Refusal: &api.Refusal{Time: time.Now(), Reference: "slow"}}
			r.eventually("room", func() bool { return r.inbox.receive(n) || r.flush(t.Context()) && r.inbox.receive(n) })
		}
	}
	slowly(maxStrangerRefusals)
	r.eventually("the oldest to go", func() bool {
		slowly(trimAfter) // again each time, since a slow journal may bring some back
		n, _ := count(NoteQuery{ID: "flood"})
		return n == 0
	})
	if n, _ := count(NoteQuery{Account: "ward"}); n != 2 {
		t.Errorf("%d of the account's refusals are left", n)
	}
}

func TestACopyTakenWhileItRunsCanBeSearched(t *testing.T) {
	t.Parallel()
	r := newRig(t)
	r.start(year)
	d := r.cancel(r.accept("p1"))
	r.finds(Query{}, d)
	target := filepath.Join(t.TempDir(), File)
	r.must(Copy(t.Context(), r.dir, target))
	info, err := os.Stat(target)
	r.must(err)
	if mode := fmt.Sprint(info.Mode()); mode != "-rw-------" {
		t.Errorf("its mode is %s", mode)
	}

	r.stop()
	r.newStore()
	r.dir = filepath.Dir(target)
	r.start(year)
	r.finds(Query{ID: "p1"}, d)
}
