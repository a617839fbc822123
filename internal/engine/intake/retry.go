package intake

import (
	"context"
	"fmt"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
)

// resent takes a protocol's place in an id, so that no sender can choose that id.
const resent bus.Protocol = "resent"

// ResendID returns the id of the message that Resend makes for recipient i of m.
func (in *Intake) ResendID(m *bus.Message, i int) bus.ID {
	return in.Store.DeriveID(m.Account, resent, fmt.Sprint(m.ID, " ", m.Seq, " ", i))
}

// Resend sends m again to recipient i, as a new message that is routed afresh
// and has a new deadline. The sender has been told its one outcome, so in its own
// protocol it hears only replies to the new message.
//
// A second call returns [bus.ErrDuplicate], so that two operators, or two
// clicks, make one page. If the new message fails too, that one can be resent.
func (in *Intake) Resend(ctx context.Context, m *bus.Message, i int) error {
	s := in.Setup.Load()
	account := s.Account(m.Account)
	if account == nil {
		return engine.Refuse(engine.UnknownAccount, "Account %s is no longer configured", m.Account)
	}

	if m.Kind == bus.KindUpdate {
		return engine.Refuse(engine.Unsupported, "An update cannot be sent again; to repeat a cancellation, cancel its page again")
	}

	to := m.Recipients[i]
	if to.Refusal = nil; to.Group == "" {
		to.Refusal = s.Recipient(m.Sender.Protocol, to.Address).Refusal // a malformed address is refused again
	}
	again := &bus.Message{
		ID: in.ResendID(m, i), RetryOf: m.ID, Kind: m.Kind, Sender: m.Sender, Recipients: []bus.Recipient{to},
		Content: m.Content, Options: m.Options, Response: m.Response,
		Notify: bus.Notify{Channel: m.Notify.Channel, URL: m.Notify.URL, Replies: m.Notify.Replies, Callbacks: m.Notify.Callbacks},
	}
	again.Options.NotAfter = time.Time{}
	if _, refusal := Prepare(s, account, Submission{Message: again}); refusal != nil {
		return refusal
	}
	return in.Store.Accept(ctx, again)
}
