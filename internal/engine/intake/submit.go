package intake

import (
	"context"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
)

// Submission is a message as an endpoint has read it, with the rules by which its
// protocol recognises a repeat and treats recipients that cannot be reached.
type Submission struct {
	Message *bus.Message
	// Refusal is what the endpoint itself has found wrong with the message.
	Refusal *engine.Refusal

	// Key is a name for the message that its account may use only once, such as a
	// push-id. A second use gives [bus.ErrDuplicate], and the first one's id.
	Key string
	// Replaces is the Key of a message whose place this one takes. With
	// PendingOnly, it does so only for recipients that have not been sent that one.
	Replaces    string
	PendingOnly bool
	// Same reports whether two addresses that have one neutral form name one
	// recipient. It is required with Replaces.
	Same func(a, b string) bool

	// Identity stands in for a Key where senders have none that is unique. A
	// submission with the identity of one that was accepted less than Window ago is
	// a retry: it gets that one's id, and is not stored. Only recipients whose failure
	// has been shown to the sender (see [engine.Disclose]) are paged again.
	Identity []byte
	Window   time.Duration

	Unreachable Unreachable
	// Link, if set, takes the place of the routes, as for a test page.
	Link string
}

// Unreachable says what becomes of a message when some of its recipients are
// refused, but not all.
type Unreachable int

// The ways to treat recipients that are refused.
const (
	StoreThem    Unreachable = iota // they end as undeliverable, and the sender hears of it later
	LeaveThemOut                    // the answer names them, so they are not stored
	RefuseAll                       // nothing is stored
)

// Acceptance is what an endpoint may tell the sender besides the message's id.
type Acceptance struct {
	Warnings []engine.Warning
	// Notes warn, in words, of what has no code.
	Notes []string
	// Refused lists the addresses that reach nobody, even if Submit fails.
	Refused []bus.Recipient
}

// Submit checks an account's message, routes it, gives it its id and stores it.
func (in *Intake) Submit(ctx context.Context, s *engine.Setup, account *config.Account, sub Submission) (Acceptance, error) {
	m := sub.Message
	acceptance, refusal := Prepare(s, account, sub)
	switch {
	case sub.Key != "":
		return acceptance, in.acceptKeyed(ctx, account, sub, refusal)
	case refusal == nil:
		return acceptance, in.acceptOnce(ctx, m, sub.Identity, sub.Window)
	case refusal.Reason == engine.DeadlinePassed && in.repeats(ctx, m, sub.Identity, sub.Window):
		return acceptance, nil // it was in time the first time
	default:
		return acceptance, refusal
	}
}

// ID returns the id of the message that has a Key. It depends on the account,
// which is why no account can name another's message.
func (in *Intake) ID(account *config.Account, protocol bus.Protocol, key string) bus.ID {
	return in.Store.DeriveID(account.Name, protocol, key)
}

func (in *Intake) acceptKeyed(ctx context.Context, account *config.Account, sub Submission, refusal *engine.Refusal) error {
	m := sub.Message
	m.ID = in.ID(account, m.Sender.Protocol, sub.Key)
	switch {
	case refusal != nil:
		// A sender that tries again must hear that the first try was accepted,
		// even if its deadline has passed since.
		if _, err := in.Store.Message(ctx, m.ID); err == nil {
			return bus.ErrDuplicate
		}
		return refusal
	case sub.Replaces != "":
		return in.replace(ctx, sub, in.ID(account, m.Sender.Protocol, sub.Replaces))
	default:
		return in.Store.Accept(ctx, m)
	}
}
