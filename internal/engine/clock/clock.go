package dispatch

import (
	"context"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/queue"
)

const (
	clockWorkers = 32
	// Only what falls due within clockHorizon is in the clock's queue. Most
	// deliveries end long before their deadline and never enter it.
	clockHorizon = 15 * time.Second
	// lastChance is how long a new leader tries overdue notices before it gives
	// them up, since no gateway may have been running to try them.
	lastChance = time.Minute
)

// placeClock has the clock look at a delivery when something of it falls due.
func (x *Dispatcher) placeClock(k key, en *entry) {
	at := en.wakeAt
	if en.owed != nil {
		for _, n := range en.owed.notices {
			if expiry := millis(x.noticeExpiry(n)); at == 0 || expiry < at {
				at = expiry
			}
		}
	}
	wasTimed := en.timed
	if en.timed = at != 0 && at < time.Now().Add(clockHorizon).UnixMilli(); en.timed {
		x.clock.Put(k, queue.Job{Order: k.message, NotBefore: time.UnixMilli(at)})
	} else if wasTimed {
		x.clock.Drop(k)
	}
}

// windClock adds what has come within the horizon.
func (x *Dispatcher) windClock(context.Context) {
	x.mu.Lock()
	defer x.mu.Unlock()
	horizon := time.Now().Add(clockHorizon).UnixMilli()
	for k, en := range x.entries {
		if !en.timed && (en.owed != nil || en.wakeAt < horizon) {
			x.placeClock(k, en)
		}
	}
}

func (x *Dispatcher) noticeExpiry(n bus.Notice) time.Time {
	maxAge := x.setup.Notify.MaxAge
	if n.Channel == bus.ChannelPoller {
		maxAge = x.setup.Notify.PollMaxAge
	}
	expiry := n.Since.Add(maxAge)
	if least := x.leadSince.Add(min(maxAge, lastChance)); expiry.Before(least) {
		return least
	}
	return expiry
}

// tick ends a delivery that is overdue, and gives up its overdue notices.
func (x *Dispatcher) tick(k key) queue.Result {
	m, d, ok := x.load(k)
	if !ok {
		return later
	}
	x.try(m, &d, bus.Tick{})
	for _, n := range d.Due {
		x.mu.Lock()
		expiry := x.noticeExpiry(n)
		x.mu.Unlock()
		if !time.Now().Before(expiry) {
			x.try(m, &d, bus.Notified{Notice: n, Result: bus.NoticeAbandoned, Status: &bus.Status{Text: "not acknowledged in time"}})
		}
	}
	return later
}
