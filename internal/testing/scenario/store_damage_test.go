package scenario

import (
	"fmt"
	"log/slog"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/gateway"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
)

// damageRig is a store with pages that are delivered, cancelled and waiting, both
// as a kill and as a clean stop have left it. The waiting ones are on a link that
// an operator has paused.
type damageRig struct {
	faultWard
	carrier *gt.Carrier
	yaml    string
	stores  map[string]string // by how the gateway ended
	pages   []rigPage
}

type rigPage struct {
	id         string
	recipients int
	state      bus.State // that it must end in
	from, to   time.Time // between which it was accepted
}

// newDamageRig makes a log of two blocks if it is to be long.
func newDamageRig(t *testing.T, pages int, long bool) *damageRig {
	t.Helper()
	r, dir := &damageRig{faultWard: newFaultWard(t), carrier: gt.NewCarrier(t, carrier.Options{})}, t.TempDir()
	r.yaml = r.config(faultLink("metro", r.carrier.URL, ""), faultLink("quick", r.carrier.URL, "")) + storeAdmin
	g := gt.StartIn(t, dir, r.yaml)

	// Retention leaves its marks too.
	r.push(g, r.page("old", "quick1"))
	r.settled(g, "old")
	_, err := g.Store().Sweep(t.Context(), time.Now())
	must.Succeed(t, err)
	pauseMetro(t, g)

	for i := range pages {
		p := rigPage{id: fmt.Sprint("page-", i), recipients: 1, state: bus.Delivered, from: time.Now()}
		push := r.page(p.id, [...]string{"quick1", "metro1", "metro2", "metro3"}[i%4])
		if i%5 == 0 {
			push.Addresses, p.recipients = append(push.Addresses, push.Addresses[0]+"1"), 2
		}
		if long && i%4 == 0 {
			push.Content.Body = []byte(p.id + " " + strings.Repeat("x", 450_000))
		}
		r.push(g, push)
		if p.to = time.Now(); i%4 == 1 {
			p.state = bus.Cancelled
		}
		r.pages = append(r.pages, p)
	}
	for i, p := range r.pages {
		if p.state == bus.Cancelled {
			gt.Equal(t, "cancel", r.cancel(g, p.id), pap.CodeOK)
		}
		if i%4 < 2 {
			r.settled(g, p.id)
		}
	}
	killed := copyStore(t, dir)
	g.Stop()
	r.stores = map[string]string{"kill": killed, "stop": dir}
	return r
}

// strike damages one file of the store, and says how.
func strike(t *testing.T, random *rand.Rand, dir, kind string) string {
	t.Helper()
	files := filesUnder(t, dir)
	// The blocks are nearly all of a store, but every file gets its turn.
	part := [...]string{`PAGEBRIDGE/msgs/.*blk`, `PAGEBRIDGE/msgs/.*blk`, `PAGEBRIDGE/msgs/.*blk`, `META/msgs/.*blk`, `.`}[random.IntN(5)]
	names := slices.DeleteFunc(slices.Sorted(maps.Keys(files)), func(name string) bool {
		return !regexp.MustCompile(part).MatchString(name) || len(files[name]) == 0
	})
	name := names[random.IntN(len(names))]
	path, data := filepath.Join(dir, name), files[name]
	at := random.IntN(len(data))
	for try := 0; try < 10_000 && data[at] == 'x' && random.IntN(500) > 0; try++ {
		at = random.IntN(len(data)) // mostly not in the padding of a long page
	}
	switch kind {
	case "bit":
		data[at] ^= 1 << random.IntN(8)
	case "zeros":
		clear(data[at:min(len(data), at+[...]int{8, 100, 512, 4096}[random.IntN(4)])])
	case "cut":
		data = data[:at]
	case "deleted":
		must.Succeed(t, os.Remove(path))
		return name
	}
	must.Succeed(t, os.WriteFile(path, data, 0o600))
	return fmt.Sprint(name, " at ", at)
}

// damageTally counts what became of the pages over many runs.
type damageTally struct{ Runs, Damaged, Paused, Right, Named, InANamedTime int }

