// Package collector fetches results from the links that do not post them. It polls
// a link that holds them all, and asks about each delivery where a link reports
// only so.
//
// # Failure rules
//
// A link is not asked sooner than it has allowed; for a poll, that binds the next
// gateway to take over too. A failed question is asked
// again later, and holds up neither pages nor the other questions.
package collector

import (
	"context"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/queue"
	"github.com/pagebridge/pagebridge/internal/engine/share"
	"github.com/pagebridge/pagebridge/internal/engine/work"
)

const (
	// maxConcurrency bounds the questions that one link is asked at a time.
	maxConcurrency = 8
	// A link is asked about a message less often as the message ages: every tenth of
	// its age, up to this.
	maxInterval = time.Minute
)

// pollKey stands in a link's queue for its poll, which concerns no one delivery.
var pollKey = work.Key{}

// Poll polls a link once, if it allows that now, and stores what it held. It
// returns when to come back, which is at once if there may be more.
type Poll func(ctx context.Context, link string) (wait time.Duration, asked bool, t *engine.Trouble)

// Collector is the part of a gateway that asks links for results.
type Collector struct {
	list *work.List
	poll Poll

	mu        sync.Mutex
	setup     *engine.Setup
	holding   share.Holding
	links     map[string]*link
	questions map[work.Key]*question
}

type link struct {
	name    string
	queue   *queue.Queue[work.Key]
	poll    question
	trouble *engine.Trouble // the last
	down    bool            // as last logged
}

// question is something that a link is asked again and again.
type question struct {
	link      *link
	sentTo    string // the link that took the delivery, which may since have been renamed
	to        string
	next      time.Time
	allowedAt time.Time // as the link has said
	askedAt   time.Time // when the last one began that was answered in full
	wantedAt  time.Time // an answer is needed that is no older
	until     time.Time // when it lapses, if the delivery is final
}

// New returns a collector that asks nothing until it is given links to hold.
func New(list *work.List, setup *engine.Setup, poll Poll) *Collector {
	c := &Collector{list: list, poll: poll, links: map[string]*link{}, questions: map[work.Key]*question{}}
	c.Configure(setup, share.Holding{})
	return c
}

// Configure sets the setup, and the links that this gateway asks.
func (c *Collector) Configure(setup *engine.Setup, holding share.Holding) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.setup, c.holding = setup, holding
	for name := range setup.Links {
		if c.links[name] == nil {
			l := &link{name: name}
			l.queue = queue.New(func(ctx context.Context, k work.Key) queue.Result { return c.ask(ctx, l, k) }, &c.list.Workers)
			c.links[name], l.poll.link = l, l
		}
	}
	for name, l := range c.links {
		peer := setup.Links[name]
		settings := queue.Settings{Delay: setup.Notify.Retry.Delay}
		if peer != nil && holding.Holds(share.Link(name)) {
			settings = queue.Settings{Concurrency: min(peer.Concurrency, maxConcurrency), Rate: peer.Rate, Delay: peer.Retry.Delay}
		}
		l.queue.Configure(settings)
		if peer != nil && peer.Polled() {
			c.schedule(pollKey, &l.poll)
		} else {
			l.queue.Drop(pollKey)
		}
	}
	for k, q := range c.questions {
		c.place(k, q)
	}
}

// linkFor returns the link to ask about a delivery, or nil. If the one that took
// it is gone from the whole group, the recipient's present link may be the same
// under a new name.
func (c *Collector) linkFor(sentTo, to string) *link {
	if c.setup.Links[sentTo] != nil {
		return c.links[sentTo]
	}
	if route := c.setup.Route(to); route != nil && !c.holding.Elsewhere[share.Link(sentTo)] {
		return c.links[route.Link]
	}
	return nil
}

// Update implements [work.Part].
func (c *Collector) Update(k work.Key, d *bus.Delivery) {
	c.mu.Lock()
	defer c.mu.Unlock()
	q := c.questions[k]
	if !mayHaveNews(d) {
		c.remove(k, q)
		return
	}
	if q == nil {
		q = &question{to: d.To}
		c.questions[k] = q
	}
	if q.sentTo = d.Link; d.Final() {
		q.until = d.AskUntil
	}
	if l := c.linkFor(d.Link, d.To); l != nil && q.wantedAt.IsZero() {
		q.next = later(q.next, d.HandedAt.Add(c.setup.Links[l.name].PollInterval))
	}
	c.place(k, q)
}

// Tidy drops the questions whose time is over. No event announces that, and a
// gateway that does not hold their link would keep them for ever.
func (c *Collector) Tidy() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for k, q := range c.questions {
		if !q.until.IsZero() && time.Now().After(q.until) {
			c.remove(k, q)
		}
	}
}

func mayHaveNews(d *bus.Delivery) bool {
	return !d.AskUntil.IsZero() && (!d.Final() || time.Now().Before(d.AskUntil))
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

func (c *Collector) remove(k work.Key, q *question) {
	if q != nil && q.link != nil {
		q.link.queue.Drop(k)
	}
	delete(c.questions, k)
}

func (c *Collector) place(k work.Key, q *question) {
	l := c.linkFor(q.sentTo, q.to)
	if q.link != nil && q.link != l {
		q.link.queue.Drop(k)
	}
	if q.link = l; l != nil {
		c.schedule(k, q)
	}
}

func (c *Collector) schedule(k work.Key, q *question) {
	job := queue.Job{Order: k.Message, NotBefore: later(q.next, q.allowedAt)}
	if q.wantedAt.After(q.askedAt) {
		job.Priority, job.NotBefore = 1, q.allowedAt
	}
	q.link.queue.Put(k, job)
}

// AskedSince reports whether the link of a delivery has nothing left to say that
// it knew at a given time. If it may have, it is asked as soon as it allows.
func (c *Collector) AskedSince(d *bus.Delivery, at time.Time) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	k, l := work.KeyOf(d), c.linkFor(d.Link, d.To)
	q := c.questions[k]
	if l != nil && c.setup.Links[l.name].Polled() {
		k, q = pollKey, &l.poll
	}
	if q == nil || q.link == nil || !q.askedAt.Before(at) {
		return true
	}
	if at.After(q.wantedAt) {
		q.wantedAt = at
		c.schedule(k, q)
	}
	return false
}

// Health returns since when a link has failed its questions, or zero, and its last
// trouble.
func (c *Collector) Health(name string) (time.Time, *engine.Trouble) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if l := c.links[name]; l != nil && l.queue.Len() > 0 {
		return l.queue.Health().DownSince, l.trouble
	}
	return time.Time{}, nil
}

// Busy reports whether a link is being asked.
func (c *Collector) Busy(name string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.links[name] != nil && c.links[name].queue.Busy()
}
