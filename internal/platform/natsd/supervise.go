package natsd

import (
	"context"
	"errors"
	"time"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/sleep"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
)

const superviseInterval = 250 * time.Millisecond

// healthEvery is how many rounds pass between the checks that read the disk.
const healthEvery = 4

// supervise replaces a server that can no longer write.
//
// After one failed write, nats-server refuses every later write to that stream,
// or shuts JetStream down, and only a restart undoes either. The restart also
// drops whatever the failed write left half done.
func (e *embedded) supervise(ctx context.Context) {
	defer close(e.stopped)
	strikes := 0
	for round := 1; sleep.For(ctx, superviseInterval); round++ {
		e.tendReserve()
		in := e.current.Load()
		err := in.log.failure()
		if err == nil && (strikes > 0 || round%healthEvery == 0) {
			// A stream that is being created looks unhealthy for a moment.
			if err = in.health(); err == nil {
				strikes = 0
			} else if strikes++; strikes < healthEvery {
				continue
			}
		}
		if err == nil {
			continue
		}
		e.log.Error("the store has failed; it restarts once its disk takes writes", "dir", e.cfg.Dir, "error", err)
		e.current.Store(nil)
		in.shutdown()
		if strikes = 0; !e.restart(ctx) {
			return
		}
	}
}

// restart reports whether it got a server running. It gives up when ctx ends,
// and on a store that is damaged.
func (e *embedded) restart(ctx context.Context) bool {
	retry := config.Retry{Min: superviseInterval, Max: 2 * time.Second}
	for attempt, logged := 1, ""; ; attempt++ {
		in, err := e.start(ctx, e.subscriberAddr)
		if err == nil {
			e.current.Store(in)
			e.log.Info("the store is running again", "dir", e.cfg.Dir)
			return true
		}
		if _, damaged := errors.AsType[storedir.DamageError](err); damaged {
			e.damaged <- err
			return false
		}
		if err.Error() != logged && ctx.Err() == nil {
			logged = err.Error()
			e.log.Error("the store cannot restart yet", "error", err)
		}
		if !sleep.For(ctx, retry.Delay(attempt)) {
			return false
		}
	}
}
