// Package dispatch does the work that the log calls for. It puts together the list
// of open deliveries (package work) and the four parts that act on them: sender,
// collector, notifier and clock. The parts share no state, and run only while this
// gateway leads. What they need of the rest of a group passes through here: pauses,
// the links' health, and what a leader hands over to the next.
package dispatch

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/clock"
	"github.com/pagebridge/pagebridge/internal/engine/collector"
	"github.com/pagebridge/pagebridge/internal/engine/notifier"
	"github.com/pagebridge/pagebridge/internal/engine/sender"
	"github.com/pagebridge/pagebridge/internal/engine/work"
)

// housekeeping is how often the chores are done that no event announces.
const housekeeping = clock.Horizon / 3

// Options configure a [Dispatcher].
type Options struct {
	Store *bus.Store
	Setup *engine.Current
	Log   *slog.Logger
	// Shared is set when other gateways may use the same store.
	Shared  bool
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
	chores    sync.Once

	mu        sync.Mutex
	leading   bool
	rereading int // above 0 while the list is rebuilt
	controls  controls
}

// New returns a dispatcher that knows nothing yet. Its Observe method must be
// given every event that this process writes.
func New(opts Options) *Dispatcher {
	x, setup := &Dispatcher{opts: opts}, opts.Setup.Load()
	x.list = work.NewList(work.Options{Store: opts.Store, Log: opts.Log, Shared: opts.Shared, Followed: opts.Followed, Rereading: x.reread})
	x.sender, x.notifier = sender.New(x.list, setup), notifier.New(x.list, setup)
	x.collector = collector.New(x.list, setup, opts.Collect)
	x.clock = clock.New(x.list, setup.Notify, x.collector.AskedSince)
	return x
}

// Start reads the open work from the store, and then keeps up with it until
// Stop. After an error it may be called again.
func (x *Dispatcher) Start(ctx context.Context) error {
	if err := x.readControls(ctx); err != nil {
		return err
	}
	x.chores.Do(func() {
		workers := &x.list.Workers
		workers.Go(func() {
			every(workers.Context, housekeeping, func(context.Context) {
				x.list.Tidy()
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

// Stop lets the work in flight finish, until ctx ends. Lead must have returned.
func (x *Dispatcher) Stop(ctx context.Context) { x.list.Stop(ctx) }

// Lead does the work until ctx ends. One gateway of a group leads at a time.
func (x *Dispatcher) Lead(ctx context.Context) {
	if !work.Persist(ctx, x.list.Sync) || !work.Persist(ctx, x.inherit) {
		return
	}
	x.change(func() { x.leading = true })

	var chores sync.WaitGroup
	chores.Go(func() { every(ctx, housekeeping, x.list.Checkpoint) })
	chores.Go(func() { every(ctx, sweepInterval(x.opts.Setup.Load().Retention), x.sweep) })
	if x.opts.Shared {
		chores.Go(func() { x.shareHealth(ctx) })
	}
	<-ctx.Done()
	x.change(func() { x.leading = false })
	chores.Wait()
	x.handOver()
}

// Reload arranges the work for the setup that is now in force.
func (x *Dispatcher) Reload() { x.change(func() {}) }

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
	x.clock.Configure(setup.Notify, active)
}

func (x *Dispatcher) active() bool { return x.leading && x.rereading == 0 }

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
	for work.Sleep(ctx, interval) {
		chore(ctx)
	}
}
