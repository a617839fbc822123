package sender

import (
	"errors"
	"time"

	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/work"
)

// indefinitely is the wait of an update that only its page, or its deadline, ends.
const indefinitely = 100 * 365 * 24 * time.Hour

// stepAside holds back an update that cannot go yet, without holding up its pager's
// other pages. While its page waits here it is not run again, since each run takes
// a turn from the link's rate.
func (s *Sender) stepAside(a *attempt, cause error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	wait := time.Second
	if first, ok := errors.AsType[*engine.PageFirstError](cause); ok {
		if k := work.KeyOf(&first.Page); s.pages[k] != nil {
			s.followers[k], wait = append(s.followers[k], a.key), indefinitely
		}
	}
	a.page.held, a.page.since = true, millis(time.Now().Add(wait))
}

// forget drops a page that needs no more attempts, and lets its updates go.
func (s *Sender) forget(k work.Key) {
	delete(s.pages, k)
	delete(s.awaited, k)
	for _, follower := range s.followers[k] {
		if p := s.pages[follower]; p != nil && p.at != nil {
			p.since = time.Now().UnixMilli()
			s.place(follower, p)
		}
	}
	delete(s.followers, k)
}
