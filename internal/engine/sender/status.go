package sender

import (
	"time"

	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/work"
)

// Count adds the pages that wait to be sent.
func (s *Sender) Count(all work.Backlogs) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now().UnixMilli()
	for _, p := range s.pages {
		if p.at == nil {
			continue
		}
		b, since := all.Of(p.at.name, p.account.Value()), time.UnixMilli(p.since)
		if p.held && p.since > now {
			b.Held++
		} else if b.Waiting++; b.Oldest.IsZero() || since.Before(b.Oldest) {
			b.Oldest = since
		}
	}
}

// Health returns since when a link has been down, or zero, with its last trouble
// and whether any of its pages take a fallback.
func (s *Sender) Health(name string) (downSince time.Time, t *engine.Trouble, diverted bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	l := s.link(name)
	return l.queue.Health().DownSince, l.trouble, l.overdue > 0
}

// Wait says what a page waits for.
type Wait struct {
	Link        string    // in whose queue it is
	Behind      *work.Key // its pager's earlier page, if it waits for that
	NextAttempt time.Time // zero if it waits only for its turn
}

// Waiting returns what a page waits for, or false if it is in no queue.
func (s *Sender) Waiting(k work.Key) (Wait, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	p := s.pages[k]
	if p == nil || p.at == nil {
		return Wait{}, false
	}
	position := p.at.queue.Position(k)
	return Wait{p.at.name, position.Behind, position.NextRun}, true
}

// UnderWay returns the attempts that are being made, with the time by which each
// is over.
func (s *Sender) UnderWay() map[work.Key]time.Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	attempts := map[work.Key]time.Time{}
	for k, p := range s.pages {
		if p.running && p.at != nil && s.setup.Links[p.at.name] != nil {
			attempts[k] = time.Now().Add(s.setup.Links[p.at.name].Timeout)
		}
	}
	return attempts
}

// Await holds a page back for an attempt that another gateway is still making.
// The page's next event ends the wait.
func (s *Sender) Await(k work.Key, until time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if p := s.pages[k]; p != nil && p.at != nil && !p.running {
		p.retryAt = max(p.retryAt, millis(until))
		s.place(k, p)
	}
}
