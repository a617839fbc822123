package bus_test

import (
	"context"
	"sync"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/testing/natstest"
)

func TestFollowerSeesEveryEventOnceAndInOrder(t *testing.T) {
	t.Parallel()
	for _, sole := range []bool{false, true} {
		nc := natstest.Start(t)
		s, other := open(t, nc, bus.StoreOptions{Sole: sole}), open(t, nc, bus.StoreOptions{})
		accept(t, other, page(1))

		var seen uint64
		follower := s.Follow(0, func(e *bus.Event) {
			if seen++; e.Seq != seen {
				t.Errorf("sole %t: event %d came in place %d", sole, e.Seq, seen)
			}
		}, func(err error) { t.Error(err) })
		ctx, stop := context.WithCancel(t.Context())
		var running, writers sync.WaitGroup
		running.Go(func() { follower.Run(ctx) })
		must.Succeed(t, follower.Sync(ctx))

		// What other writes stands for a write whose answer was lost.
		for _, writer := range []*bus.Store{s, s, s, other} {
			writers.Go(func() {
				for range 50 {
					if err := writer.Accept(ctx, page(1)); err != nil {
						t.Error(err)
					}
				}
			})
		}
		writers.Wait()
		accept(t, other, page(1))
		must.Succeed(t, follower.Sync(ctx))
		stop()
		if running.Wait(); seen != 202 {
			t.Errorf("sole %t: saw %d events of 202", sole, seen)
		}
	}
}
