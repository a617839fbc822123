// Package ledger proves from the outside that a gateway loses nothing. A [Rig]
// plays the senders, the carriers and the callback around gateways that a test
// mistreats, and writes down in a [Ledger] what each of them saw. It never looks
// into the store.
//
// # Failure rules
//
// The peers behave as careful real ones do: each repeats a request until it has
// a clear answer. Whatever they cannot explain is a violation.
package ledger

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/pap"
)

// Page is one recipient of one push.
type Page struct {
	PushID string
	To     string
}

// Terms say what a sender may expect of a page.
type Terms struct {
	NotBefore time.Time
	Outcomes  []pap.State // those that are in order
}

// Outcome is what a sender was told in a result notification.
type Outcome struct {
	State  pap.State
	Code   pap.Code
	Repeat bool // it is marked as a possible repeat
}

// Ledger is what the peers of a gateway have seen. Its zero value is ready, and
// it is safe for concurrent use.
type Ledger struct {
	mu       sync.Mutex
	entries  map[Page]*entry
	sent     int
	oddities []string
}

type entry struct {
	Terms
	accepted  bool
	cancelled bool     // the gateway said so to a cancel-message
	ids       []string // one for each time that a carrier took it
	firstSent time.Time
	outcomes  []Outcome
}

func (l *Ledger) write(p Page, change func(*entry)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.entries == nil {
		l.entries = map[Page]*entry{}
	}
	if l.entries[p] == nil {
		l.entries[p] = &entry{}
	}
	change(l.entries[p])
}

// Accepted notes that the gateway has taken a page from its sender.
func (l *Ledger) Accepted(p Page, terms Terms) {
	l.write(p, func(e *entry) { e.accepted, e.Terms = true, terms })
}

// Cancelled notes that the gateway has promised not to send a page.
func (l *Ledger) Cancelled(p Page) {
	l.write(p, func(e *entry) { e.cancelled = true })
}

// Sent notes that a carrier has taken a page under an id.
func (l *Ledger) Sent(p Page, id string, at time.Time) {
	l.write(p, func(e *entry) {
		if len(e.ids) == 0 {
			e.firstSent = at
		}
		e.ids = append(e.ids, id)
		l.sent++
	})
}

// Told notes that the sender of a page has been told its outcome.
func (l *Ledger) Told(p Page, o Outcome) {
	l.write(p, func(e *entry) { e.outcomes = append(e.outcomes, o) })
}

// Oddity notes an answer that no correct gateway gives.
func (l *Ledger) Oddity(format string, args ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.oddities = append(l.oddities, fmt.Sprintf(format, args...))
}

// Sends returns how often carriers have taken a page, repeats included.
func (l *Ledger) Sends() int {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.sent
}

// Totals count pages.
type Totals struct {
	Accepted  int
	Open      int // accepted, and without an outcome yet
	Sent      int
	SentTwice int // or more often
	ToldTwice int
	Cancelled int
}

// Totals returns the present counts.
func (l *Ledger) Totals() (t Totals) {
	l.mu.Lock()
	defer l.mu.Unlock()
	count := func(n *int, condition bool) {
		if condition {
			*n++
		}
	}
	for _, e := range l.entries {
		count(&t.Accepted, e.accepted)
		count(&t.Open, e.accepted && len(e.outcomes) == 0)
		count(&t.Sent, len(e.ids) > 0)
		count(&t.SentTwice, len(e.ids) > 1)
		count(&t.ToldTwice, len(e.outcomes) > 1)
		count(&t.Cancelled, e.cancelled)
	}
	return t
}

// Violations returns every broken promise, in order. It is meant for when the
// work has ended: until then, an open page counts as lost.
func (l *Ledger) Violations() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	violations := slices.Clone(l.oddities)
	pagesOf := map[string][]string{}
	for p, e := range l.entries {
		name := p.PushID + " to " + p.To
		if broken := e.violation(); broken != "" {
			violations = append(violations, name+": "+broken)
		}
		if len(e.ids) > 0 {
			pagesOf[e.ids[0]] = append(pagesOf[e.ids[0]], name)
		}
	}
	for id, pages := range pagesOf {
		if len(pages) > 1 {
			slices.Sort(pages)
			violations = append(violations, strings.Join(pages, " and ")+": both sent as "+id)
		}
	}
	slices.Sort(violations)
	return violations
}

// violation returns the gravest thing that is wrong with a page, or "".
func (e *entry) violation() string {
	switch {
	case !e.accepted:
		return "never accepted"
	case len(e.outcomes) == 0:
		return fmt.Sprintf("accepted, but has no outcome (sent %d times)", len(e.ids))
	}
	outcome, sent := e.outcomes[0], len(e.ids) > 0
	switch {
	case !allEqual(e.outcomes):
		return fmt.Sprintf("different outcomes %v", e.outcomes)
	case sent && (e.cancelled || outcome.State == pap.StateCancelled):
		return "cancelled, but sent"
	case e.cancelled && outcome.State != pap.StateCancelled:
		return "cancelled, but reported " + string(outcome.State)
	case !sent && outcome.State == pap.StateDelivered:
		return "reported delivered, but never sent"
	case !slices.Contains(e.Outcomes, outcome.State):
		return fmt.Sprintf("reported %s, want one of %v", outcome.State, e.Outcomes)
	case !allEqual(e.ids):
		return fmt.Sprintf("repeated under different ids %v", e.ids)
	case len(e.ids) > 1 && !outcome.Repeat:
		return "repeated, but not marked as a possible repeat"
	case sent && e.firstSent.Before(e.NotBefore):
		return "sent before its time"
	}
	return ""
}

func allEqual[T comparable](items []T) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return item != items[0] })
}
