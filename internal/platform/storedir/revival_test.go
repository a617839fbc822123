package storedir_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/testing/must"
)

// When the last record of a block is deleted, NATS writes no tombstone, and yet
// keeps the file if that holds tombstones for earlier blocks.
func TestARemovedPageThatNATSBringsBackAfterAKillIsRemovedAgain(t *testing.T) {
	t.Parallel()
	const large = 5 << 20 // no block holds two
	r := start(t, t.TempDir())
	sweep := func() {
		if removed, err := r.Sweep(t.Context(), time.Now()); removed != 1 || err != nil {
			t.Fatalf("removed %d (%v), want 1", removed, err)
		}
	}
	r.accept(large, false)
	r.accept(1, true)
	m := &bus.Message{
		ID: bus.NewID(), Kind: bus.KindPage, Account: "ward", Accepted: time.Now(), Content: bus.Content{Text: strings.Repeat("x", large)},
		Recipients: []bus.Recipient{{To: "5550100", Link: "metro", Deadline: time.Now().Add(time.Hour)}},
	}
	must.Succeed(t, r.Accept(t.Context(), m))
	sweep()
	r.accept(large, false)
	_, _, err := r.Update(t.Context(), m, m.Delivery(0), bus.Cancel{})
	must.Succeed(t, err)
	sweep()
	gone := copyOf(t, r.dir)
	again := *m
	again.Content.Text = "The same id, for another page"
	must.Succeed(t, r.Accept(t.Context(), &again))

	if _, err := start(t, gone).Message(t.Context(), m.ID); !errors.Is(err, bus.ErrNotFound) {
		t.Errorf("the cancelled page is back (%v)", err)
	}
	if found, err := start(t, copyOf(t, r.dir)).Message(t.Context(), m.ID); err != nil || found.Seq != again.Seq {
		t.Errorf("the cancelled page hides the one that has its id now (%v)", err)
	}
}
