package sender

import (
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/internal/engine"
)

// health is what is known of a link beyond what its queue knows.
type health struct {
	trouble     *engine.Trouble // the last
	down        bool            // as last logged
	servedAt    time.Time       // when it last dealt with a page
	failedPages int             // that it has failed since then
	askedAt     time.Time       // when it was last sent a page or a probe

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

// probe is a harmless request to a link.
type probe struct {
	ended chan struct{}
	fault *engine.Trouble // nil if it was answered
}

// probe starts a probe, unless one is under way.
func (s *Sender) probe(l *link, peer *engine.Peer) *probe {
	if l.probing != nil {
		return l.probing
	}
	p := &probe{ended: make(chan struct{})}
	l.probing = p
	s.list.Workers.Go(func() {
		t := peer.Driver.Probe(s.list.Workers.Context)
		s.mu.Lock()
		defer s.mu.Unlock()
		if t != nil && t.Declined && (l.trouble == nil || l.trouble.Cause() != t.Cause()) {
			t = nil // that is an answer, unless the pages get the same
		}
		l.probing, l.probeFault, l.probedAt, l.askedAt = nil, t, time.Now(), time.Now()
		p.fault = t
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
	worthTrial := t == nil || l.overdue > 0 && passes(t, l.trouble)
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
	if !l.held || peer == nil {
		l.overdue, l.trialWanted = 0, false
		if l.trial != nil && s.pinned[*l.trial].attempts == 0 {
			s.release(*l.trial) // it will never start, and would keep its pager's pages here
		}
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
