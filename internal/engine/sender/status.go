package sender

import (
	"slices"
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

// Busy reports whether an attempt is under way on a link, or was so lately that
// another gateway's would exceed the link's rate.
func (s *Sender) Busy(name string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	l := s.link(name)
	return l.queue.Busy() || time.Since(l.askedAt) < l.spacing
}

// UnderWay returns the attempts that are being made on some links, or on their
// behalf, with the time by which each is over.
func (s *Sender) UnderWay(links []string) map[work.Key]time.Time {
	if len(links) == 0 {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	attempts := map[work.Key]time.Time{}
	for k, p := range s.pages {
		if p.running && p.at != nil && (slices.Contains(links, p.at.name) || slices.Contains(links, s.home(p).name)) {
			attempts[k] = time.Now().Add(p.at.timeout)
		}
	}
	return attempts
}

// awaited is an attempt that another gateway is still making.
type awaited struct {
	attempt int32
	until   int64
}

// Await holds a page back for an attempt that another gateway is still making, until
// the log has its result or a time has come.
func (s *Sender) Await(k work.Key, attempt int, until time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if p := s.pages[k]; p != nil && p.at != nil && !p.running {
		s.awaited[k] = awaited{int32(attempt), millis(until)}
		s.await(k, p)
		s.place(k, p)
	}
}

// await applies a wait for another gateway's attempt, or ends it. A receipt that
// overtakes the attempt's answer is no reason to make another.
func (s *Sender) await(k work.Key, p *page) {
	if a, ok := s.awaited[k]; ok && a.attempt == p.unanswered {
		p.retryAt = max(p.retryAt, a.until)
	} else {
		delete(s.awaited, k)
	}
}
