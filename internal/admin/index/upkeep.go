package index

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

const (
	// stint is how long the backfill works, and then rests to leave delivery the processor.
	stint = 200 * time.Millisecond

	syncRetry = time.Second
)

// Run reads the log from its beginning, and then drops what is past its
// retention, until ctx ends. Follow must be given every event that comes later.
func (x *Index) Run(ctx context.Context, store *bus.Store, retention time.Duration) {
	for ctx.Err() == nil {
		round, stop := context.WithCancel(ctx)
		var work sync.WaitGroup
		work.Go(func() {
			x.backfill(round, store)
			for sleep(round, min(max(retention/10, time.Second), time.Minute)) {
				x.prune(time.Now().Add(-retention))
			}
		})
		select {
		case <-ctx.Done():
		case <-x.rewound:
		}
		stop()
		work.Wait()
		x.clear()
	}
}

func (x *Index) startOver() {
	x.complete.Store(false)
	select {
	case x.rewound <- struct{}{}:
	default:
	}
}

func (x *Index) clear() {
	x.complete.Store(false)
	x.mu.Lock()
	defer x.mu.Unlock()
	x.chunks = nil
}

// backfill returns once it has read what the log held when it began.
func (x *Index) backfill(ctx context.Context, store *bus.Store) {
	ctx, stop := context.WithCancel(ctx)
	rested := time.Now()
	follower := store.Follow(0, func(e *bus.Event) {
		x.add(e)
		if time.Since(rested) > stint {
			sleep(ctx, stint)
			rested = time.Now()
		}
	}, func(err error) {
		if errors.Is(err, bus.ErrRewound) { // the dispatcher logs every other kind
			x.startOver()
		}
	})
	var reader sync.WaitGroup
	defer reader.Wait()
	defer stop()
	reader.Go(func() { follower.Run(ctx) })
	for follower.Sync(ctx) != nil {
		if !sleep(ctx, syncRetry) {
			return
		}
	}
	x.complete.Store(true)
}

// prune drops what [bus.Store.Sweep] removes: the messages whose every delivery
// has been settled since before the horizon.
func (x *Index) prune(horizon time.Time) {
	for number, more := uint64(0), true; more; {
		number, more = x.pruneChunk(number, horizon.Unix())
	}
}

// pruneChunk prunes the first chunk from a number on, and returns where to go on.
func (x *Index) pruneChunk(from uint64, horizon int64) (next uint64, more bool) {
	x.mu.Lock()
	defer x.mu.Unlock()
	at, _ := x.findChunk(from)
	if at == len(x.chunks) {
		return 0, false
	}
	c := &x.chunks[at]
	next = c.number + 1

	var kept [chunkSpan]bool
	for i := range c.rows {
		if r := &c.rows[i]; !r.settled || int64(r.changed) >= horizon {
			kept[r.message%chunkSpan] = true
		}
	}
	c.rows = slices.DeleteFunc(c.rows, func(r row) bool { return !kept[r.message%chunkSpan] })
	if len(c.rows) == 0 {
		x.chunks = slices.Delete(x.chunks, at, at+1)
	} else if len(c.rows) < cap(c.rows)*3/4 {
		c.rows = slices.Clone(c.rows)
	}
	return next, true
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
