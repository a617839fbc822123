package bus

import (
	"context"
	"fmt"
	"sync"
)

// place names what one subject holds: a message, or one of its deliveries.
type place struct {
	message   ID
	recipient int
}

// acceptance stands for the recipient in the place of a message itself.
const acceptance = -1

func (e *Event) place() place {
	if e.Message != nil {
		return place{e.Message.ID, acceptance}
	}
	return place{e.Delivery.Message, e.Delivery.Recipient}
}

// turns lets one goroutine of a process at a time write to a place. Safety does
// not need it, but a receipt often races the answer to its own attempt, and the
// conflict would refuse a whole group commit.
type turns struct {
	mu    sync.Mutex
	taken map[place]chan struct{} // closed when the turn is over; nil while nobody waits
}

// take waits for its turn, which lasts until done is called.
func (t *turns) take(ctx context.Context, p place) (done func(), err error) {
	for over := t.try(p); over != nil; over = t.try(p) {
		select {
		case <-over:
		case <-ctx.Done():
			return nil, fmt.Errorf("write to NATS: %w", ctx.Err())
		}
	}
	return func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		if over := t.taken[p]; over != nil {
			close(over)
		}
		delete(t.taken, p)
	}, nil
}

// try takes the turn and returns nil, or else returns what to wait for.
func (t *turns) try(p place) <-chan struct{} {
	t.mu.Lock()
	defer t.mu.Unlock()
	over, taken := t.taken[p]
	if taken && over == nil {
		over = make(chan struct{})
	}
	if t.taken == nil {
		t.taken = map[place]chan struct{}{}
	}
	t.taken[p] = over
	return over
}
