package watch

import (
	"cmp"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/view"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
)

// Receipts have stopped when this many pages have left since the last, the first
// of them this long ago, or when one of them has waited in vain.
const (
	suspectPages = 3
	suspectTime  = 2 * time.Minute
)

// Receipts notices the links whose pages leave while no receipts come back.
type Receipts struct {
	Setup *engine.Current
	Log   *slog.Logger

	mu       sync.Mutex
	silences map[string]silence // by link
	warned   map[string]bool
}

// silence is what has happened on a link since its last receipt.
type silence struct {
	pages  int       // that have left, and are owed one
	since  time.Time // when the first of them left
	inVain bool      // one of them has ended for want of it
}

// Follow takes the next event of the log.
func (r *Receipts) Follow(e *bus.Event) {
	d := e.Delivery
	if d == nil || !d.Terms.Await || d.Terms.Ask || d.NoReceipt {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	s := r.silences[d.Link]
	switch {
	case isReceipt(e):
		s = silence{}
	case slices.Contains(e.News, bus.NewsQueued) && !d.Final():
		s.pages, s.since = s.pages+1, cmp.Or(s.since, d.HandedAt)
	case slices.Contains(e.News, bus.NewsOutcome) && d.Queued && (d.State == bus.Timeout || d.State == bus.Expired):
		s.inVain = s.inVain || s.pages > 0 && !d.HandedAt.Before(s.since)
	}
	if r.silences == nil {
		r.silences = map[string]silence{}
	}
	r.silences[d.Link] = s
}

func isReceipt(e *bus.Event) bool {
	switch e.Verdict {
	case bus.VerdictDelivered, bus.VerdictRead, bus.VerdictReplied, bus.VerdictAnswered:
		return true
	default:
		return e.Verdict == bus.VerdictFailed && e.Delivery.Queued
	}
}

// Warning says what to check if a link's receipts have stopped, and else nothing.
func (r *Receipts) Warning(name string) string {
	r.mu.Lock()
	s := r.silences[name]
	r.mu.Unlock()
	setup := r.Setup.Load()
	link := setup.Link(name)
	if link == nil || !s.inVain && (s.pages < suspectPages || time.Since(s.since) < min(suspectTime, link.ReceiptTimeout/2)) {
		return ""
	}
	words := fmt.Sprintf("No receipt has come since %s, for %d sent. Unless their pagers are off, check ", api.Moment(s.since), s.pages)
	switch {
	case link.Mode != config.Push:
		return words + "the link's mode and poller_id"
	case link.ReturnAddress != "":
		return words + "that the link can reach its return_address, which stands in for public_url"
	default:
		return words + fmt.Sprintf("public_url: the link must be able to reach %s", view.Host(setup.URL(link.Protocol)))
	}
}

// Check logs the links whose receipts have stopped, or come again, since the last
// call. One goroutine calls it.
func (r *Receipts) Check() {
	warned := map[string]bool{}
	for name := range r.Setup.Load().Links {
		warning := r.Warning(name)
		switch warned[name] = warning != ""; {
		case warned[name] && !r.warned[name]:
			r.Log.Warn("a link's receipts have stopped", "link", name, "advice", warning)
		case !warned[name] && r.warned[name]:
			r.Log.Info("a link's receipts are coming again", "link", name)
		}
	}
	r.warned = warned
}
