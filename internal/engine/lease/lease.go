// Package lease spreads the shares of the work over the gateways of a group.
//
// One register holds a table of the gateways and their shares. Each gateway rewrites
// it by compare-and-set once a beat, and acts only on a table that it has written
// itself. Whoever frees a share deals it out in the same write. A share is freed by
// its holder, once its jobs have ended, or by any gateway that has seen no write of
// the holder for longer than the holder would go on without one. So no two clocks
// are ever compared.
//
// # Failure rules
//
// A gateway that cannot write the table stops all its work, and takes up again
// whatever is still its own when it can.
//
// The lease prevents duplicate work, but safety does not rest on it: every
// change of state is a compare-and-set in the store. If two gateways ever
// overlap, the worst result is a repeat with the same id.
package lease

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/share"
)

const (
	beat = time.Second // between a gateway's writes
	// A gateway reads the table every glance, and sooner if it has something to finish.
	glance      = beat / 4
	quickGlance = beat / 40

	quietAfter   = 2 * beat // a gateway that has been silent so long is given nothing more
	holdFor      = 3 * beat // it stops this long after the start of its last write
	takeOverAt   = 4 * beat // and after this long the others take its shares
	rejoinWithin = 2 * beat // once the store is back, the others have this long to show life

	// DrainFor is how long a share that is being given up waits for its jobs.
	DrainFor = 2 * beat
	// leaveWithin bounds the stop of a gateway. What it then still holds lapses.
	leaveWithin = DrainFor + beat
)

// Worker does the work of shares. One goroutine calls it.
type Worker interface {
	// Layout returns the shares of the configuration in force.
	Layout() share.Layout
	// Keeps returns the shares that it would do harm to move just now.
	Keeps() []share.Share
	// Hold says which work is the worker's. When it returns, no job outside that starts.
	Hold(share.Holding)
	// Busy reports whether a share that is no longer held has yet to come to rest.
	Busy(share.Share) bool
	// HandOver leaves word for the next holders of some shares.
	HandOver(context.Context, []share.Share)
}

// Lease is one gateway's part in its group.
type Lease struct {
	register bus.Register[table]
	id, name string
	worker   Worker
	log      *slog.Logger
	changed  chan struct{}
	members  atomic.Pointer[[]*Member] // as last read or written
	// yielded is set once a gateway of the first release has been seen with the lease.
	yielded atomic.Bool

	// The rest belongs to Run.
	others   watch
	beats    uint64
	renewed  time.Time // when the last write began that was stored
	joined   time.Time // since when the gateway has been in good standing
	holding  share.Holding
	leaving  []*departure
	stopping bool
}

// New returns the lease of a gateway that is known to people by a name.
func New(store *bus.Store, name string, worker Worker, log *slog.Logger) *Lease {
	return &Lease{
		register: bus.NewRegister[table](store, "lease"), id: string(bus.NewID()), name: name, worker: worker, log: log,
		changed: make(chan struct{}, 1), others: watch{},
	}
}

// ID returns the id of this gateway's row.
func (l *Lease) ID() string { return l.id }

// Members returns the gateways of the group as last seen. They must not be changed.
func (l *Lease) Members() []*Member {
	if members := l.members.Load(); members != nil {
		return *members
	}
	return nil
}

// AfterFirstRelease calls tidy if a gateway of the first release has held the lease
// since tidy last succeeded.
func (l *Lease) AfterFirstRelease(tidy func() error) error {
	if !l.yielded.Swap(false) {
		return nil
	}
	err := tidy()
	if err != nil {
		l.yielded.Store(true)
	}
	return err
}

// Reload tells the group of a new layout without waiting for the next glance.
func (l *Lease) Reload() {
	select {
	case l.changed <- struct{}{}:
	default:
	}
}

// Run takes part in the group until ctx ends, and then hands over all that it holds.
func (l *Lease) Run(ctx context.Context) {
	for ctx.Err() == nil {
		l.wait(ctx, l.round(ctx))
	}

	l.hold(share.Holding{Member: l.holding.Member, Elsewhere: l.holding.Elsewhere})
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), leaveWithin)
	defer cancel()
	for l.stopping = true; l.holding.Member && ctx.Err() == nil; {
		if err := l.round(ctx); l.holding.Member {
			l.wait(ctx, err)
		}
	}
	l.hold(share.Holding{})
}

