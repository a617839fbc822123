package wctp

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

// clientQuery gives a transient client its message's whole history (9.3). It
// carries no password: the tracking number is the secret.
func (q *request) clientQuery(ctx context.Context, query *wctp.ClientQuery) *wctp.Document {
	store := q.Intake.Store
	m, err := store.Message(ctx, bus.ID(query.TrackingNumber))
	if err != nil {
		return q.fail(err)
	}
	account := q.Setup.Account(m.Account)
	to := engine.Addressees(m)[0]
	matches := m.Sender.Transient && strings.EqualFold(m.Sender.Address, query.SenderID) &&
		strings.EqualFold(to.Address, query.RecipientID)
	if !matches || account == nil || q.Credentials.Username != "" && q.Setup.Guard.Account(q.Credentials) != account {
		return q.fail(bus.ErrNotFound)
	}
	if refusal := q.admit(account); refusal != nil {
		return refusal
	}

	deliveries, err := q.Intake.Status(ctx, m, to.Recipients)
	if err != nil {
		return q.fail(err)
	}
	var history []*bus.Event
	for _, d := range deliveries {
		events, err := store.History(ctx, d)
		if err != nil {
			return q.fail(err)
		}
		history = append(history, events...)
	}
	slices.SortFunc(history, func(a, b *bus.Event) int { return cmp.Compare(a.Seq, b.Seq) })
	for _, e := range history {
		for _, news := range e.News {
			if err := engine.Disclose(ctx, store, m, e, news); err != nil {
				return q.fail(err)
			}
		}
	}
	return q.doc.Answer(&wctp.ClientQueryResponse{MinNextPollInterval: account.PollInterval, Messages: translate.ClientMessages(m, history)})
}
