// Package clock ends the deliveries whose time has run out, and gives up the
// notices that are too old. In a group, a delivery's deadline goes with its link, and
// a notice's with its account.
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
	"github.com/pagebridge/pagebridge/internal/engine/share"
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

	mu              sync.Mutex
	cfg             *config.Config
	holding         share.Holding
	links, accounts map[string]*duty
	alarms          map[work.Key]alarm
}

// duty is the keeping of one link's times, or of one account's.
type duty struct {
	since time.Time // zero unless it is this gateway's
}

func (d *duty) mine() bool { return d != nil && !d.since.IsZero() }

func (d *duty) assign(mine bool) {
	if !mine {
		d.since = time.Time{}
	} else if d.since.IsZero() {
		d.since = time.Now()
	}
}

// alarm holds a delivery's times, in Unix milliseconds.
type alarm struct {
	wakeAt         int64
	posted, polled int64 // since when its oldest notice of each kind has been due
	link, account  *duty // nil without a time to keep
	queued         bool
}

// New returns a clock that does nothing until it is given shares to hold.
func New(list *work.List, cfg *config.Config, askedSince func(*bus.Delivery, time.Time) bool) *Clock {
	c := &Clock{
		list: list, cfg: cfg, askedSince: askedSince,
		links: map[string]*duty{}, accounts: map[string]*duty{}, alarms: map[work.Key]alarm{},
	}
	c.queue = queue.New(c.ring, &list.Workers)
	return c
}

// Configure sets the configuration, and the shares whose times this gateway keeps.
func (c *Clock) Configure(cfg *config.Config, holding share.Holding) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.cfg, c.holding = cfg, holding
	for name, d := range c.links {
		d.assign(c.keepsLink(name))
	}
	for name, d := range c.accounts {
		d.assign(c.keepsAccount(name))
	}
	for k, a := range c.alarms {
		c.set(k, a)
	}
	c.queue.Configure(queue.Settings{Concurrency: concurrency, Delay: cfg.Notify.Retry.Delay})
}

// keepsLink is true on every gateway for a link that is gone from the whole group,
// since the last question about its pages may be for any other link's holder to ask.
func (c *Clock) keepsLink(name string) bool {
	if c.cfg.Link(name) != nil {
		return c.holding.Holds(share.Link(name))
	}
	return c.holding.Member && !c.holding.Elsewhere[share.Link(name)]
}

func (c *Clock) keepsAccount(name string) bool {
	return c.holding.Does(share.Account(name), c.cfg.Account(name) != nil)
}

// dutyOf returns the duty with a name, which it adds if need be.
func dutyOf(duties map[string]*duty, name string, keeps func(string) bool) *duty {
	d := duties[name]
	if d == nil {
		d = &duty{}
		d.assign(keeps(name))
		duties[name] = d
	}
	return d
}

// Update implements [work.Part].
func (c *Clock) Update(k work.Key, d *bus.Delivery) {
	c.mu.Lock()
	defer c.mu.Unlock()
	a := alarm{wakeAt: never, posted: never, polled: never, queued: c.alarms[k].queued}
	if !d.WakeAt.IsZero() {
		a.wakeAt, a.link = d.WakeAt.UnixMilli(), dutyOf(c.links, d.Link, c.keepsLink)
	}
	if len(d.Due) > 0 {
		a.account = dutyOf(c.accounts, d.Account, c.keepsAccount)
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
	if a.link != nil || a.account != nil {
		c.alarms[k] = a
	} else {
		delete(c.alarms, k)
	}
}

// due returns the first of an alarm's times that this gateway keeps.
func (c *Clock) due(a alarm) int64 {
	due := min(a.account.expiry(a.posted, c.cfg.Notify.MaxAge), a.account.expiry(a.polled, c.cfg.Notify.PollMaxAge))
	if a.link.mine() {
		return min(due, a.wakeAt)
	}
	return due
}

// expiry returns when this gateway gives up one of an account's notices.
func (d *duty) expiry(since int64, maxAge time.Duration) int64 {
	if !d.mine() {
		return never
	}
	return max(since+maxAge.Milliseconds(), d.since.UnixMilli()+min(maxAge, lastChance).Milliseconds())
}

// ring ends a delivery that is overdue, and gives up its overdue notices.
func (c *Clock) ring(_ context.Context, k work.Key) queue.Result {
	job := c.list.Load(k)
	if job == nil {
		return work.Later
	}
	d := &job.Delivery
	c.mu.Lock()
	link := *dutyOf(c.links, d.Link, c.keepsLink)
	c.mu.Unlock()
	waited := min(time.Since(d.WakeAt), time.Since(link.since))
	if !d.Final() && link.mine() && waited >= 0 && (!d.MayHaveLeft() || waited >= LastQuestion || c.askedSince(d, d.WakeAt)) {
		job.Try(bus.Tick{})
	}
	for _, n := range d.Due {
		if c.expired(d.Account, n) {
			job.Try(bus.Notified{Notice: n, Result: bus.NoticeAbandoned, Status: &bus.Status{Text: "not acknowledged in time"}})
		}
	}
	return work.Later
}

func (c *Clock) expired(account string, n bus.Notice) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	maxAge := c.cfg.Notify.MaxAge
	if n.Channel == bus.ChannelPoller {
		maxAge = c.cfg.Notify.PollMaxAge
	}
	return time.Now().UnixMilli() >= dutyOf(c.accounts, account, c.keepsAccount).expiry(n.Since.UnixMilli(), maxAge)
}
