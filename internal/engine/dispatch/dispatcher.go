// Package dispatch does the work that the log calls for. It puts together the list
// of open deliveries (package work) and the four parts that act on them: sender,
// collector, notifier and clock. The parts share no state, and each works only on the
// shares that this gateway holds. What they need of the rest of a group passes through
// here: the lease, pauses, the links' health, and what a holder hands over to the next.
package dispatch

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/clock"
	"github.com/pagebridge/pagebridge/internal/engine/collector"
	"github.com/pagebridge/pagebridge/internal/engine/lease"
	"github.com/pagebridge/pagebridge/internal/engine/notifier"
	"github.com/pagebridge/pagebridge/internal/engine/sender"
	"github.com/pagebridge/pagebridge/internal/engine/share"
	"github.com/pagebridge/pagebridge/internal/engine/work"
	"github.com/pagebridge/pagebridge/internal/platform/sleep"
)

// housekeeping is how often the chores are done that no event announces.
const housekeeping = clock.Horizon / 3

// Options configure a [Dispatcher].
type Options struct {
	Store *bus.Store
	Setup *engine.Current
	Log   *slog.Logger
	// Shared is set when other gateways may use the same store.
	Shared bool
	// Name is what operators know this gateway by, in a group.
	Name    string
	Collect collector.Poll
	// Followed, if set, is given each event that is read from the log.
	Followed func(*bus.Event)
}

// Dispatcher is one gateway's view of the open work, and its means to do it.
type Dispatcher struct {
	opts      Options
	list      *work.List
	sender    *sender.Sender
	collector *collector.Collector
	notifier  *notifier.Notifier
	clock     *clock.Clock
	lease     *lease.Lease // runs only if the store is shared
	started   sync.Once

	regranted     chan struct{}
	chores        sync.WaitGroup
	choresRunning atomic.Int32

	mu         sync.Mutex
	layout     share.Layout
	granted    share.Holding
	working    share.Holding      // as much of that as has been taken up
	stopChores context.CancelFunc // nil unless they run
	rereading  int                // above 0 while the list is rebuilt
	controls   controls
}

// New returns a dispatcher that knows nothing yet. Its Observe method must be
// given every event that this process writes.
func New(opts Options) *Dispatcher {
	setup := opts.Setup.Load()
	x := &Dispatcher{opts: opts, layout: share.LayoutOf(setup.Config), regranted: make(chan struct{}, 1)}
	x.lease = lease.New(opts.Store, opts.Name, x, opts.Log)
	x.list = work.NewList(work.Options{Store: opts.Store, Log: opts.Log, Shared: opts.Shared, Followed: opts.Followed, Rereading: x.reread})
	x.sender, x.notifier = sender.New(x.list, setup), notifier.New(x.list, setup)
	x.collector = collector.New(x.list, setup, opts.Collect)
	x.clock = clock.New(x.list, setup.Config, x.collector.AskedSince)
	return x
}

// Start reads the open work from the store, and then keeps up with it until
// Stop. After an error it may be called again.
func (x *Dispatcher) Start(ctx context.Context) error {
	if err := x.readControls(ctx); err != nil {
		return err
	}
	x.started.Do(func() {
		workers := &x.list.Workers
		workers.Go(func() {
			every(workers.Context, housekeeping, func(context.Context) {
				x.list.Tidy()
				x.collector.Tidy()
				x.notifier.Tidy()
				x.clock.Wind()
			})
		})
		if x.opts.Shared { // the list reports it when NATS is away
			workers.Go(func() { every(workers.Context, work.Moment, func(ctx context.Context) { _ = x.readControls(ctx) }) })
		}
	})
	return x.list.Start(ctx, x.sender, x.collector, x.notifier, x.clock)
}

// Observe takes note of an event that this process has just written.
func (x *Dispatcher) Observe(e *bus.Event) { x.list.Observe(e) }

// Stop lets the work in flight finish, until ctx ends. Run must have returned.
func (x *Dispatcher) Stop(ctx context.Context) { x.list.Stop(ctx) }

// Reload arranges the work for the setup that is now in force.
func (x *Dispatcher) Reload() {
	x.change(func() { x.layout = share.LayoutOf(x.opts.Setup.Load().Config) })
	x.lease.Reload()
}

func (x *Dispatcher) reread(begun bool) {
	x.change(func() {
		if begun {
			x.rereading, x.controls.revision = x.rereading+1, 0
		} else {
			x.rereading--
		}
	})
}

// change does something under the lock, and then configures the parts anew.
func (x *Dispatcher) change(do func()) {
	x.mu.Lock()
	defer x.mu.Unlock()
	do()
	setup, active := x.opts.Setup.Load(), x.active()
	x.sender.Configure(setup, active, x.controls.Paused)
	x.collector.Configure(setup, active)
	x.notifier.Configure(setup, active)
	x.clock.Configure(setup.Config, active)
	x.arrangeChores()
}

// active returns the work that the parts may do now.
func (x *Dispatcher) active() share.Holding {
	if x.rereading > 0 {
		return share.Holding{}
	}
	return x.working
}

// Held returns the oldest notices that wait for an account's poller, whichever
// gateway stored them.
func (x *Dispatcher) Held(ctx context.Context, account string, limit int) ([]bus.NoticeNumber, error) {
	if x.opts.Shared {
		if err := x.list.Sync(ctx); err != nil {
			return nil, err
		}
	}
	return x.notifier.Held(account, limit), nil
}

// every calls chore at intervals until ctx ends.
func every(ctx context.Context, interval time.Duration, chore func(context.Context)) {
	for sleep.For(ctx, interval) {
		chore(ctx)
	}
}
