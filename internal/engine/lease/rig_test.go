package lease

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/share"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
	"github.com/pagebridge/pagebridge/internal/testing/memstream"
)

// group is gateways on one model of JetStream, on virtual time. It fails the test if
// two ever hold one share.
type group struct {
	t       *testing.T
	streams memstream.Server

	mu       sync.Mutex
	gateways []*gateway
	stops    []share.Share // each time that a gateway stopped one
}

// gateway is a [Worker] that only notes what it is told.
type gateway struct {
	group  *group
	lease  *Lease
	stop   func()
	cutOff atomic.Bool
	writes atomic.Int64

	layout      share.Layout
	keeps, busy []share.Share
	holding     share.Holding
	handedOver  []share.Share
}

func run(t *testing.T, test func(*group)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { test(&group{t: t}) })
}

// layout reads links such as "a b>c", where c is the fallback of b. An account begins with "@".
func layout(words string) share.Layout {
	l := share.Layout{Shares: []share.Share{share.Chores}}
	for word := range strings.FieldsSeq(words) {
		if account, ok := strings.CutPrefix(word, "@"); ok {
			l.Shares = append(l.Shares, share.Account(account))
		} else if link, fallback, ok := strings.Cut(word, ">"); ok {
			l.Shares = append(l.Shares, share.Link(link), share.Link(fallback))
			l.Fallbacks = append(l.Fallbacks, [2]share.Share{share.Link(link), share.Link(fallback)})
		} else {
			l.Shares = append(l.Shares, share.Link(word))
		}
	}
	slices.Sort(l.Shares)
	l.Shares = slices.Compact(l.Shares)
	return l
}

func (g *group) open(server stream.Server) *bus.Store {
	store, err := bus.OpenOn(g.t.Context(), server, bus.StoreOptions{})
	if err != nil {
		g.t.Fatal(err)
	}
	return store
}

// join starts a gateway, and gives the group a second to settle.
func (g *group) join(words string) *gateway {
	w := g.start(words)
	pass(time.Second)
	return w
}

func (g *group) start(words string) *gateway {
	w := &gateway{group: g, layout: layout(words)}
	w.lease = New(g.open(connection{&g.streams, w}), "gateway", w, slog.New(slog.DiscardHandler))
	g.change(func() { g.gateways = append(g.gateways, w) })
	ctx, cancel := context.WithCancel(g.t.Context())
	var running sync.WaitGroup
	running.Go(func() { w.lease.Run(ctx) })
	w.stop = func() { cancel(); running.Wait() }
	g.t.Cleanup(w.stop)
	return w
}

func (g *group) change(do func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	do()
}

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// has wants the gateways, in the order of their start, to hold these links and accounts.
func (g *group) has(want ...string) {
	g.t.Helper()
	g.mu.Lock()
	defer g.mu.Unlock()
	var got []string
	for _, w := range g.gateways {
		held := slices.Sorted(maps.Keys(w.holding.Held))
		words := share.Names(held, share.KindLink)
		for _, account := range share.Names(held, share.KindAccount) {
			words = append(words, "@"+account)
		}
		got = append(got, strings.Join(words, " "))
	}
	if !slices.Equal(got, want) {
		g.t.Errorf("the gateways hold %q, want %q", got, want)
	}
}

// stopped wants so many shares to have been stopped since its last call.
func (g *group) stopped(want int) {
	g.t.Helper()
	g.mu.Lock()
	defer g.mu.Unlock()
	if len(g.stops) != want {
		g.t.Errorf("%v were stopped, want %d", g.stops, want)
	}
	g.stops = nil
}

func (w *gateway) reload(words string) {
	w.group.change(func() { w.layout = layout(words) })
	w.lease.Reload()
	pass(time.Second)
}

func (w *gateway) held() (h share.Holding) {
	w.group.change(func() { h = w.holding })
	return h
}

func (w *gateway) Layout() (l share.Layout) {
	w.group.change(func() { l = w.layout })
	return l
}

func (w *gateway) Keeps() (keeps []share.Share) {
	w.group.change(func() { keeps = w.keeps })
	return keeps
}

func (w *gateway) Busy(s share.Share) (busy bool) {
	w.group.change(func() { busy = slices.Contains(w.busy, s) })
	return busy
}

func (w *gateway) HandOver(_ context.Context, shares []share.Share) {
	w.group.change(func() { w.handedOver = append(w.handedOver, shares...) })
}

func (w *gateway) Hold(h share.Holding) {
	g := w.group
	g.mu.Lock()
	defer g.mu.Unlock()
	for s := range w.holding.Held {
		if !h.Held[s] {
			g.stops = append(g.stops, s)
		}
	}
	w.holding = h
	for s := range h.Held {
		if slices.ContainsFunc(g.gateways, func(other *gateway) bool { return other != w && other.holding.Held[s] }) {
			g.t.Errorf("two gateways hold %s", s)
		}
	}
}

// connection is a gateway's way to the store, which can be cut.
type connection struct {
	*memstream.Server
	gateway *gateway
}

func (c connection) Open(ctx context.Context, cfg stream.Config) (stream.Stream, error) {
	s, err := c.Server.Open(ctx, cfg)
	return cuttable{s, c.gateway}, err
}

type cuttable struct {
	stream.Stream
	gateway *gateway
}

var errCutOff = fmt.Errorf("cut off: %w", context.DeadlineExceeded)

func (s cuttable) Append(ctx context.Context, w stream.Write) (uint64, error) {
	if s.gateway.cutOff.Load() {
		return 0, errCutOff
	}
	seq, err := s.Stream.Append(ctx, w)
	if err == nil {
		s.gateway.writes.Add(1)
	}
	return seq, err
}

func (s cuttable) Last(ctx context.Context, subject string) (stream.Record, error) {
	if s.gateway.cutOff.Load() {
		return stream.Record{}, errCutOff
	}
	return s.Stream.Last(ctx, subject)
}
