package sender

import (
	"net/http"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/queue"
)

const (
	// probeFresh is how long the answer to a probe stands for the link, and also how
	// long a failed attempt waits for one.
	probeFresh = time.Second
	// failedProbeFresh is longer, to spare a link that is down.
	failedProbeFresh = 5 * time.Second

	// A link that answers probes, and reports an error for outagePages pages in a row,
	// is most likely down behind its front end. A page then has outageSends times as
	// many attempts.
	outagePages = 3
	outageSends = 20
)

// weigh says what an attempt shows. If the attempt counts against its page, it also
// returns how many such attempts the page may have.
func (s *Sender) weigh(a *attempt, peer *engine.Peer, verdict bus.Verdict, t *engine.Trouble) (result queue.Result, maxSends int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	l, before := a.link, a.page.failing
	l.askedAt = time.Now()
	switch {
	case verdict != bus.VerdictTrouble:
		l.servedAt, l.failedPages, l.trouble = l.askedAt, 0, nil
		if result.Finding = queue.Served; verdict == bus.VerdictDeferred {
			result.Finding = queue.Postponed
		}
		return result, 0
	case t.DeadConnection:
		return result, peer.MaxSends // on a new connection it goes again at once
	case before == nil || before.last.Before(l.servedAt):
		l.failedPages++
	}

	l.trouble = t
	result.Finding = s.find(l, peer, t)
	if !t.Doubt || a.page.excuse(l, result.Finding, t) {
		return result, 0
	}
	reportsError := t.Status.Code != 0 || t.HTTPStatus >= http.StatusInternalServerError
	if !reportsError || before != nil && l.servedAt.After(before.since) {
		return result, peer.MaxSends
	}
	// Only a probe speaks for the link. Unless that looks like an outage, the page
	// saves its last attempt for later. HTTP 500 never does: it is how a server
	// fails after it has acted.
	if l.failedPages >= outagePages && (t.Status.Code != 0 || t.HTTPStatus != http.StatusInternalServerError) {
		return result, peer.MaxSends * outageSends
	}
	if a.page.failures()+2 == peer.MaxSends && before != nil {
		result.Wait = peer.Retry.Max
	}
	return result, peer.MaxSends
}

// find returns whose fault a failed attempt seems to be.
func (s *Sender) find(l *link, peer *engine.Peer, t *engine.Trouble) queue.Finding {
	if !t.Unreachable && t.Wait == 0 && (t.Unreadable || s.passesProbe(l, peer, t)) {
		return queue.Refused
	}
	return queue.Down
}

// excuse takes note of an attempt in doubt, and reports whether an outage is to
// blame for it. Outages that come back with one page, while the link works in
// between, are taken for that page's doing.
func (p *page) excuse(l *link, finding queue.Finding, t *engine.Trouble) bool {
	if finding != queue.Down {
		delete(p.outages, l)
		return false
	}
	last, met := p.outages[l]
	if p.outages == nil {
		p.outages = map[*link]time.Time{}
	}
	p.outages[l] = time.Now()
	workedSince := l.servedAt.After(last) || l.probedAt.After(last) && passes(l.probeFault, t)
	return !met || !workedSince
}

// passes reports whether a probe, which met the trouble probe or none, shows a link
// to be working. One that refuses probes in another way than it fails a page is not
// down: it only takes no probes.
func passes(probe, page *engine.Trouble) bool {
	if probe == nil {
		return true
	}
	refused := probe.HTTPStatus >= http.StatusBadRequest && probe.HTTPStatus < http.StatusBadGateway && probe.HTTPStatus != http.StatusTooManyRequests
	return refused && probe.Wait == 0 && page != nil && probe.Cause() != page.Cause()
}

// passesProbe probes a link that has failed a page with t, and lets go of the lock
// while it waits. For an attempt in doubt a probe that passed earlier does not do,
// since the link may have gone down just after it.
func (s *Sender) passesProbe(l *link, peer *engine.Peer, t *engine.Trouble) bool {
	switch age, passed := time.Since(l.probedAt), passes(l.probeFault, t); {
	case passed && age < probeFresh && !t.Doubt:
		return true
	case !passed && age < failedProbeFresh && l.servedAt.Before(l.probedAt):
		return false
	case time.Now().Before(l.queue.Health().ClosedUntil), s.list.Workers.Context.Err() != nil:
		return false
	}
	p := s.probe(l, peer)
	s.mu.Unlock()
	defer s.mu.Lock()
	select {
	case <-p.ended:
		return passes(p.fault, t)
	case <-time.After(probeFresh):
		return false
	}
}
