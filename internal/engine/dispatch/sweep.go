package dispatch

import (
	"context"
	"time"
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
