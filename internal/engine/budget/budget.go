// Package budget foresees how much room in the log a message will take before it
// is finished. Accepting a recipient takes a few hundred bytes and finishing it
// a few thousand, so a store that looked only at its size would accept far more
// than it could ever send.
//
// The figures are for a delivery that succeeds at the first attempt, with some
// to spare. Repeated attempts and replies come out of the disk's reserve.
package budget

import (
	"sync"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
)

// These are sizes in the log, with the framing that NATS adds.
const (
	acceptanceBytes = 700 // without content and recipients
	recipientBytes  = 120 // in the acceptance, without its addresses
	eventBytes      = 900 // without the names that every event repeats
	partBytes       = 40  // in each event, for each part of a split text

	// partOverhead is the most that the numbering of a part takes from its length.
	partOverhead = 12
	// usualEvents is a claim, the link's answer, a receipt and a notification.
	usualEvents = 4
)

// Backlog counts the work that is open.
type Backlog struct {
	Unsent   int // recipients
	Awaiting int // recipients that are sent, and have no result yet
	Notices  int // that are due
}

// Budget implements [bus.Budget].
type Budget struct {
	config  func() *config.Config
	backlog func() Backlog

	// The open recipients are taken to be like those that were last accepted.
	mu         sync.Mutex
	recipients float64
	bytes      float64
}

// New returns a budget that asks for the configuration in force and for the open work.
func New(config func() *config.Config, backlog func() Backlog) *Budget {
	return &Budget{config: config, backlog: backlog}
}

// Needs returns the bytes of a message's content, and those of all the rest.
func (b *Budget) Needs(m *bus.Message) (content, rest int64) {
	content = int64(len(m.Content.Text))
	for _, body := range []*bus.Body{m.Content.Body, m.Content.Profile} {
		if body != nil {
			content += int64(len(body.Data)) * 4 / 3 // in base64
		}
	}
	size := acceptanceBytes + len(m.Sender.Reference)
	for i := range m.Recipients {
		size += recipientBytes + len(m.Recipients[i].Address) + len(m.Recipients[i].To)
	}
	return content, int64(size) + b.events(m)
}

// events returns the bytes of all the events that will follow an acceptance.
func (b *Budget) events(m *bus.Message) (total int64) {
	cfg, n := b.config(), &m.Notify
	receipts := count(m.Options.Confirm.Wanted() || n.Outcome || n.Failure || n.Delivered || n.Webhook, n.Read)
	notices := 0
	if n.Channel != bus.ChannelNone {
		notices += count(n.Queued, n.Outcome || n.Failure || n.Delivered || m.Kind == bus.KindInbound, n.Read)
	}
	if n.Webhook {
		notices += 3 // accepted, queued and the outcome
	}

	link, parts := "", 1
	for i := range m.Recipients {
		r := &m.Recipients[i]
		if r.Link != link {
			link, parts = r.Link, partsOn(cfg, r.Link, m)
		}
		event := eventBytes + 2*len(m.Account) + len(m.Sender.Reference) + len(r.To) + len(n.URL) + parts*partBytes
		total += int64((parts*(2+receipts) + notices) * event)
	}
	return total
}

func count(conditions ...bool) (n int) {
	for _, holds := range conditions {
		if holds {
			n++
		}
	}
	return n
}

// partsOn returns about how many pages a message makes on a link.
func partsOn(cfg *config.Config, name string, m *bus.Message) int {
	for i := range cfg.Links {
		link, length := &cfg.Links[i], len(m.Content.Text)
		if link.Name == name && link.Overflow == config.Split && link.MaxLength > 0 && length > link.MaxLength {
			return max(1, min(cfg.Limits.SplitParts, length/max(1, link.MaxLength-partOverhead)+1))
		}
	}
	return 1
}

// Observe is given the events of the log, whichever gateway wrote them.
func (b *Budget) Observe(e *bus.Event) {
	if m := e.Message; m != nil {
		bytes := b.events(m)
		b.mu.Lock()
		defer b.mu.Unlock()
		b.recipients += float64(len(m.Recipients))
		b.bytes += float64(bytes)
	}
}

// Owed returns the bytes that the open work has still to take.
func (b *Budget) Owed() int64 {
	backlog := b.backlog()
	open := float64(backlog.Unsent + backlog.Awaiting)

	b.mu.Lock()
	defer b.mu.Unlock()
	if b.recipients > open {
		b.bytes, b.recipients = b.bytes*open/b.recipients, open // the others have finished
	}
	owed := float64(backlog.Notices * eventBytes)
	if open > 0 {
		// A start does not read the acceptance of every open recipient.
		each := (b.bytes + (open-b.recipients)*usualEvents*eventBytes) / open
		owed += each * (float64(backlog.Unsent) + float64(backlog.Awaiting)*2/3)
	}
	return int64(owed)
}
