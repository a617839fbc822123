package dispatch

import (
	"context"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/seqset"
)

func sweepInterval(retention time.Duration) time.Duration {
	return min(max(retention/10, time.Second), 5*time.Minute)
}

// sweep removes the messages that are past their retention.
func (x *Dispatcher) sweep(ctx context.Context) {
	// The events that close this gateway's entries must be read before they go.
	if x.list.Sync(ctx) != nil {
		return
	}
	removed, err := x.opts.Store.Sweep(ctx, time.Now().Add(-x.opts.Setup.Load().Retention))
	if err != nil && ctx.Err() == nil {
		x.opts.Log.Warn("old messages could not be removed", "error", err)
	} else if removed > 0 {
		x.opts.Log.Debug("removed messages past their retention", "count", removed)
	}
}

// allowUnlistedRemovals keeps what a gateway of the first release has swept from
// being taken for damage. That release does not list what it removes.
func (x *Dispatcher) allowUnlistedRemovals(ctx context.Context) error {
	_, _, err := bus.NewRegister[seqset.Removals](x.opts.Store, seqset.RemovalsRegister).Change(ctx, func(r seqset.Removals) seqset.Removals {
		r.UnlistedTo = max(r.UnlistedTo, x.list.Position())
		return r
	})
	return err
}
