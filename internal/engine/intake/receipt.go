package intake

import (
	"context"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
)

// Receipt records a link's status, reply or answer, and returns the link's name.
// The id that it names is its only proof, so one that this store did not issue
// gives bus.ErrNotFound.
func (in *Intake) Receipt(ctx context.Context, r engine.Receipt) (string, error) {
	ticket, m, d, err := in.redeem(ctx, r.ID)
	if err != nil {
		return "", err
	}
	peer := in.Setup.Load().Receiver(d.Link, r.Protocol)
	report, err := r.Read(peer.Driver, engine.ForRecipient(m, ticket.Recipient))
	if err != nil {
		return d.Link, err
	}
	d, e, err := in.Store.Update(ctx, m, d, peer.Storable(report, m, ticket))
	if err == nil && e == nil && report.Reply != nil && d.Replies >= bus.MaxReplies {
		err = engine.Refuse(engine.TooManyReplies, "The message has had %d replies, which is the limit", bus.MaxReplies)
	}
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
