// Package lease lets one gateway of a group at a time do the sending.
//
// The holder rewrites a register every second. Another takes over when it has
// seen no change for longer than the holder would go on without a renewal, so
// no two clocks are ever compared.
//
// # Failure rules
//
// The lease prevents duplicate work, but safety does not rest on it: every
// change of state is a compare-and-set in the store. If two gateways ever
// overlap, the worst result is a repeat with the same id.
package lease

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

// The times of a lease, as multiples of its beat.
const (
	holdBeats     = 3 // a holder stops this long after the start of its last renewal
	takeoverBeats = 4 // others take over after this long without one
)

// Beat is the usual time between renewals.
const Beat = time.Second

type claim struct {
	Holder string `json:"holder"` // empty once released
}

// Lease is one gateway's part in the group's lease.
type Lease struct {
	register bus.Register[claim]
	name     string
	beat     time.Duration
	log      *slog.Logger
}

// New returns a lease that is renewed every beat.
func New(store *bus.Store, beat time.Duration, log *slog.Logger) *Lease {
	return &Lease{register: bus.NewRegister[claim](store, "lease"), name: string(bus.NewID()), beat: beat, log: log}
}

// Run calls lead whenever this gateway holds the lease, with a context that
// ends when it no longer does. When ctx ends, Run gives the lease up.
func (l *Lease) Run(ctx context.Context, lead func(context.Context)) {
	for {
		revision, since, ok := l.acquire(ctx)
		if !ok {
			return
		}
		l.log.Info("this gateway now does the sending")
		term, end := context.WithCancel(ctx)
		done := make(chan struct{})
		go func() {
			defer close(done)
			lead(term)
		}()
		err := l.hold(ctx, revision, since)
		end()
		<-done
		if ctx.Err() != nil {
			l.release(context.WithoutCancel(ctx))
			return
		}
		l.log.Warn("this gateway no longer does the sending", "error", err)
	}
}

// acquire waits for the lease. It returns the revision that it wrote and when
// it began to, or false if ctx ended first.
func (l *Lease) acquire(ctx context.Context) (uint64, time.Time, bool) {
	var seen uint64
	var seenAt time.Time
	for ; ctx.Err() == nil; pause(ctx, l.beat/4) {
		current, revision, err := l.register.Get(ctx)
		if err != nil {
			continue
		}
		if revision != seen {
			seen, seenAt = revision, time.Now()
		}
		if current.Holder != "" && current.Holder != l.name && time.Since(seenAt) < takeoverBeats*l.beat {
			continue
		}
		started := time.Now()
		if revision, err = l.register.Put(ctx, claim{l.name}, revision); err == nil {
			return revision, started, true
		}
	}
	return 0, time.Time{}, false
}

// hold renews the lease until it is lost or ctx ends.
func (l *Lease) hold(ctx context.Context, revision uint64, renewed time.Time) error {
	wait := l.beat
	for {
		valid, cancel := context.WithDeadline(ctx, renewed.Add(holdBeats*l.beat))
		pause(valid, wait)
		started := time.Now()
		next, err := l.renew(valid, revision)
		lapsed := valid.Err() != nil
		cancel()
		switch {
		case err == nil:
			revision, renewed, wait = next, started, l.beat
		case lapsed || errors.Is(err, errTaken):
			return err
		default:
			wait = l.beat / 4
		}
	}
}

var errTaken = errors.New("another gateway has taken the lease")

// renew makes one try, which is short enough to leave time for another. A try
// that got no answer may have been stored, and then conflicts with the next.
func (l *Lease) renew(ctx context.Context, revision uint64) (uint64, error) {
	ctx, cancel := context.WithTimeout(ctx, l.beat)
	defer cancel()
	next, err := l.register.Put(ctx, claim{l.name}, revision)
	if !errors.Is(err, bus.ErrConflict) {
		return next, err
	}
	current, revision, err := l.register.Get(ctx)
	if err != nil {
		return 0, err
	}
	if current.Holder != l.name {
		return 0, errTaken
	}
	return l.register.Put(ctx, claim{l.name}, revision)
}

// release spares the next holder the wait. If it fails, the lease lapses.
func (l *Lease) release(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, l.beat)
	defer cancel()
	if current, revision, err := l.register.Get(ctx); err == nil && current.Holder == l.name {
		_, _ = l.register.Put(ctx, claim{}, revision)
	}
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
