package dispatch

import (
	"context"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

// A leader that steps down waits for its jobs, and then writes its last words.
// The two together take no longer than its lease is sure to last.
const (
	handOverWait  = 2 * time.Second
	handOverWrite = time.Second
)

// unfinished is the attempts that the last leader still had under way: for the
// place of each claim in the log, the time by which the attempt is over. In the
// log alone they look like those of a gateway that has died, and would be repeated.
type unfinished map[uint64]time.Time

func (x *Dispatcher) unfinishedRegister() bus.Register[unfinished] {
	return bus.NewRegister[unfinished](x.opts.Store, "unfinished")
}

// handOver leaves the next leader what spares it time and repeats. Nothing is
// lost if it fails.
func (x *Dispatcher) handOver() {
	wait, cancel := context.WithTimeout(x.list.Workers.Context, handOverWait)
	defer cancel()
	x.list.Workers.Drain(wait)

	ctx, cancel := context.WithTimeout(x.list.Workers.Context, handOverWrite)
	defer cancel()
	if attempts := x.underWay(); x.opts.Shared && len(attempts) > 0 {
		if _, revision, err := x.unfinishedRegister().Get(ctx); err == nil {
			_, _ = x.unfinishedRegister().Put(ctx, attempts, revision)
		}
	}
	if x.list.Sync(ctx) == nil {
		x.list.Checkpoint(ctx)
	}
}

func (x *Dispatcher) underWay() unfinished {
	attempts := unfinished{}
	for k, until := range x.sender.UnderWay() {
		attempts[x.list.Newest(k)] = until
	}
	return attempts
}

// inherit has the deliveries that the last leader is still sending wait for
// their results. The next event of each ends its wait.
func (x *Dispatcher) inherit(ctx context.Context) error {
	attempts, _, err := x.unfinishedRegister().Get(ctx)
	if len(attempts) == 0 {
		return err
	}
	for k, seq := range x.list.Find(func(seq uint64) bool { return time.Now().Before(attempts[seq]) }) {
		x.sender.Await(k, attempts[seq])
	}
	return nil
}