// wait returns when the next round is due, after one that ended with err.
func (l *Lease) wait(ctx context.Context, err error) {
	d := min(glance, l.others.until(takeOverAt))
	if errors.Is(err, bus.ErrConflict) || err == nil && len(l.leaving) > 0 {
		d = quickGlance
	}
	if l.holding.Member {
		d = min(d, time.Until(l.renewed.Add(holdFor)))
	}
	select {
	case <-ctx.Done():
	case <-l.changed:
	case <-time.After(d):
	}
}

// round makes one try to renew the lease, which is short enough to leave time for
// another, and stops the work if the lease has lapsed.
func (l *Lease) round(ctx context.Context) error {
	limit := beat
	if l.holding.Member {
		limit = min(limit, time.Until(l.renewed.Add(holdFor)))
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	err := l.renew(ctx)
	if l.holding.Member && time.Since(l.renewed) >= holdFor {
		l.log.Warn("this gateway could not renew its lease, and only takes requests", "error", err)
		l.hold(share.Holding{})
	}
	return err
}

// renew reads the table, and writes it if a beat has passed or anything has changed.
func (l *Lease) renew(ctx context.Context) error {
	rested := l.handOver(ctx)
	t, revision, err := l.register.Get(ctx)
	if err != nil {
		return err
	}
	if l.yield(&t, revision) {
		return nil
	}

	changed := l.expel(&t) || len(rested) > 0
	me, layout := t.member(l.id), l.worker.Layout()
	if l.stopping {
		layout = share.Layout{}
	}
	changed = changed || !layout.Equal(me.Knows)
	l.beats++
	me.Name, me.Beats, me.Knows, me.Keeps, me.quiet = l.name, l.beats, layout, l.worker.Keeps(), false
	me.drop(rested)
	bundles := t.bundles()
	changed = t.deal(bundles) || changed
	lots := l.notYetLeaving(append(t.misplaced(me, bundles), t.surplus(me, bundles)...))
	changed = changed || len(lots) > 0
	holding := l.without(t.holding(me), lots)
	if l.stopping && len(me.Holds) == 0 {
		t.remove(func(m *Member) bool { return m == me })
		holding = share.Holding{}
	}

	if started := time.Now(); changed || !holding.Equal(l.holding) || started.Sub(l.renewed) >= beat {
		if _, err := l.register.Put(ctx, t, revision); err != nil {
			return err
		}
		l.renewed = started
		l.depart(lots)
		l.hold(holding)
	}
	l.members.Store(&t.Members)
	return nil
}

// yield takes note of who lives, and reports whether that is a gateway of the first
// release which does all the work.
func (l *Lease) yield(t *table, revision uint64) bool {
	_, seen := l.others[t.Holder]
	if l.others.note(t, revision); !t.heldWhole() || l.others.silence(t.Holder) >= takeOverAt {
		return false
	}
	if !seen {
		l.log.Warn("a gateway of an earlier release does all the sending; until it stops, this one only takes requests")
	}
	l.hold(share.Holding{})
	l.members.Store(nil)
	l.yielded.Store(true)
	return true
}

// expel takes the dead out of a table, and reports whether there were any. When the
// store has been away, all have been silent, and that is no sign of death.
func (l *Lease) expel(t *table) bool {
	for _, m := range t.Members {
		m.quiet = l.others.silence(m.ID) >= quietAfter
	}
	if !l.holding.Member || time.Since(l.joined) < rejoinWithin {
		return false
	}
	before := len(t.Members)
	t.remove(func(m *Member) bool { return m.ID != l.id && l.others.silence(m.ID) >= takeOverAt })
	return len(t.Members) < before
}

// hold passes a change on to the worker.
func (l *Lease) hold(h share.Holding) {
	if h.Equal(l.holding) {
		return
	}
	if !l.holding.Member {
		l.joined = time.Now()
	}
	l.worker.Hold(h)
	if !maps.Equal(h.Held, l.holding.Held) {
		held := slices.Sorted(maps.Keys(h.Held))
		l.log.Info("this gateway's share of the work has changed",
			"links", share.Names(held, share.KindLink), "accounts", len(share.Names(held, share.KindAccount)), "chores", h.Held[share.Chores])
	}
	l.holding = h
}
