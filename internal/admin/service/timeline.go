package service

import (
	"context"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
)

// Message returns a message, with timelines from the given recipient on.
func (svc *Service) Message(ctx context.Context, id string, from int) (*api.Message, error) {
	m, err := svc.Store.Message(ctx, bus.ID(id))
	if err != nil {
		return nil, err
	}
	if err := checkRecipient(m, from); err != nil {
		return nil, err
	}
	v := svc.view()
	message, end := v.message(m), len(m.Recipients)
	if from+api.TimelinesPerPage < end {
		end = from + api.TimelinesPerPage
		message.NextRecipient = end
	}
	message.Timelines, err = each(ctx, intake.All(m)[from:end], func(ctx context.Context, i int) (api.Timeline, error) {
		return svc.timeline(ctx, v, m, i)
	})
	if err != nil {
		return nil, err
	}
	return message, nil
}

func (svc *Service) timeline(ctx context.Context, v view, m *bus.Message, i int) (api.Timeline, error) {
	d, err := svc.Store.Delivery(ctx, m, i)
	if err != nil {
		return api.Timeline{}, err
	}
	history, err := svc.Store.History(ctx, d)
	if err != nil {
		return api.Timeline{}, err
	}
	t := api.Timeline{
		Delivery: v.delivery(m, &d), Address: m.Recipients[i].Address, Deadline: m.Recipients[i].Deadline,
		CanCancel: !d.Final() && !d.Stopped, Entries: []api.Entry{acceptance(m, i)},
	}
	for _, p := range d.Parts {
		if p.Tracking != "" {
			t.Tracking = append(t.Tracking, p.Tracking)
		}
	}
	for _, e := range history {
		t.Entries = append(t.Entries, v.entries(e)...)
	}
	if retryBar(m, &d) != "" {
		return t, nil
	}

	again, err := svc.Store.Message(ctx, svc.Intake.ResendID(m, i))
	if t.CanRetry = err != nil; err == nil {
		t.RetriedAs = again.ID
	}
	return t, unlessNotFound(err)
}
