package wctp

import (
	"context"
	"errors"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/internal/engine/link"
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
	m, account := translate.FromWCTP(q.doc), q.sender(h.Originator)
	owner, err := q.Intake.Answering(ctx, m)
	anonymous := q.credentials.Username == "" && h.Originator.SecurityCode == ""
	switch {
	case err != nil && !errors.Is(err, bus.ErrNotFound):
		return q.fail(err)
	case err == nil && anonymous && q.setup.Account(owner) != nil:
		return q.accept(ctx, q.setup.Account(owner), m) // only that account was given the id
	case err == nil && account == nil:
		return q.unknownSender(h.Originator)
	case err == nil && account.Name == owner:
		return q.accept(ctx, account, m)
	case err != nil && account != nil && m.Kind == bus.KindReply && q.setup.Guard.Owner(h.Recipient.RecipientID) != account:
		// It answers something that came another way, and is routed like a page.
		return q.accept(ctx, account, m)
	}
	return q.fail(bus.ErrNotFound)
}

// receipt takes what a link says about a message that it was sent.
func (q *request) receipt(ctx context.Context) *wctp.Document {
	name, err := q.Intake.WCTPReceipt(ctx, q.doc.Operation)
	q.link = q.setup.Link(name)
	if err != nil {
		return q.fail(err)
	}
	q.forgive(name, "")
	return q.confirm("Stored")
}

// fromLink returns the link that a SubmitRequest comes from, or nil. Where a
// source address fits both a link and an account, the message's addresses decide.
func (q *request) fromLink(op *wctp.SubmitRequest) *link.Link {
	guard, from := q.setup.Guard, op.Originator
	cfg := guard.Link(q.credentials, from.SenderID, from.SecurityCode)
	if cfg == nil {
		return nil
	}
	if q.sender(from) != nil && (guard.Owner(from.SenderID) != nil || guard.Owner(op.Recipient.RecipientID) == nil) {
		return nil
	}
	return q.setup.Links[cfg.Name]
}

// fromDevice takes a message that a device started.
func (q *request) fromDevice(ctx context.Context, l *link.Link) *wctp.Document {
	q.link = l.Link
	m := translate.FromWCTP(q.doc)
	if err := q.Intake.FromDevice(ctx, l, m, intake.Identity(m, q.body)); err != nil {
		return q.fail(err)
	}
	q.forgive(l.Name, "")
	return q.confirm("Stored for delivery")
}
