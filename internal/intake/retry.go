package intake

import (
	"context"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

// Resend sends m again to some of its recipients, as a new message that is
// routed afresh and has a new deadline. The sender has been told its one
// outcome, so of the new message it hears only replies.
func (in *Intake) Resend(ctx context.Context, m *bus.Message, recipients []int) (*bus.Message, error) {
	s := in.Setup.Load()
	account := s.Account(m.Account)
	switch {
	case account == nil:
		return nil, translate.Refuse(pap.CodeForbidden, wctp.CodeInvalidSender, "Account %s is no longer configured", m.Account)
	case m.Kind != bus.KindPage && m.Kind != bus.KindReply || len(recipients) == 0:
		return nil, translate.Refuse(pap.CodeBadRequest, wctp.CodeFunctionNotSupported, "Only a page or a reply can be sent again")
	}

	again := &bus.Message{
		ID: bus.NewID(), RetryOf: m.ID, Kind: m.Kind, Sender: m.Sender, Content: m.Content, Options: m.Options, Response: m.Response,
		Notify: bus.Notify{Channel: m.Notify.Channel, URL: m.Notify.URL, Replies: m.Notify.Replies},
	}
	again.Options.NotAfter = time.Time{}
	for _, i := range recipients {
		r := m.Recipients[i]
		r.Refusal = nil
		if m.Sender.Protocol == bus.PAP {
			r = translate.PAPRecipient(r.Address)
		}
		again.Recipients = append(again.Recipients, r)
	}
	if _, refusal := Prepare(s, account, again); refusal != nil {
		return nil, refusal
	}
	return again, in.Store.Accept(ctx, again)
}
