package lease

import (
	"context"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/internal/engine/share"
)

// departure is shares that the gateway is giving up. It starts no job of theirs, but
// keeps them in its row until the jobs in flight have ended, or for DrainFor.
type departure struct {
	shares []share.Share
	since  time.Time
	rested bool // they can be struck from the row
}

// without returns a holding less the shares that are departing, or are about to.
func (l *Lease) without(h share.Holding, lots []bundle) share.Holding {
	for _, d := range l.leaving {
		if !d.rested {
			lots = append(slices.Clip(lots), d.shares)
		}
	}
	for _, s := range slices.Concat(lots...) {
		delete(h.Held, s)
	}
	return h
}

// notYetLeaving returns lots less the shares that are departing already.
func (l *Lease) notYetLeaving(lots []bundle) (fresh []bundle) {
	for _, lot := range lots {
		lot = only(lot, func(s share.Share) bool {
			return !slices.ContainsFunc(l.leaving, func(d *departure) bool { return !d.rested && slices.Contains(d.shares, s) })
		})
		if len(lot) > 0 {
			fresh = append(fresh, lot)
		}
	}
	return fresh
}

// depart follows a write of the table. It forgets the departures which that has
// completed, and begins those of lots.
func (l *Lease) depart(lots []bundle) {
	l.leaving = slices.DeleteFunc(l.leaving, func(d *departure) bool { return d.rested })
	for _, lot := range lots {
		l.leaving = append(l.leaving, &departure{shares: lot, since: time.Now()})
	}
}

// handOver has the worker leave word of the shares that have come to rest, and
// returns all that are ready to be struck from the gateway's row.
func (l *Lease) handOver(ctx context.Context) (rested []share.Share) {
	var fresh []share.Share
	for _, d := range l.leaving {
		if !d.rested && (time.Since(d.since) >= DrainFor || !slices.ContainsFunc(d.shares, l.worker.Busy)) {
			d.rested, fresh = true, append(fresh, d.shares...)
		}
		if d.rested {
			rested = append(rested, d.shares...)
		}
	}
	if len(fresh) > 0 {
		l.worker.HandOver(ctx, fresh)
	}
	return rested
}
