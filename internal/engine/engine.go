// Package engine defines what the gateway needs of a protocol, and holds what is
// the same for all of them. It knows no protocol itself.
//
// A page goes one way: a protocol's endpoint submits it to package intake, which
// writes it to the log, and package dispatch hands it to a [Link]. A receipt takes
// the same road, and ends at a [Notifier].
//
// # Failure rules
//
// A link or a notifier makes each request once, within its timeout, and says what
// came of it: an answer, or [Trouble]. When to try again is for the dispatcher to
// decide. What a peer says is stripped of the gateway's own secrets and cut to a
// bounded length before it is stored.
package engine

import (
	"context"
	"log/slog"
	"net/http"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
)

// Protocol is a protocol in which the gateway can send pages and notifications.
// One in which it only takes requests needs nothing of this package.
type Protocol interface {
	config.Protocol
	// Recipient returns the recipient that a sender means by an address. It has a
	// Refusal if the address cannot be read.
	Recipient(address string) bus.Recipient
	// NewLink returns the link for a checked configuration. After a reload,
	// previous is the link that had the same name; otherwise it is nil.
	NewLink(cfg *config.Link, env Env, previous Link) Link
	NewNotifier(env Env) Notifier
}

// UserAgent is what the gateway calls itself in its requests.
const UserAgent = "Pagebridge"

// Env is what a link or a notifier is given to work with.
type Env struct {
	Limits config.Limits
	// URL is where peers reach the gateway in this protocol.
	URL  string
	HTTP *http.Client
	// Life ends when the gateway stops, and bounds what a link does of its own
	// accord. It is nil where links only plan, and must make no request.
	Life context.Context
	// Store is for a notifier that has to read more than one event.
	Store *bus.Store
	// Issue returns the id under which a peer knows what a ticket stands for.
	Issue func(bus.Ticket) string
	// Forgave is told of each deviation in a link's answers.
	Forgave func(link, kind string)
	Log     *slog.Logger
}

// Link speaks to one carrier or push proxy gateway. It is safe for concurrent use.
// It may also be a [Resumer], an [Asker], a [Canceller], an [Updater], a
// [Negotiator] or a [Poller].
type Link interface {
	// Address returns the address that the peer is given for a recipient of m.
	Address(m *bus.Message, recipient int) (string, *Refusal)
	// Plan works out how the link carries m, or why it cannot.
	Plan(m *bus.Message) (*Plan, *Refusal)
	// NeedsBody reports whether the link may pass content on as it came, so that
	// storing the text alone would not do.
	NeedsBody() bool
	// Send makes one attempt, and returns the peer's answer or the trouble.
	Send(ctx context.Context, a Attempt) (bus.Report, *Trouble)
	// Preview returns what Send would post, without the link's secrets.
	Preview(a Attempt) (contentType string, body []byte, err error)
	// Probe asks the peer something harmless, and returns nil if it answers.
	Probe(ctx context.Context) *Trouble
}

// Resumer is a link that splits messages. Resume is like Plan, but finishes a split
// that d has begun in the way that it began, even under a new configuration.
type Resumer interface {
	Resume(m *bus.Message, d *bus.Delivery) (*Plan, *Refusal)
}

// Asker is a link that can be asked what has become of a part that it took.
type Asker interface {
	Ask(ctx context.Context, p Part) (News, *Trouble)
}

// Canceller is a link that can take back a part. If it did not, the report's
// Status says why, and its Verdict is trouble if the peer could not be asked.
// Doubt is set if the peer may have cancelled the part all the same.
type Canceller interface {
	Cancel(ctx context.Context, p Part) (report bus.Report, cancelled bool)
}

// Updater is a link that may be able to pass on a message of [bus.KindUpdate]. Unlike
// a [Canceller]'s, its peer says only that it has queued the update.
type Updater interface {
	// TakesUpdates is false once it is known that the peer takes none for d.
	TakesUpdates(d *bus.Delivery) bool
}

// Negotiator is a link that asks its peer what it offers.
type Negotiator interface {
	// Shortfall tells an operator what the link is configured for and does not get.
	// It is empty if there is nothing.
	Shortfall() string
}

// Poller is a link whose peer holds receipts and messages until it is polled.
// Only one goroutine polls a link at a time.
type Poller interface {
	Poll(ctx context.Context, into Inbox) (Polled, *Trouble)
}

// Inbox stores what comes from links, whether it was posted or polled.
type Inbox interface {
	Receipt(ctx context.Context, r Receipt) (link string, err error)
	FromDevice(ctx context.Context, in Inbound) error
}

// Notifier posts news to accounts. It is safe for concurrent use.
type Notifier interface {
	// Notify makes one attempt. An error means that no answer was understood.
	Notify(ctx context.Context, n Notification) (Reception, error)
}
