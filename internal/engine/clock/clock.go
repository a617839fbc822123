// Package clock ends the deliveries whose time has run out, and gives up the
// notices that are too old.
//
// # Failure rules
//
// A link that holds its results until it is asked gets one more question before a
// page of its times out. If it gives no answer within [LastQuestion], the page ends
// all the same. The clock waits for nothing else.
package clock

import (
	"context"
	"math"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine/queue"
	"github.com/pagebridge/pagebridge/internal/engine/work"
)

const (
	// Horizon is how far ahead the clock's queue reaches. Most deliveries end long
	// before their deadline and never enter it. [Clock.Wind] must be called more often.
	Horizon = 15 * time.Second
	// LastQuestion bounds the wait for a link's answer about an overdue page.
	LastQuestion = 10 * time.Second
	// lastChance is how long a gateway that has just taken over tries overdue notices
	// before it gives them up, since none may have been running to try them.
	lastChance = time.Minute

	concurrency = 32
	never       = math.MaxInt64 / 2
)

// Clock is the part of a gateway that keeps time.
type Clock struct {
	list *work.List
	// askedSince reports whether a delivery's link has said all that it knew at a time.
	askedSince func(*bus.Delivery, time.Time) bool
	queue      *queue.Queue[work.Key]

	mu          sync.Mutex
	notify      config.Notify
	activeSince time.Time // zero while it is not active
	alarms      map[work.Key]alarm
}

// alarm holds a delivery's times, in Unix milliseconds.
type alarm struct {
	wakeAt         int64
	posted, polled int64 // since when its oldest notice of each kind has been due
	queued         bool
}

// New returns a clock that does nothing until it is configured to be active.
func New(list *work.List, notify config.Notify, askedSince func(*bus.Delivery, time.Time) bool) *Clock {
	c := &Clock{list: list, notify: notify, askedSince: askedSince, alarms: map[work.Key]alarm{}}
	c.queue = queue.New(c.ring, &list.Workers)
	return c
}

// Configure sets how long notices last, and whether this gateway keeps the time.
func (c *Clock) Configure(notify config.Notify, active bool) {
	c.mu.Lock()
	settings := queue.Settings{Concurrency: concurrency, Delay: notify.Retry.Delay}
	if c.notify = notify; !active {
		c.activeSince, settings.Concurrency = time.Time{}, 0
	} else if c.activeSince.IsZero() {
		c.activeSince = time.Now()
	}
	for k, a := range c.alarms {
		c.set(k, a)
	}
	c.mu.Unlock()
	c.queue.Configure(settings)
}

// Update implements [work.Part].
func (c *Clock) Update(k work.Key, d *bus.Delivery) {
	c.mu.Lock()
	defer c.mu.Unlock()
	a := alarm{wakeAt: never, posted: never, polled: never, queued: c.alarms[k].queued}
	if !d.WakeAt.IsZero() {
		a.wakeAt = d.WakeAt.UnixMilli()
	}
	for _, n := range d.Due {
		if n.Channel == bus.ChannelPoller {
			a.polled = min(a.polled, n.Since.UnixMilli())
		} else {
			a.posted = min(a.posted, n.Since.UnixMilli())
		}
	}
	c.set(k, a)
}

// Wind queues what has come within the horizon.
func (c *Clock) Wind() {
	c.mu.Lock()
	defer c.mu.Unlock()
	horizon := time.Now().Add(Horizon).UnixMilli()
	for k, a := range c.alarms {
		if !a.queued && c.due(a) < horizon {
			c.set(k, a)
		}
	}
}

func (c *Clock) set(k work.Key, a alarm) {
	due, wasQueued := c.due(a), a.queued
	if a.queued = due < time.Now().Add(Horizon).UnixMilli(); a.queued {
		c.queue.Put(k, queue.Job{Order: k.Message, NotBefore: time.UnixMilli(due + 1)})
	} else if wasQueued {
		c.queue.Drop(k)
	}
	if due < never {
		c.alarms[k] = a
	} else {
		delete(c.alarms, k)
	}
}

func (c *Clock) due(a alarm) int64 {
	return min(a.wakeAt, c.expiry(a.posted, c.notify.MaxAge), c.expiry(a.polled, c.notify.PollMaxAge))
}

// expiry returns when a notice is given up.
func (c *Clock) expiry(since int64, maxAge time.Duration) int64 {
	return max(since+maxAge.Milliseconds(), c.activeSince.UnixMilli()+min(maxAge, lastChance).Milliseconds())
}

// ring ends a delivery that is overdue, and gives up its overdue notices.
func (c *Clock) ring(_ context.Context, k work.Key) queue.Result {
	job := c.list.Load(k)
	if job == nil {
		return work.Later
	}
	d := &job.Delivery
	c.mu.Lock()
	waited := min(time.Since(d.WakeAt), time.Since(c.activeSince))
	c.mu.Unlock()
	if !d.Final() && waited >= 0 && (!d.MayHaveLeft() || waited >= LastQuestion || c.askedSince(d, d.WakeAt)) {
		job.Try(bus.Tick{})
	}
	for _, n := range d.Due {
		if c.expired(n) {
			job.Try(bus.Notified{Notice: n, Result: bus.NoticeAbandoned, Status: &bus.Status{Text: "not acknowledged in time"}})
		}
	}
	return work.Later
}

func (c *Clock) expired(n bus.Notice) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	maxAge := c.notify.MaxAge
	if n.Channel == bus.ChannelPoller {
		maxAge = c.notify.PollMaxAge
	}
	return time.Now().UnixMilli() >= c.expiry(n.Since.UnixMilli(), maxAge)
}
