package service

import (
	"context"
	"errors"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/view"
)

// Message returns a message, with timelines from the given recipient on. It comes
// from the archive if the store no longer has it.
func (svc *Service) Message(ctx context.Context, id string, from int) (*api.Message, error) {
	v, waits := svc.view(), svc.waits(ctx)
	m, err := svc.Store.Message(ctx, bus.ID(id))
	var message *api.Message
	if err == nil {
		message, err = withTimelines(ctx, v.Message(m), from, func(ctx context.Context, i int) (api.Timeline, error) {
			return svc.timeline(ctx, v, waits, m, i)
		})
	}
	if !errors.Is(err, bus.ErrNotFound) {
		return message, err
	}

	message, first, err := svc.History.Message(ctx, bus.ID(id), v.ShowText)
	if err != nil {
		return nil, err
	}
	return withTimelines(ctx, message, from, func(ctx context.Context, i int) (api.Timeline, error) {
		place := first
		place.Recipient = i
		return svc.History.Timeline(ctx, place, v.ShowText)
	})
}

func withTimelines(ctx context.Context, m *api.Message, from int, read func(context.Context, int) (api.Timeline, error)) (_ *api.Message, err error) {
	if err := checkRecipient(from, m.Recipients); err != nil {
		return nil, err
	}
	var recipients []int
	for i := from; i < min(from+api.TimelinesPerPage, m.Recipients); i++ {
		recipients = append(recipients, i)
	}
	if end := from + len(recipients); end < m.Recipients {
		m.NextRecipient = end
	}
	if m.Timelines, err = each(ctx, recipients, read); err != nil {
		return nil, err
	}
	return m, nil
}

func (svc *Service) timeline(ctx context.Context, v view.View, waits *waits, m *bus.Message, i int) (api.Timeline, error) {
	d, err := svc.Store.Delivery(ctx, m, i)
	if err != nil {
		return api.Timeline{}, err
	}
	events, err := svc.Store.History(ctx, d)
	if err != nil {
		return api.Timeline{}, err
	}
	t := v.Timeline(m, &d)
	t.Delivery.Waiting, t.CanCancel = waits.explain(ctx, m, &d), svc.canCancel(m, &d)
	for _, e := range events {
		t.Entries = append(t.Entries, v.Entries(e)...)
	}
	view.Finish(&t)
	if retryBar(m, &d) != "" {
		return t, nil
	}

	again, err := svc.Store.Message(ctx, svc.Intake.ResendID(m, i))
	if t.CanRetry = err != nil; err == nil {
		t.RetriedAs = again.ID
	}
	return t, unlessNotFound(err)
}
