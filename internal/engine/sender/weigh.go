package sender

import (
	"context"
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
func (s *Sender) weigh(ctx context.Context, a *attempt, peer *engine.Peer, verdict bus.Verdict, t *engine.Trouble) (result queue.Result, maxSends int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	l, before := a.link, a.page.failing
	if l.askedAt = time.Now(); t != nil {
		result.RetryAfter = t.Wait
	}
	switch {
	case verdict != bus.VerdictTrouble:
		l.servedAt, l.answeredAt, l.failedPages, l.trouble = l.askedAt, l.askedAt, 0, nil
		if result.Finding = queue.Served; verdict == bus.VerdictDeferred {
			result.Finding = queue.Postponed
		}
		return result, 0
	case t.DeadConnection:
		return result, peer.MaxSends // on a new connection it goes again at once
	case before == nil || before.last.Before(l.servedAt):
		l.failedPages++
	}

	var working bool
	result.Finding, working = s.find(ctx, a, peer, t)
	if !working && (before == nil || l.answeredAt.Before(before.last)) {
		return result, 0
	}
	reportsError := t.Status.Code != 0 || t.HTTPStatus >= http.StatusInternalServerError
	if !reportsError || !t.Doubt || before != nil && l.servedAt.After(before.since) {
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

// find returns whose fault a failed attempt seems to be, and whether the link is
// known to be working.
func (s *Sender) find(ctx context.Context, a *attempt, peer *engine.Peer, t *engine.Trouble) (finding queue.Finding, working bool) {
	l, before := a.link, a.page.failing
	if ctx.Err() != nil { // it was cut off to make way, which leaves no time for a probe
		return queue.Unclear, before != nil && before.finding == queue.Refused && l.probeFault == nil
	}
	switch l.trouble = t; {
	case t.Unreachable || t.Wait > 0:
		return queue.Down, false
	case t.Unreadable || s.answersProbe(l, peer, t.Doubt) || l.probeFault != nil && tellsApart(l.probeFault, t):
		return queue.Refused, true
	default:
		return queue.Down, false
	}
}

// tellsApart reports whether a link has refused a probe in another way than it
// failed a page. Then it is not down: it only takes no probes.
func tellsApart(probe, page *engine.Trouble) bool {
	answered := probe.HTTPStatus >= http.StatusBadRequest && probe.HTTPStatus < http.StatusBadGateway && probe.HTTPStatus != http.StatusTooManyRequests
	return answered && probe.Wait == 0 && page != nil && probe.Cause() != page.Cause()
}

// answersProbe lets go of the lock while it waits. With mustBeNew an earlier answer
// does not do, since the link may have gone down just after it.
func (s *Sender) answersProbe(l *link, peer *engine.Peer, mustBeNew bool) bool {
	switch age := time.Since(l.probedAt); {
	case l.probeFault == nil && age < probeFresh && !mustBeNew:
		return true
	case l.probeFault != nil && age < failedProbeFresh && l.answeredAt.Before(l.probedAt):
		return false
	}
	if time.Now().Before(l.queue.Health().ClosedUntil) {
		return false
	}
	done := s.probe(l, peer)
	s.mu.Unlock()
	defer s.mu.Lock()
	select {
	case <-done.ended:
		return done.answered
	case <-time.After(probeFresh):
		return false
	}
}
