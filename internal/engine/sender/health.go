package sender

import (
	"context"
	"net/http"
	"slices"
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
)

// health is what is known of a link beyond what its queue knows.
type health struct {
	trouble    *engine.Trouble // the last
	down       bool            // as last logged
	answeredAt time.Time       // when it last dealt with a page or answered a probe
	askedAt    time.Time       // when it was last sent either

	probing    *probe // the one under way
	checking   bool   // it was not a failed attempt that started it
	probedAt   time.Time
	probeFault *engine.Trouble // of the last probe

	// overdue is the longest fallback_after that the link has been down for, or 0.
	overdue     time.Duration
	probes      int // since then
	trialWanted bool
	trial       *pager
	trialAt     time.Time

	timer    *time.Timer
	reviewAt time.Time
}

// weigh says what an attempt shows, and whether it counts towards max_sends.
func (s *Sender) weigh(ctx context.Context, a *attempt, peer *engine.Peer, verdict bus.Verdict, t *engine.Trouble) (result queue.Result, counts bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	l := a.link
	if l.askedAt = time.Now(); t != nil {
		result.RetryAfter = t.Wait
	}
	if verdict != bus.VerdictTrouble {
		if l.answeredAt, result.Finding = l.askedAt, queue.Served; verdict == bus.VerdictDeferred {
			result.Finding = queue.Postponed
		}
		return result, false
	}

	lastFailure := a.started
	if a.page.failing != nil {
		lastFailure = a.page.failing.last
	}
	switch {
	case t.DeadConnection:
		return result, true // on a new connection it goes again at once
	case ctx.Err() != nil: // it was cut off to make way
		result.Finding = queue.Unclear
		return result, l.answeredAt.After(lastFailure) || a.page.failing != nil && a.page.failing.finding == queue.Refused && l.probeFault == nil
	case t.Unreachable || t.Wait > 0:
		result.Finding = queue.Down
	case t.Unreadable || s.answersProbe(l, peer, t.Doubt):
		result.Finding, counts = queue.Refused, true
	case l.probeFault != nil && tellsApart(l.probeFault, t):
		result.Finding = queue.Refused
	default:
		result.Finding = queue.Down
	}
	l.trouble = t
	// With nothing but failed probes to go by, only a second failure can count.
	return result, counts || a.page.failing != nil && l.answeredAt.After(lastFailure)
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

// probe is a harmless request to a link.
type probe struct {
	ended    chan struct{}
	answered bool
}

// probe starts a probe, unless one is under way.
func (s *Sender) probe(l *link, peer *engine.Peer) *probe {
	if l.probing != nil {
		return l.probing
	}
	p := &probe{ended: make(chan struct{})}
	l.probing = p
	s.list.Workers.Go(func() {
		t := peer.Probe(s.list.Workers.Context)
		s.mu.Lock()
		defer s.mu.Unlock()
		l.probing, l.probeFault, l.probedAt, l.askedAt = nil, t, time.Now(), time.Now()
		if p.answered = t == nil; p.answered {
			l.answeredAt = l.probedAt
		}
		close(p.ended)
		if l.checking {
			s.checked(l, t)
		} else if t != nil && t.Wait > 0 {
			l.queue.Probed(false, t.Wait)
		}
		s.review(l)
	})
	return p
}

// check probes a link of the gateway's own accord, once a wait has passed.
func (s *Sender) check(l *link, peer *engine.Peer, wait time.Duration) {
	if left := wait - time.Since(l.askedAt); left > 0 {
		l.reviewIn(left)
	} else if l.probing == nil {
		l.checking = true
		s.probe(l, peer)
	}
}

func (s *Sender) checked(l *link, t *engine.Trouble) {
	l.checking = false
	l.probes++
	worthTrial := t == nil || l.overdue > 0 && tellsApart(t, l.trouble)
	if worthTrial {
		l.queue.Probed(true, 0)
	} else {
		l.trouble = t
		l.queue.Probed(false, t.Wait)
	}
	if worthTrial && l.overdue > 0 && l.trial == nil && !slices.Contains(s.paused, l.name) {
		s.offerTrial(l)
	}
}

// review acts on a link's health: it logs a change, moves pages to a fallback or
// back, and probes the link when that is due.
func (s *Sender) review(l *link) {
	peer := s.setup.Links[l.name]
	if !s.active || peer == nil {
		l.overdue, l.trialWanted = 0, false
		return
	}
	h := l.queue.Health()
	switch down := !h.DownSince.IsZero(); {
	case down && !l.down && l.trouble != nil:
		s.list.Log.Warn("link is down", "link", l.name, "cause", l.trouble.Cause())
	case !down && l.down:
		s.list.Log.Info("link is up again", "link", l.name)
	}
	l.down = !h.DownSince.IsZero()
	s.divert(l, h.DownSince)

	closedFor := h.ClosedUntil.Sub(l.askedAt)
	switch {
	case l.trial != nil && s.pinned[*l.trial].attempts > 0:
	case l.trial != nil && time.Since(l.trialAt) < trialPatience:
		l.reviewIn(trialPatience - time.Since(l.trialAt))
	case l.trial != nil:
		s.release(*l.trial)
	case l.overdue > 0:
		s.check(l, peer, max(closedFor, peer.Retry.Delay(l.probes)))
	case peer.CheckInterval > 0:
		s.check(l, peer, max(closedFor, peer.CheckInterval))
	}
}

// reviewIn has the link reviewed no later than after d.
func (h *health) reviewIn(d time.Duration) {
	if at := time.Now().Add(d); h.reviewAt.IsZero() || at.Before(h.reviewAt) {
		h.reviewAt = at
		h.timer.Reset(d)
	}
}
