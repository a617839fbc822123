package intake

import (
	"context"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
)

// FromDevice stores a message that a device started, for the account that owns
// its recipient's address.
func (in *Intake) FromDevice(ctx context.Context, inbound engine.Inbound) error {
	s, m, identity := in.Setup.Load(), inbound.Message, inbound.Identity
	account := s.Guard.Owner(m.Recipients[0].Address)
	if account == nil {
		return engine.Refuse(engine.BadAddress, "No account has the recipient's address")
	}
	m.Kind, m.Account, m.Accepted = bus.KindInbound, account.Name, time.Now().UTC()
	inbound.AddressTo(account)
	m.Notify.Webhook = account.Webhook.URL != ""
	if m.Notify.Channel == bus.ChannelNone && !m.Notify.Webhook {
		return engine.Refuse(engine.BadAddress, "The recipient's account takes no messages")
	}
	if refusal := checkSizes(s.Limits, m); refusal != nil {
		return refusal
	}
	m.Sender.Link = inbound.Link
	if from := s.Links[inbound.Link]; from != nil && from.IsSecret(m.Sender.Info) {
		m.Sender.Info = ""
	}
	if identity != nil {
		identity = append([]byte(inbound.Link+"\x00"), identity...)
	}
	return in.acceptOnce(ctx, m, identity, engine.RetryWindow)
}
