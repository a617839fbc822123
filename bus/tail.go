package bus

import (
	"context"
	"time"
)

const (
	// tailPause lets events gather, so that a busy follower wakes once for many.
	tailPause = time.Millisecond
	// gapWait is how long a follower waits for a write whose answer is late.
	gapWait = 100 * time.Millisecond
)

// tail passes on the events that this process writes, straight from memory. It
// returns nil when the log has one that memory does not, such as a write that
// was stored though its answer was lost.
func (f *Follower) tail(ctx context.Context, reconnects uint64) error {
	recent := &f.store.recent
	var stuck time.Time // since when there has been nothing to pass on
	for ctx.Err() == nil {
		if f.reconnects() != reconnects {
			return errReconnected
		}
		grown, newest := recent.watch()
		start := f.Position()
		for e := recent.get(start + 1); e != nil && ctx.Err() == nil; e = recent.get(e.Seq + 1) {
			f.pass(e)
		}
		if f.Position() > start {
			stuck = time.Time{}
			time.Sleep(tailPause)
			continue
		}

		patience := stallCheck
		if newest > start {
			patience = gapWait
		}
		if stuck.IsZero() {
			stuck = time.Now()
		}
		select {
		case <-ctx.Done():
		case <-grown:
		case <-time.After(time.Until(stuck.Add(patience))):
		}
		if time.Since(stuck) >= patience {
			stuck = time.Time{}
			if _, err := f.store.after(ctx, start); err == nil && recent.get(start+1) == nil {
				return nil
			}
		}
	}
	return ctx.Err()
}