// run damages a copy of the store, repairs it, resumes every link, and checks each page.
func (r *damageRig) run(t *testing.T, seed uint64, ended, kind string, tally *damageTally) {
	t.Helper()
	dir := copyStore(t, r.stores[ended])
	data := filepath.Join(dir, "data")
	t.Log(strike(t, rand.New(rand.NewPCG(seed, uint64(kind[0]))), data, kind))
	tool, report := storeTool(t, dir, r.yaml)

	before := fingerprint(t, data)
	if tally.Runs++; tool.Verify(t.Context()) != nil {
		tally.Damaged++
		_, err := gateway.Start(t.Context(), tool.Config, slog.New(slog.DiscardHandler))
		gt.Contains(t, "the refusal to start", errorText(err), "bridge store repair")
		gt.Equal(t, "the store after that", fingerprint(t, data), before)
		must.Succeed(t, tool.Repair(t.Context()))
		must.Succeed(t, tool.Verify(t.Context()))
		kept, _ := filepath.Glob(filepath.Join(data, "damaged-*"))
		original := fingerprint(t, kept[0])
		delete(original, "report.txt")
		gt.Equal(t, "the original", original, before)
	}
	t.Log(report)

	sentBefore := len(r.carrier.Pages.All())
	g := gt.StartIn(t, dir, r.yaml)
	paused, want := pausedLinks(t, g), []string{"metro"}
	if strings.Contains(report.String(), "These links are paused") {
		tally.Paused, want = tally.Paused+1, []string{"metro", "quick"}
	}
	gt.Equal(t, "paused links", paused, want)
	resumeLinks(t, g, paused...)

	right := map[string]bool{}
	for _, p := range r.pages {
		switch right[p.id] = r.endsRight(t, g, p); {
		case right[p.id]:
			tally.Right++
		case strings.Contains(report.String(), `"`+p.id+`"`), strings.Contains(report.String(), string(g.PushID("ward", p.id))):
			tally.Named++
		case inANamedTime(report.String(), p):
			tally.InANamedTime++
		default:
			t.Errorf("%s is neither right nor named", p.id)
		}
	}
	g.Stop()
	sent := map[string]int{}
	for _, page := range r.carrier.Pages.All()[sentBefore:] {
		sent[strings.Fields(page.Text)[0]]++
	}
	for i, p := range r.pages {
		if waited := i%4 >= 2; !waited && sent[p.id] > 0 || waited && right[p.id] && sent[p.id] != p.recipients {
			t.Errorf("%s, which is to end %s, was sent %d times", p.id, p.state, sent[p.id])
		}
	}
	gt.Equal(t, "a gap after the repair", strings.Contains(g.Log(), "has a gap"), false)
}

// endsRight waits until a page has ended and its sender has been told.
func (r *damageRig) endsRight(t *testing.T, g *gt.Gateway, p rigPage) bool {
	t.Helper()
	id := g.PushID("ward", p.id)
	if _, err := g.Store().Message(t.Context(), id); err != nil {
		gt.Equal(t, "the error for "+p.id, errorText(err), bus.ErrNotFound.Error())
		return false
	}
	right := true
	for _, d := range g.Await(id, (*bus.Delivery).Settled) {
		_, err := g.Store().History(t.Context(), d)
		must.Succeed(t, err)
		if right = right && d.State == p.state; d.State != p.state && d.State != bus.Unknown || len(d.Abandoned) > 0 {
			t.Errorf("%s ended as %s, with %d results untold", p.id, d.State, len(d.Abandoned))
		}
	}
	return right
}

func inANamedTime(report string, p rigPage) bool {
	for _, match := range regexp.MustCompile(`cancelled between (.*) and (.*) may be lost`).FindAllStringSubmatch(report, -1) {
		from, _ := time.Parse(time.RFC3339, match[1])
		if to, err := time.Parse(time.RFC3339, match[2]); !p.to.Before(from) && (err != nil || !p.from.After(to)) {
			return true
		}
	}
	return false
}

func (r *damageRig) runSeeds(t *testing.T, seeds uint64) {
	t.Helper()
	for _, kind := range []string{"bit", "zeros", "cut", "deleted"} {
		var tally damageTally
		for seed := range seeds {
			for i, ended := range []string{"stop", "kill"} {
				t.Run(fmt.Sprint(kind, " ", ended, " ", seed), func(t *testing.T) { r.run(t, 2*seed+uint64(i), ended, kind, &tally) })
			}
		}
		if t.Logf("%s: %+v", kind, tally); tally.Runs > 0 && tally.Damaged == 0 {
			t.Errorf("no damage of the kind %q was noticed", kind)
		}
	}
}

func TestAfterDamageEachPageIsRightOrNamed(t *testing.T) {
	t.Parallel()
	newDamageRig(t, 16, false).runSeeds(t, 1)
}
