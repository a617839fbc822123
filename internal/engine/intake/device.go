package intake

import (
	"cmp"
	"context"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine/link"
	"github.com/pagebridge/pagebridge/internal/engine/notify"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

// OwnChannel returns how WCTP news reaches an account that names no other way.
func OwnChannel(account *config.Account) bus.Channel {
	switch {
	case account.WCTPURL != "":
		return bus.ChannelCallback
	case account.PollerID != "":
		return bus.ChannelPoller
	default:
		return bus.ChannelNone
	}
}

// FromDevice stores a message that a device started, for the account that owns
// its recipient's address. The identity is as for AcceptOnce.
func (in *Intake) FromDevice(ctx context.Context, from *link.Link, m *bus.Message, identity []byte) error {
	s := in.Setup.Load()
	account := s.Guard.Owner(m.Recipients[0].Address)
	if account == nil {
		return translate.Refuse(pap.CodeAddressError, wctp.CodeInvalidRecipient, "No account has the recipient's address")
	}
	m.Kind, m.Account, m.Accepted = bus.KindInbound, account.Name, time.Now().UTC()
	m.Notify.Channel, m.Notify.Webhook = OwnChannel(account), account.Webhook.URL != ""
	if m.Notify.Channel == bus.ChannelNone && !m.Notify.Webhook {
		return translate.Refuse(pap.CodeAddressError, wctp.CodeInvalidRecipient, "The recipient's account takes no messages")
	}
	if refusal := checkSizes(s.Limits, m); refusal != nil {
		return refusal
	}
	version, _ := wctp.ParseVersion(account.WCTPVersion) // the configuration has been checked
	m.Sender.Link, m.Sender.Version = from.Name, version.Name()
	if from.IsSecret(m.Sender.Info) {
		m.Sender.Info = ""
	}
	if identity != nil {
		identity = append([]byte(from.Name+"\x00"), identity...)
	}
	return in.AcceptOnce(ctx, m, identity)
}

// Answering ties an account's reply or status to what a device wrote, if the id
// that it answers is a ticket for such a thing. It returns the account to which
// that ticket was issued, or bus.ErrNotFound.
func (in *Intake) Answering(ctx context.Context, m *bus.Message) (account string, err error) {
	ticket, ok := in.Store.Redeem(m.Response.To)
	if !ok || !ticket.ToAccount || ticket.Number >= notify.FirstStatusNumber {
		return "", bus.ErrNotFound
	}
	original, err := in.Store.Message(ctx, ticket.Message)
	if err != nil {
		return "", err
	}
	from := original.Sender
	if original.Kind != bus.KindInbound {
		if from, err = in.replier(ctx, original, ticket); err != nil {
			return "", err
		}
	}
	m.Response.To, m.Response.Known = cmp.Or(from.Reference, m.Response.To), true
	m.Response.Timestamp = cmp.Or(from.Timestamp, m.Response.Timestamp) // as the link spelled it
	m.Recipients[0].To, m.Recipients[0].Link = cmp.Or(from.ReplyTo, from.Address), from.Link
	return original.Account, nil
}

// replier returns who wrote the reply that a ticket stands for.
func (in *Intake) replier(ctx context.Context, m *bus.Message, ticket bus.Ticket) (bus.Sender, error) {
	d, err := in.Store.Delivery(ctx, m, ticket.Recipient)
	if err != nil {
		return bus.Sender{}, err
	}
	history, err := in.Store.History(ctx, d)
	for _, e := range history {
		if e.Reply != nil && e.Reply.Number == ticket.Number {
			return bus.Sender{Reference: e.Reply.Reference, Timestamp: e.Status.Timestamp, Address: cmp.Or(e.Reply.From, d.To), Link: e.Delivery.Link}, nil
		}
	}
	return bus.Sender{}, cmp.Or(err, bus.ErrNotFound)
}
