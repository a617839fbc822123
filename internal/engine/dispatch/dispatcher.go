package dispatch

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/queue"
)

// beat is how often the dispatcher looks at what no event announces.
const beat = 250 * time.Millisecond

// Options configure a [Dispatcher].
type Options struct {
	Store *bus.Store
	Setup *engine.Current
	Log   *slog.Logger
	// Shared is set when other gateways may use the same store.
	Shared bool
	// Collect polls a link once for what it holds.
	Collect func(ctx context.Context, link string) (wait time.Duration, asked bool, t *engine.Trouble)
	// Followed, if set, is given each event that is read from the log.
	Followed func(*bus.Event)
}

// Dispatcher is one gateway's view of the open work, and its means to do it.
type Dispatcher struct {
	opts     Options
	store    *bus.Store
	log      *slog.Logger
	follower *bus.Follower

	complaints rate.Sometimes // of the store

	// life ends only when the work in flight is given up.
	life    context.Context
	abandon context.CancelFunc
	workers sync.WaitGroup
	busy    atomic.Int64

	mu         sync.Mutex
	setup      *engine.Setup // the one that the queues are arranged for
	setupSince time.Time
	leadSince  time.Time // zero unless this gateway leads
	rereading  int       // above 0 while the entries are rebuilt, and so out of date
	entries    map[key]*entry
	followed   mark // the last event read from the log
	lines      map[string]*line
	outlets    map[outletKey]*queue.Queue[key]
	mailboxes  map[string]*mailbox
	clock      *queue.Queue[key]
	controls   controls
}

// New returns a dispatcher that knows nothing yet. Its Observe method must be
// given every event that this process writes.
func New(opts Options) *Dispatcher {
	x := &Dispatcher{
		opts: opts, store: opts.Store, log: opts.Log, complaints: rate.Sometimes{Interval: time.Minute},
		setup: opts.Setup.Load(), setupSince: time.Now(),
		entries: map[key]*entry{}, lines: map[string]*line{},
		outlets: map[outletKey]*queue.Queue[key]{}, mailboxes: map[string]*mailbox{},
	}
	x.life, x.abandon = context.WithCancel(context.Background())
	x.clock = x.newQueue(x.tick)
	x.arrange()
	return x
}

// Start reads the open work from the store, and then keeps up with it until
// Stop. After an error it may be called again.
func (x *Dispatcher) Start(ctx context.Context) error {
	if x.follower == nil {
		if err := errors.Join(x.readControls(ctx), x.restore(ctx)); err != nil {
			return err
		}
		x.follower = x.store.Follow(x.followed.Seq, x.follow, x.interrupted)
		x.workers.Go(func() { x.follower.Run(x.life) })
		x.workers.Go(func() { every(x.life, beat, x.keepUp) })
	}
	return x.follower.Sync(ctx)
}

// Stop lets the work in flight finish, until ctx ends. Lead must have returned.
func (x *Dispatcher) Stop(ctx context.Context) {
	x.drain(ctx)
	x.abandon()
	x.workers.Wait()
}

// Lead does the work until ctx ends. One gateway of a group leads at a time.
func (x *Dispatcher) Lead(ctx context.Context) {
	if !persist(ctx, x.follower.Sync) || !persist(ctx, x.inherit) {
		return
	}
	x.setLeading(time.Now())

	var chores sync.WaitGroup
	chores.Go(func() { every(ctx, beat, x.divert) })
	chores.Go(func() { every(ctx, clockHorizon/3, x.windClock) })
	chores.Go(func() { every(ctx, checkpointInterval, x.checkpoint) })
	chores.Go(func() { every(ctx, sweepInterval(x.opts.Setup.Load().Retention), x.sweep) })
	if x.opts.Shared {
		chores.Go(func() { x.shareHealth(ctx) })
	}
	chores.Wait()

	x.setLeading(time.Time{})
	x.handOver()
}

// Reload arranges the queues for the setup that is now in force.
func (x *Dispatcher) Reload() {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.setup, x.setupSince = x.opts.Setup.Load(), time.Now()
	for _, en := range x.entries {
		en.pinned = false
	}
	x.arrange()
}

func (x *Dispatcher) setLeading(since time.Time) {
	x.mu.Lock()
	defer x.mu.Unlock()
	x.leadSince = since
	x.arrange()
}

// arrange brings every queue in line with the setup, the controls and the lead.
func (x *Dispatcher) arrange() {
	for name := range x.setup.Links {
		x.line(name)
	}
	for _, k := range x.oldestFirst(func(*entry) bool { return true }) {
		x.placeSend(k, x.entries[k])
		x.placeClock(k, x.entries[k])
	}
	for _, l := range x.lines {
		x.configureLine(l)
	}
	for k, q := range x.outlets {
		x.configureOutlet(k, q)
	}
	x.clock.Configure(queue.Settings{Concurrency: x.whileLeading(clockWorkers)})
}

func (x *Dispatcher) whileLeading(concurrency int) int {
	if x.leadSince.IsZero() || x.rereading > 0 {
		return 0
	}
	return concurrency
}

// keepUp does the housekeeping of every gateway, whether it leads or not.
func (x *Dispatcher) keepUp(ctx context.Context) {
	if x.opts.Shared {
		_ = x.readControls(ctx) // the follower reports when NATS is away
	}
	x.closeIdleOutlets()
}

func (x *Dispatcher) interrupted(err error) {
	if !errors.Is(err, bus.ErrRewound) {
		x.log.Warn("reading the log was interrupted", "error", err)
		return
	}
	x.log.Error("NATS has lost records that it had acknowledged; reading the log anew")
	x.mu.Lock()
	defer x.mu.Unlock()
	for k := range x.entries {
		x.forget(k)
	}
	x.followed, x.controls.revision = mark{}, 0

	// Until the whole log is read, what was done long ago looks due.
	x.rereading++
	x.arrange()
	x.workers.Go(func() {
		if persist(x.life, x.follower.Sync) {
			x.mu.Lock()
			defer x.mu.Unlock()
			x.rereading--
			x.arrange()
		}
	})
}

func (x *Dispatcher) newQueue(run func(key) queue.Result) *queue.Queue[key] {
	return queue.New(func(k key) queue.Result {
		x.busy.Add(1)
		return run(k).Then(func() { x.busy.Add(-1) })
	}, &x.workers)
}

// drain returns when no job is running, or when ctx ends.
func (x *Dispatcher) drain(ctx context.Context) {
	for x.busy.Load() > 0 && ctx.Err() == nil {
		sleep(ctx, 2*time.Millisecond)
	}
}

// every calls chore at intervals until ctx ends.
func every(ctx context.Context, interval time.Duration, chore func(context.Context)) {
	for sleep(ctx, interval) {
		chore(ctx)
	}
}

// persist repeats a step until it succeeds. It reports false if ctx ended first.
func persist(ctx context.Context, step func(context.Context) error) bool {
	for step(ctx) != nil {
		if !sleep(ctx, beat) {
			return false
		}
	}
	return ctx.Err() == nil
}

// sleep reports false if ctx ended before d had passed.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
