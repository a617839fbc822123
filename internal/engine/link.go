package engine

import (
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
)

// Plan is how a link carries a message. It is the same for every recipient.
type Plan struct {
	// Parts are sent in order, each in a request of its own.
	Parts    []bus.Content
	Warnings []Warning
	// Changes say how the text was marked so that the link can carry it.
	Changes []bus.Change
	// Notes warn, in words, of what has no code.
	Notes []string
	// Claim is the step that announces an attempt under this plan.
	Claim bus.Claim
}

// Warning names something that a sender asked for and will not get, though its
// message is accepted. The numbers are WCTP's success codes.
type Warning int

// Truncated warns that the text will be cut short.
const Truncated Warning = 211

// Part names one part of one delivery.
type Part struct {
	Message  *bus.Message
	Delivery *bus.Delivery
	Index    int
	ID       string // by which the peer knows the part
}

// ForRecipient returns a message as if it had only one of its recipients, so that a
// reply from another is not taken for this one's.
func ForRecipient(m *bus.Message, i int) *bus.Message {
	one := *m
	one.Recipients = m.Recipients[i : i+1]
	return &one
}

// Attempt is one try at sending a part.
type Attempt struct {
	Part
	Address string      // as [Link.Address] gives it
	Content bus.Content // as the [Plan] has it
}

// News is what a link says when it is asked about a delivery.
type News struct {
	Reports []bus.Report
	Wait    time.Duration // before it may be asked again
}

// Polled says when to poll a link next.
type Polled struct {
	Wait time.Duration
	// Interval is the least time that the peer allows until the next poll. It binds
	// every gateway of a group.
	Interval time.Duration
}

// Receipt is what a link says, of its own accord, about a part that it was sent.
type Receipt struct {
	Protocol bus.Protocol
	// ID is the id by which the link knows the part, and the receipt's only proof.
	ID string
	// Read turns the receipt into a report on m. The link is one that this same
	// protocol made.
	Read func(l Link, m *bus.Message) (bus.Report, error)
}

// Inbound is a message that a device started.
type Inbound struct {
	Link    string // that it came over
	Message *bus.Message
	// Identity is the same for a message and its retry. Nil means always new.
	Identity []byte
	// AddressTo says in the message how it reaches the account that it is for.
	AddressTo func(*config.Account)
}
