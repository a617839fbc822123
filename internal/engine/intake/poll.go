package intake

import (
	"context"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
)

// storeRetry follows a failure of the store.
const storeRetry = time.Second

// pollSchedule is the time before which a peer does not want to be polled. It is
// stored, so that it binds whichever gateway polls next.
type pollSchedule struct {
	NotBefore time.Time `json:"not_before"`
}

// Poll polls the named link once, if it is time, and stores what it held. It
// returns when to come back, and whether the link was asked at all.
func (in *Intake) Poll(ctx context.Context, name string) (wait time.Duration, asked bool, t *engine.Trouble) {
	peer := in.Setup.Load().Links[name]
	register := bus.NewRegister[pollSchedule](in.Store, "poll-"+name)
	next, revision, err := register.Get(ctx)
	if err != nil || peer == nil || !peer.Polled() {
		return storeRetry, false, nil
	}
	if wait := time.Until(next.NotBefore); wait > 0 {
		return wait, false, nil
	}
	polled, t := peer.Driver.(engine.Poller).Poll(ctx, in)
	if polled.Interval > 0 {
		_, _ = register.Put(ctx, pollSchedule{time.Now().Add(polled.Interval)}, revision) // this gateway waits either way
	}
	return polled.Wait, true, t
}
