package wctp

import (
	"cmp"
	"context"
	"errors"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

// response takes a MessageReply or a StatusInfo. The id that it answers says
// whether it is a link's, about a page, or an account's, about what a device wrote.
func (q *request) response(ctx context.Context, h *wctp.ResponseHeader) *wctp.Document {
	subject, _ := translate.WCTPSubject(q.doc.Operation)
	if ticket, ok := q.Intake.Store.Redeem(subject); ok && !ticket.ToAccount {
		return q.receipt(ctx)
	}
	m, account := q.message, q.sender(h.Originator)
	owner, err := q.answering(ctx, m)
	anonymous := q.Credentials.Username == "" && h.Originator.SecurityCode == ""
	switch {
	case err != nil && !errors.Is(err, bus.ErrNotFound):
		return q.fail(err)
	case err == nil && anonymous && q.Setup.Account(owner) != nil:
		return q.accept(ctx, q.Setup.Account(owner), m) // only that account was given the id
	case err == nil && account == nil:
		return q.unknownSender(h.Originator)
	case err == nil && account.Name == owner:
		return q.accept(ctx, account, m)
	case err != nil && account != nil && m.Kind == bus.KindReply && q.Setup.Guard.Owner(h.Recipient.RecipientID) != account:
		// It answers something that came another way, and is routed like a page.
		return q.accept(ctx, account, m)
	}
	return q.fail(bus.ErrNotFound)
}

// receipt takes what a link says about a message that it was sent.
func (q *request) receipt(ctx context.Context) *wctp.Document {
	name, err := q.Intake.Receipt(ctx, receiptOf(q.doc.Operation))
	q.Link = q.Setup.Link(name)
	if err != nil {
		return q.fail(err)
	}
	q.Forgive(name)
	return q.confirm("Stored")
}

// fromLink returns the link that a SubmitRequest comes from, or nil. Where a
// source address fits both a link and an account, the message's addresses decide.
func (q *request) fromLink(op *wctp.SubmitRequest) *config.Link {
	guard, from := q.Setup.Guard, op.Originator
	cfg := guard.Link(q.Credentials, from.SenderID, from.SecurityCode)
	if cfg == nil {
		return nil
	}
	if q.sender(from) != nil && (guard.Owner(from.SenderID) != nil || guard.Owner(op.Recipient.RecipientID) == nil) {
		return nil
	}
	return cfg
}

// fromDevice takes a message that a device started.
func (q *request) fromDevice(ctx context.Context, l *config.Link) *wctp.Document {
	q.Link = l
	if err := q.NeedStore(); err != nil {
		return q.fail(err)
	}
	if err := q.Intake.FromDevice(ctx, inboundOf(l.Name, q.message, q.body)); err != nil {
		return q.fail(err)
	}
	q.Forgive(l.Name)
	return q.confirm("Stored for delivery")
}

// answering ties an account's reply or status to what a device wrote, if the id
// that it answers is a ticket for such a thing. It returns the account to which
// that ticket was issued, or bus.ErrNotFound.
func (q *request) answering(ctx context.Context, m *bus.Message) (account string, err error) {
	ticket, ok := q.Intake.Store.Redeem(m.Response.To)
	if !ok || !ticket.ToAccount || ticket.Number >= firstStatusNumber {
		return "", bus.ErrNotFound
	}
	original, err := q.Intake.Store.Message(ctx, ticket.Message)
	if err != nil {
		return "", err
	}
	from := original.Sender
	if original.Kind != bus.KindInbound {
		if from, err = q.replier(ctx, original, ticket); err != nil {
			return "", err
		}
	}
	m.Response.To, m.Response.Known = cmp.Or(from.Reference, m.Response.To), true
	m.Response.Timestamp = cmp.Or(from.Timestamp, m.Response.Timestamp) // as the link spelled it
	m.Recipients[0].To, m.Recipients[0].Link = cmp.Or(from.ReplyTo, from.Address), from.Link
	return original.Account, nil
}

// replier returns who wrote the reply that a ticket stands for.
func (q *request) replier(ctx context.Context, m *bus.Message, ticket bus.Ticket) (bus.Sender, error) {
	d, err := q.Intake.Store.Delivery(ctx, m, ticket.Recipient)
	if err != nil {
		return bus.Sender{}, err
	}
	history, err := q.Intake.Store.History(ctx, d)
	for _, e := range history {
		if e.Reply != nil && e.Reply.Number == ticket.Number {
			return bus.Sender{Reference: e.Reply.Reference, Timestamp: e.Status.Timestamp, Address: cmp.Or(e.Reply.From, d.To), Link: e.Delivery.Link}, nil
		}
	}
	return bus.Sender{}, cmp.Or(err, bus.ErrNotFound)
}
