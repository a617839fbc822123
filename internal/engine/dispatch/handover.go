package dispatch

import (
	"context"
	"maps"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/share"
	"github.com/pagebridge/pagebridge/internal/engine/work"
)

// unfinished is the attempts that were under way when their links were given up: for
// the place of each claim in the log, the time by which the attempt is over. In the
// log alone they look like those of a gateway that has died, and would be repeated.
type unfinished map[uint64]time.Time

func (x *Dispatcher) unfinishedRegister() bus.Register[unfinished] {
	return bus.NewRegister[unfinished](x.opts.Store, "unfinished")
}

// Busy implements [lease.Worker].
func (x *Dispatcher) Busy(s share.Share) bool {
	switch s.Kind() {
	case share.KindLink:
		return x.sender.Busy(s.Name()) || x.collector.Busy(s.Name())
	case share.KindAccount:
		return x.notifier.Busy(s.Name())
	default:
		return x.choresRunning.Load() > 0
	}
}

// HandOver implements [lease.Worker]. It spares the next holders repeats, and nothing
// is lost if it fails.
func (x *Dispatcher) HandOver(ctx context.Context, shares []share.Share) {
	attempts := unfinished{}
	for k, until := range x.sender.UnderWay(share.Names(shares, share.KindLink)) {
		attempts[x.list.Newest(k)] = until
	}
	if len(attempts) == 0 {
		return
	}
	_, _, _ = x.unfinishedRegister().Change(ctx, func(others unfinished) unfinished {
		all := maps.Clone(attempts)
		for seq, until := range others {
			if time.Now().Before(until) {
				all[seq] = until
			}
		}
		return all
	})
}

// inherit learns what a gateway must know before it takes up more work: the whole
// log, the pauses, and the attempts that others are still making.
func (x *Dispatcher) inherit(ctx context.Context) error {
	if err := x.list.Sync(ctx); err != nil {
		return err
	}
	if err := x.readControls(ctx); err != nil {
		return err
	}
	if err := x.lease.AfterFirstRelease(func() error { return x.allowUnlistedRemovals(ctx) }); bus.Temporary(err) {
		return err
	}
	attempts, _, err := x.unfinishedRegister().Get(ctx)
	for seq, until := range attempts {
		if time.Now().After(until) {
			continue
		}
		e, err := x.opts.Store.Event(ctx, seq)
		if bus.Temporary(err) {
			return err
		}
		if err == nil && e.Delivery != nil {
			x.sender.Await(work.KeyOf(e.Delivery), e.Delivery.Attempts, until)
		}
	}
	return err
}
