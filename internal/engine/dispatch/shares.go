package dispatch

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/internal/engine/lease"
	"github.com/pagebridge/pagebridge/internal/engine/share"
	"github.com/pagebridge/pagebridge/internal/engine/work"
)

// lastCheckpoint bounds the writing of the checkpoint with which a gateway stops.
const lastCheckpoint = time.Second

// Run does this gateway's share of the work until ctx ends, and then hands it over.
func (x *Dispatcher) Run(ctx context.Context) {
	var helpers sync.WaitGroup
	helpers.Go(func() { x.takeUp(ctx) })
	if x.opts.Shared {
		helpers.Go(func() { x.shareHealth(ctx) })
		x.lease.Run(ctx)
	} else {
		x.runAlone(ctx)
	}
	helpers.Wait()
	x.chores.Wait()

	last, cancel := context.WithTimeout(x.list.Workers.Context, lastCheckpoint)
	defer cancel()
	if x.list.Sync(last) == nil {
		x.list.Checkpoint(last) // it spares the next start time
	}
}

// runAlone needs no lease: the lock on the store's directory rules out any other gateway.
func (x *Dispatcher) runAlone(ctx context.Context) {
	x.Hold(share.All())
	<-ctx.Done()
	x.Hold(share.Holding{})
	wait, cancel := context.WithTimeout(x.list.Workers.Context, lease.DrainFor)
	defer cancel()
	x.list.Workers.Drain(wait)
}

// Hold implements [lease.Worker]. What is taken away stops at once, and what is new
// starts when takeUp has prepared for it.
func (x *Dispatcher) Hold(h share.Holding) {
	x.change(func() {
		x.granted, x.working = h, x.working.Within(h)
		select {
		case x.regranted <- struct{}{}:
		default:
		}
	})
}

// takeUp starts the work that the gateway is granted, until ctx ends.
func (x *Dispatcher) takeUp(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-x.regranted:
		}
		x.mu.Lock()
		granted, known := x.granted, x.granted.Equal(x.working)
		x.mu.Unlock()
		if known || !granted.Member || !work.Persist(ctx, x.inherit) {
			continue
		}
		x.change(func() {
			if len(x.regranted) == 0 { // or else a share may have been elsewhere meanwhile
				x.working = granted
			}
		})
	}
}

// arrangeChores starts or stops the chores, as the gateway holds them or not.
func (x *Dispatcher) arrangeChores() {
	switch held := x.working.Holds(share.Chores); {
	case held && x.stopChores == nil:
		var ctx context.Context
		ctx, x.stopChores = context.WithCancel(x.list.Workers.Context)
		x.startChore(func() { every(ctx, housekeeping, x.list.Checkpoint) })
		x.startChore(func() { every(ctx, sweepInterval(x.opts.Setup.Load().Retention), x.sweep) })
	case !held && x.stopChores != nil:
		x.stopChores()
		x.stopChores = nil
	}
}

func (x *Dispatcher) startChore(chore func()) {
	x.choresRunning.Add(1)
	x.chores.Go(func() {
		defer x.choresRunning.Add(-1)
		chore()
	})
}

// Layout implements [lease.Worker].
func (x *Dispatcher) Layout() share.Layout {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.layout
}

// Keeps implements [lease.Worker]. A link that is down stays where it is, since its
// next holder would begin its back-off and its fallback_after anew.
func (x *Dispatcher) Keeps() (shares []share.Share) {
	for _, h := range x.ownHealth() {
		if !h.DownSince.IsZero() {
			shares = append(shares, share.Link(h.Link))
		}
	}
	return shares
}

// Holding returns the work that this gateway is doing.
func (x *Dispatcher) Holding() share.Holding {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.working
}

// Gateway is a gateway of a group, with its shares.
type Gateway struct {
	Name  string
	Self  bool
	Holds []share.Share
}

// Gateways returns the gateways of the group as this one last saw them. There are none
// on an embedded store, or while a gateway of the first release does all the work.
func (x *Dispatcher) Gateways() (gateways []Gateway) {
	for _, m := range x.lease.Members() {
		gateways = append(gateways, Gateway{m.Name, m.ID == x.lease.ID(), slices.Clone(m.Holds)})
	}
	return gateways
}
