package httpd

import (
	"context"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"
)

const (
	// budgetWait is how long a body waits for memory before it is refused.
	budgetWait = 3 * time.Second

	// stallTime is how long a body may take over one step while others wait.
	stallTime = 250 * time.Millisecond
)

// budget is memory that is handed out in the order it is asked for, and taken
// back from clients that stall while others wait.
type budget struct {
	size    int64
	free    *semaphore.Weighted
	waiting atomic.Int64
}

func newBudget(size int64) *budget { return &budget{size: size, free: semaphore.NewWeighted(size)} }

// share is the part of a budget that one request holds.
type share struct {
	budget *budget
	client *http.ResponseController

	mu      sync.Mutex
	size    int64
	stall   *time.Timer // nil once the body is read
	evicted bool
}

func (b *budget) reserve(ctx context.Context, size int64, client *http.ResponseController) (*share, error) {
	size = min(size, b.size)
	if !b.free.TryAcquire(size) {
		b.waiting.Add(1)
		defer b.waiting.Add(-1)
		ctx, cancel := context.WithTimeout(ctx, budgetWait)
		defer cancel()
		if b.free.Acquire(ctx, size) != nil {
			return nil, ErrBusy
		}
	}
	s := &share{budget: b, client: client, size: size}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stall = time.AfterFunc(stallTime, s.stalled)
	return s, nil
}

// progress notes that another step of the body has come.
func (s *share) progress() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stall.Reset(stallTime)
}

// stalled interrupts the read if somebody is waiting for the memory.
func (s *share) stalled() {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.stall == nil:
	case s.budget.waiting.Load() == 0:
		s.stall.Reset(stallTime)
	default:
		s.evicted = s.client.SetReadDeadline(time.Now()) == nil
	}
}

// keep ends the reading and gives back all but size bytes. It reports whether
// the read was left alone.
func (s *share) keep(size int64) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stall != nil {
		s.stall.Stop()
		s.stall = nil
	}
	if size < s.size {
		s.budget.free.Release(s.size - size)
		s.size = size
	}
	return !s.evicted
}
