package intake

import (
	"context"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

// WCTPReceipt records a link's status, reply or answer, and returns the link's
// name. The id that it names is its only proof, so one that this store did not
// issue gives bus.ErrNotFound.
func (in *Intake) WCTPReceipt(ctx context.Context, op wctp.Operation) (string, error) {
	id, _ := translate.WCTPSubject(op)
	ticket, m, d, err := in.redeem(ctx, id)
	if err != nil {
		return "", err
	}
	report, ok := in.Setup.Load().Receiver(d.Link, config.WCTP).WCTPReceipt(m, ticket, op)
	if !ok {
		return d.Link, translate.Refuse(pap.CodeBadRequest, wctp.CodeFunctionNotSupported, "A %s cannot answer that message", op.Name())
	}
	d, e, err := in.Store.Update(ctx, m, d, report)
	if err == nil && e == nil && report.Reply != nil && d.Replies >= bus.MaxReplies {
		err = translate.Refuse(pap.CodeBadRequest, wctp.CodeNoFurtherResponses, "The message has had %d replies, which is the limit", bus.MaxReplies)
	}
	return d.Link, err
}

// PAPReceipt is like WCTPReceipt, for a link's result notification.
func (in *Intake) PAPReceipt(ctx context.Context, n *pap.ResultNotification) (string, error) {
	ticket, m, d, err := in.redeem(ctx, n.PushID)
	if err != nil {
		return "", err
	}
	_, _, err = in.Store.Update(ctx, m, d, in.Setup.Load().Receiver(d.Link, config.PAP).PAPReceipt(m, ticket, n))
	return d.Link, err
}

func (in *Intake) redeem(ctx context.Context, id string) (ticket bus.Ticket, m *bus.Message, d bus.Delivery, err error) {
	ticket, ok := in.Store.Redeem(id)
	if !ok || ticket.ToAccount {
		return ticket, nil, d, bus.ErrNotFound
	}
	if m, err = in.Store.Message(ctx, ticket.Message); err == nil {
		d, err = in.Store.Delivery(ctx, m, ticket.Recipient)
	}
	// A ticket is issued only once its attempt is stored.
	if err == nil && !d.Final() && (len(d.Parts) == 0 || d.Round < ticket.Round) {
		err = bus.ErrStale
	}
	return ticket, m, d, err
}
