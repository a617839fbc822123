package engine

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

// PageFirstError says that an update has to wait, because its page has yet to leave.
type PageFirstError struct{ Page bus.Delivery }

func (*PageFirstError) Error() string { return "the page that is to be updated has not left yet" }

// needless is the outcome of an update whose page ended without reaching a link.
var needless = bus.Outcome{State: bus.Cancelled, PAPCode: 1000, WCTPCode: 900, Text: "Not needed: its page did not reach the link"}

// TakesUpdates reports whether an update to d may be stored for the link.
func (p *Peer) TakesUpdates(d *bus.Delivery) bool {
	updater, ok := p.Driver.(Updater)
	return ok && updater.TakesUpdates(d)
}

// Next returns the plan for the next attempt at a delivery of m, and the message to
// make it with. If the link cannot carry it, Next returns the outcome that says why.
// Only an update can give an error, after which it is to be tried later.
func (p *Peer) Next(ctx context.Context, store *bus.Store, m *bus.Message, d *bus.Delivery) (*bus.Message, *Plan, *bus.Outcome, error) {
	m, end, err := p.aim(ctx, store, m)
	if end != nil || err != nil {
		return m, nil, end, err
	}
	plan, refusal := p.Resume(m, d)
	if refusal != nil {
		return m, nil, refusal.Outcome(), nil
	}
	return m, plan, nil, nil
}

// aim returns a copy of an update that has the ids of its page's parts on this link,
// and any other message as it is.
func (p *Peer) aim(ctx context.Context, store *bus.Store, m *bus.Message) (*bus.Message, *bus.Outcome, error) {
	if m.Update == nil {
		return m, nil, nil
	}
	var page bus.Delivery
	target, err := store.Message(ctx, m.Update.Target)
	if err == nil {
		page, err = store.Delivery(ctx, target, m.Update.Recipient)
	}
	switch {
	case errors.Is(err, bus.ErrNotFound):
		return m, Refuse(UnknownMessage, "Its page is no longer stored").Outcome(), nil
	case err != nil:
		return nil, nil, err
	case page.Sendable() || p.underWay(&page):
		return nil, nil, &PageFirstError{page}
	case !MayBeOut(&page) && !page.MayHaveCopy():
		return m, &needless, nil
	case page.Link != p.Name:
		return m, Refuse(Unsupported, "Its page went to link %s", page.Link).Outcome(), nil
	case !MayBeOut(&page):
		return m, Refuse(Unsupported, "An earlier attempt at its page may have arrived, and is out of this link's reach").Outcome(), nil
	}

	aimed, update := *m, *m.Update
	aimed.Update = &update
	for i, part := range page.Parts {
		if part.MayBeOut() {
			update.Parts = append(update.Parts, p.issue(TicketOf(&page, i)))
		}
	}
	return &aimed, nil, nil
}

// underWay reports whether an attempt at a delivery may still be running. One that
// was cut off by a crash has no recorded end.
func (p *Peer) underWay(d *bus.Delivery) bool {
	return !d.Final() && time.Since(d.HandedAt) < p.Timeout &&
		slices.ContainsFunc(d.Parts, func(part bus.Part) bool { return part.Stage == bus.StageSending })
}

// MayBeOut reports whether its last link, or the device, may have any of a delivery.
func MayBeOut(d *bus.Delivery) bool { return slices.ContainsFunc(d.Parts, bus.Part.MayBeOut) }
