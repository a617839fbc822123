package gatewaytest

import (
	"slices"
	"sync"
	"testing"
	"time"
)

// patience is how long a test waits for something that should take moments.
const patience = 20 * time.Second

// Eventually waits until a condition holds, and fails the test if it never does.
func Eventually(tb testing.TB, what string, condition func() bool) {
	tb.Helper()
	ticker := time.NewTicker(2 * time.Millisecond)
	defer ticker.Stop()
	for deadline := time.Now().Add(patience); !condition(); <-ticker.C {
		if time.Now().After(deadline) {
			tb.Fatalf("gave up waiting for %s", what)
		}
	}
}

// Inbox collects what a peer receives, in order. Its zero value is ready.
type Inbox[T any] struct {
	mu    sync.Mutex
	items []T
	taken int
}

// Add is for the peer.
func (in *Inbox[T]) Add(item T) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.items = append(in.items, item)
}

// All returns everything that has come so far, whether Next took it or not.
func (in *Inbox[T]) All() []T {
	in.mu.Lock()
	defer in.mu.Unlock()
	return slices.Clone(in.items)
}

// Next waits for the next item.
func (in *Inbox[T]) Next(tb testing.TB) (item T) {
	tb.Helper()
	Eventually(tb, "a peer to receive something", func() bool {
		in.mu.Lock()
		defer in.mu.Unlock()
		if in.taken == len(in.items) {
			return false
		}
		item = in.items[in.taken]
		in.taken++
		return true
	})
	return item
}
