// Package sender hands deliveries to their links. Each link has a queue of its
// own, so trouble with one holds up no other; package queue says how failures are
// weighed. This package decides on which link a page waits, makes the attempts,
// and probes a link to learn whether a failure is the link's or the page's.
//
// # Failure rules
//
// An attempt is stored before it is made, and its result is stored however long
// that takes. A crash between the two causes a repeat with the same id.
//
// An attempt in doubt counts towards the link's max_sends if the link is seen to
// work after it: it answered with an HTTP success, or it passes a new probe. Any
// other attempt has met an outage, and an outage uses up no page. But if two in a row
// meet one, and the link has worked in between, the second counts. That bounds the
// copies on a link that cannot be probed, or that the page brings down.
package sender

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"time"
	"unique"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/queue"
	"github.com/pagebridge/pagebridge/internal/engine/share"
	"github.com/pagebridge/pagebridge/internal/engine/work"
)

// Sender is the part of a gateway that sends pages.
type Sender struct {
	list *work.List

	mu      sync.Mutex
	setup   *engine.Setup
	holding share.Holding
	paused  []string
	links   map[string]*link
	pages   map[work.Key]*page
	pinned  map[pager]*pin
	awaited map[work.Key]awaited
	// followers lists, for a page, the updates that wait for it to leave.
	followers map[work.Key][]work.Key
}

// page is a delivery that needs another attempt. There may be hundreds of
// thousands, so times are Unix milliseconds and names are shared.
type page struct {
	account unique.Handle[string]
	to      string
	route   *link // that routing chose on acceptance
	at      *link // in whose queue it waits; nil once it needs no more attempts
	begunOn *link // that has, or may have, some of it

	since   int64 // when it could first have been sent
	retryAt int64
	failing *failing // nil unless its last attempt failed
	// outages has the time of its last attempt in doubt on each link, if that met an outage.
	outages map[*link]time.Time

	unanswered int32 // the number of its last attempt while the log has no result of that, or else 0
	priority   bus.Priority
	held       bool // it is not to be sent before since
	running    bool
	spent      bool // a part of it has been given up
	noFallback bool // its route's fallback cannot carry it
}

// failing is a page's run of failures.
type failing struct {
	since, last time.Time
	count       int
	detour      bool // it is to try the fallback, though its link is up
}

// New returns a sender that sends nothing until it is given links to hold.
func New(list *work.List, setup *engine.Setup) *Sender {
	s := &Sender{
		list: list, links: map[string]*link{}, pages: map[work.Key]*page{}, pinned: map[pager]*pin{},
		awaited: map[work.Key]awaited{}, followers: map[work.Key][]work.Key{},
	}
	s.Configure(setup, share.Holding{}, nil)
	return s
}

// Configure sets the setup, the links that this gateway sends on, and which links
// are paused. Attempts that are under way are not disturbed.
func (s *Sender) Configure(setup *engine.Setup, holding share.Holding, paused []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	reloaded := setup != s.setup
	s.setup, s.holding, s.paused = setup, holding, paused
	for name := range setup.Links {
		s.link(name).removableAt = time.Time{}
	}
	if reloaded {
		for _, p := range s.pages {
			p.noFallback = false
		}
	}
	for _, l := range s.links {
		if s.assign(l); !l.held {
			l.queue.Configure(s.settings(l)) // before any page is moved there
		}
	}
	s.move(func(p *page) bool { return reloaded || p.at != p.route || p.route.overdue > 0 || s.gone(p.route) })
	for _, name := range slices.Sorted(maps.Keys(s.links)) {
		s.configure(s.links[name])
		s.review(s.links[name])
	}
}

// Update implements [work.Part].
func (s *Sender) Update(k work.Key, d *bus.Delivery) {
	s.mu.Lock()
	defer s.mu.Unlock()
	p := s.pages[k]
	if !d.Sendable() || d.Route == "" {
		s.remove(k, p)
		return
	}
	if p == nil {
		p = &page{account: unique.Make(d.Account), to: d.To, route: s.link(d.Route), priority: d.Priority, since: d.Accepted.UnixMilli()}
		if d.NotBefore.After(d.Accepted) {
			p.since, p.held = millis(d.NotBefore), true
		}
		s.pages[k] = p
		if home := s.home(p); home.trialWanted && s.pinned[p.pager()] == nil {
			s.offerTrial(home)
		}
	}
	p.begunOn, p.spent = nil, slices.ContainsFunc(d.Parts, func(part bus.Part) bool { return part.Failure != nil })
	if p.spent || d.MayHaveLeft() {
		p.begunOn = s.link(d.Link)
	}
	p.retryAt = 0
	if peer := s.setup.Links[d.Link]; peer != nil && d.Deferrals > 0 {
		p.retryAt = millis(d.DeferredAt.Add(peer.Retry.Delay(d.Deferrals)))
		if p.failing == nil && p.retryAt > time.Now().UnixMilli() { // the link has handed it back
			p.failing = &failing{since: d.DeferredAt, last: d.DeferredAt}
		}
	}
	if p.unanswered = 0; slices.ContainsFunc(d.Parts, func(part bus.Part) bool { return part.Stage == bus.StageSending }) {
		p.unanswered = int32(d.Attempts)
	}
	s.await(k, p)
	s.place(k, p)
}

// millis rounds up, so that nothing is tried before its time.
func millis(t time.Time) int64 { return t.Add(time.Millisecond - 1).UnixMilli() }

// remove takes a page out of its queue. One that is running is forgotten when its
// attempt is over.
func (s *Sender) remove(k work.Key, p *page) {
	if p == nil {
		return
	}
	if p.at != nil {
		p.at.queue.Drop(k)
	}
	if p.at = nil; !p.running {
		s.forget(k)
	}
}

// place puts a page into the queue where it now belongs.
func (s *Sender) place(k work.Key, p *page) {
	l := s.choose(p)
	if p.at != nil && p.at != l {
		p.at.queue.Drop(k)
	}
	p.at = l
	job := queue.Job{Recipient: p.to, Priority: int8(p.priority), Order: k.Order()}
	if s.setup.Links[l.name] != nil { // for a link that is gone there is nothing to wait for
		job.RetryAt = time.UnixMilli(p.retryAt)
		if p.held {
			job.NotBefore = time.UnixMilli(p.since)
		}
		if p.failing != nil {
			job.FailingSince = p.failing.since
		}
	}
	l.queue.Put(k, job)
}

// move places the chosen pages anew. The oldest go first, because a queue starts
// the first job that it is given before it has seen the others.
func (s *Sender) move(chosen func(*page) bool) {
	var keys []work.Key
	for k, p := range s.pages {
		if p.at != nil && chosen(p) {
			keys = append(keys, k)
		}
	}
	slices.SortFunc(keys, older)
	for _, k := range keys {
		s.place(k, s.pages[k])
	}
}

func older(a, b work.Key) int { return cmp.Compare(a.Order(), b.Order()) }
