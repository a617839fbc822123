package sender

import (
	"cmp"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine/queue"
	"github.com/pagebridge/pagebridge/internal/engine/work"
)

// A page waits for its home link: the one that routing chose or, if that has left
// the configuration, the one that routing chooses now. Once the home link has been
// down for the route's fallback_after, the page waits for the fallback instead.
//
// The home link is then probed. An answer does not show that it takes pages, so
// one pager's pages go back to it as a trial. When that succeeds, all return.

const (
	// trialPatience is how long the first page of a trial may take to start.
	trialPatience = 2 * time.Second
	// minDetourAfter is how long one page fails on a link that is up before it tries
	// the fallback. By then it no longer keeps its place in its pager's order.
	minDetourAfter = 30 * time.Second
)

// pager names the pages that leave in order.
type pager struct {
	to       string
	priority bus.Priority
}

func (p *page) pager() pager { return pager{p.to, p.priority} }

// pin keeps a pager's pages on one link while any of them is being sent there, or
// is about to be as a trial. On another link they could overtake that one.
type pin struct {
	link     *link
	attempts int
	kept     bool // some would be on another link without the pin
}

// apart reports whether a page's link is chosen for it alone, and so may be another
// than that of its pager's other pages. Its attempts pin nothing: that would draw some
// of those to its link and leave the rest, which could then overtake them.
func (p *page) apart() bool { return p.spent || p.noFallback || p.onDetour() }

func (p *page) onDetour() bool { return p.failing != nil && p.failing.detour }

// pin precedes an attempt.
func (s *Sender) pin(p *page, l *link) {
	who := p.pager()
	if s.pinned[who] == nil {
		s.pinned[who] = &pin{link: l}
	}
	s.pinned[who].attempts++
}

// unpin follows the end of an attempt.
func (s *Sender) unpin(p *page) {
	who := p.pager()
	if s.pinned[who].attempts--; s.pinned[who].attempts == 0 {
		s.release(who)
	}
}

func (s *Sender) release(who pager) {
	ended := s.pinned[who]
	delete(s.pinned, who)
	if home := ended.link; home.trial != nil && *home.trial == who {
		home.trial = nil
		s.review(home)
	}
	if ended.kept {
		s.move(func(p *page) bool { return p.pager() == who })
	}
}

func (s *Sender) home(p *page) *link {
	if !s.gone(p.route) {
		return p.route
	}
	if route := s.setup.Route(p.to); route != nil {
		return s.link(route.Link)
	}
	return p.route
}

// fallbackRoute returns a page's route, if the page may take its fallback. Just after
// a reload has joined the two links, another gateway may still hold one of them.
func (s *Sender) fallbackRoute(p *page, home *link) *config.Route {
	if route := s.setup.Route(p.to); route != nil && route.Link == home.name && route.Fallback != "" && !p.noFallback && home.held && s.link(route.Fallback).held {
		return route
	}
	return nil
}

// choose returns the link for which a page is to wait.
func (s *Sender) choose(p *page) *link {
	home := s.home(p)
	l, detour := home, p.onDetour()
	if home.overdue > 0 || detour {
		if route := s.fallbackRoute(p, home); route != nil && (detour || home.overdue > 0 && home.overdue >= route.FallbackAfter) {
			l = s.link(route.Fallback)
		}
	}

	pinned := s.pinned[p.pager()]
	switch {
	case p.running && p.at != nil:
		return p.at // two links must not work on it at once
	case p.spent && s.setup.Links[p.begunOn.name] != nil:
		return p.begunOn // on another link its text would start again, and so would its count
	case pinned != nil && pinned.link != l && s.mayWaitFor(p, home, pinned.link):
		pinned.kept = true
		return pinned.link
	}
	return l
}

// mayWaitFor reports whether a page may be kept on a link by a pin: one that it
// may take, or one that is gone and sends nothing more.
func (s *Sender) mayWaitFor(p *page, home, l *link) bool {
	route := s.fallbackRoute(p, home)
	return l == home || route != nil && route.Fallback == l.name || s.setup.Links[l.name] == nil
}

// noteFailure counts a failed attempt. A page that alone keeps failing takes turns
// on its link and on the fallback, since its link will never be overdue for it.
func (s *Sender) noteFailure(a *attempt, finding queue.Finding) {
	p := a.page
	if p.failing == nil {
		p.failing = &failing{since: a.started}
	}
	f := p.failing
	f.count, f.last = f.count+1, time.Now()

	home, wasOnDetour := s.home(p), f.detour
	route := s.fallbackRoute(p, home)
	f.detour = route != nil && !a.onFallback && finding != queue.Postponed && home.queue.Health().DownSince.IsZero() &&
		time.Since(f.since) >= max(route.FallbackAfter, minDetourAfter)
	if peer := a.setup.Links[a.link.name]; f.detour != wasOnDetour && peer != nil {
		p.retryAt = max(p.retryAt, millis(f.last.Add(peer.Retry.Delay(f.count))))
	}
}

// offerTrial sends back the pager whose waiting page has failed least. If there is
// none, the next page that comes is the trial.
func (s *Sender) offerTrial(home *link) {
	var candidates []work.Key
	unfit := map[pager]bool{}
	now := time.Now().UnixMilli()
	for k, p := range s.pages {
		switch {
		case p.at == home || s.home(p) != home || s.fallbackRoute(p, home) == nil:
		case p.running || s.pinned[p.pager()] != nil, p.begunOn != nil && p.begunOn != home && (!p.begunOn.down || p.spent):
			unfit[p.pager()] = true // the fallback is at work on it, and a trial would only add a copy
		case p.retryAt <= now && (!p.held || p.since <= now):
			candidates = append(candidates, k)
		}
	}
	candidates = slices.DeleteFunc(candidates, func(k work.Key) bool { return unfit[s.pages[k].pager()] })
	if home.trialWanted = len(candidates) == 0; home.trialWanted {
		return
	}
	who := s.pages[slices.MinFunc(candidates, func(a, b work.Key) int {
		return cmp.Or(cmp.Compare(s.pages[a].failures(), s.pages[b].failures()), older(a, b))
	})].pager()
	s.pinned[who] = &pin{link: home, kept: true}
	home.trial, home.trialAt = &who, time.Now()
	home.reviewIn(trialPatience)
	s.move(func(p *page) bool { return p.pager() == who })
}

func (p *page) failures() int {
	if p.failing == nil {
		return 0
	}
	return p.failing.count
}

// divert moves a link's pages to their fallbacks, or back, as its time down says.
func (s *Sender) divert(l *link, downSince time.Time) {
	var overdue time.Duration
	for _, route := range s.setup.Routes {
		if route.Link != l.name || route.Fallback == "" || downSince.IsZero() {
			continue
		}
		if left := route.FallbackAfter - time.Since(downSince); left > 0 {
			l.reviewIn(left)
		} else {
			overdue = max(overdue, route.FallbackAfter, 1)
		}
	}
	if overdue == l.overdue {
		return
	}
	if overdue > l.overdue {
		s.list.Log.Warn("pages are taking the fallback", "link", l.name)
	}
	l.overdue, l.trialWanted, l.probes = overdue, false, 0
	s.move(func(p *page) bool { return s.home(p) == l })
}
