package service

import (
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/index"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
)

// operator is who the history says has acted.
const operator = "an operator"

// Cancel cancels a message where that is still possible.
func (svc *Service) Cancel(ctx context.Context, id string, s api.Selection) (*api.Results, error) {
	m, recipients, err := svc.selected(ctx, id, s)
	if err != nil {
		return nil, err
	}
	if m.Kind == bus.KindInbound {
		return nil, api.Errorf(http.StatusConflict, "a message from a device cannot be cancelled")
	}
	svc.Log.Info("an operator cancels", "id", m.ID, "recipients", len(recipients))
	cancellations, err := svc.Intake.Cancel(ctx, m, recipients, bus.Cancel{By: operator})
	if err != nil {
		return nil, err
	}
	results, v := &api.Results{}, svc.view()
	for _, c := range cancellations {
		summary := v.describe(m, c.Delivery) // c.Reason may hold the link's own words
		switch {
		case !c.Cancelled:
			summary = "Too late to cancel: " + summary
		case c.Delivery.State != bus.Cancelled: // its outcome came first, and stands
			summary = "Cancelled by the link"
		}
		results.Results = append(results.Results, result(&c.Delivery, c.Cancelled, summary))
	}
	return results, nil
}

// Retry sends a message again, once, to recipients for whom it failed.
func (svc *Service) Retry(ctx context.Context, id string, s api.Selection) (*api.Results, error) {
	return svc.act(ctx, id, s, retryBar, func(ctx context.Context, m *bus.Message, d bus.Delivery) (api.Result, error) {
		r := result(&d, true, "Accepted as a new message")
		err := svc.Intake.Resend(ctx, m, d.Recipient)
		if refusal, ok := errors.AsType[*engine.Refusal](err); ok {
			return result(&d, false, refusal.Text), nil
		}
		r.RetriedAs = svc.Intake.ResendID(m, d.Recipient)
		if errors.Is(err, bus.ErrDuplicate) {
			r.Done, r.Summary = false, "It has been sent again already"
			return r, nil
		}
		if err == nil {
			svc.Log.Info("an operator sent a message again", "id", m.ID, "to", d.To, "new_id", r.RetriedAs)
		}
		return r, err
	})
}

// retryBar says why a delivery may not be sent again, or nothing if it may.
func retryBar(m *bus.Message, d *bus.Delivery) string {
	switch {
	case m.Kind != bus.KindPage && m.Kind != bus.KindReply:
		return "Only a page or a reply can be sent again"
	case !d.Final():
		return "It is still pending"
	case d.State == bus.Cancelled || d.Stopped && m.Recipients[d.Recipient].Refusal == nil:
		return "Someone cancelled it" // perhaps because it was wrong
	case index.Classify(d) != index.Failed:
		return "It has not failed"
	default:
		return ""
	}
}

// Renotify makes the notifications that were given up due again.
func (svc *Service) Renotify(ctx context.Context, id string, s api.Selection) (*api.Results, error) {
	return svc.act(ctx, id, s, renotifyBar, func(ctx context.Context, m *bus.Message, d bus.Delivery) (api.Result, error) {
		_, _, err := svc.Store.Update(ctx, m, d, bus.Renotify{By: operator})
		if err == nil {
			svc.Log.Info("an operator made notifications due again", "id", m.ID, "to", d.To)
		}
		return result(&d, true, "Its notifications are due again"), err
	})
}

func renotifyBar(_ *bus.Message, d *bus.Delivery) string {
	if len(d.Abandoned) == 0 {
		return "No notification was given up"
	}
	return ""
}

// act runs an action for the selected recipients that nothing bars. It tells of
// the others only if they were named, or if there is nobody else.
func (svc *Service) act(
	ctx context.Context, id string, s api.Selection,
	bar func(*bus.Message, *bus.Delivery) string,
	do func(context.Context, *bus.Message, bus.Delivery) (api.Result, error),
) (*api.Results, error) {
	m, recipients, err := svc.selected(ctx, id, s)
	if err != nil {
		return nil, err
	}
	deliveries, err := svc.deliveries(ctx, m, recipients)
	if err != nil {
		return nil, err
	}
	if len(s.Recipients) == 0 {
		if free := slices.DeleteFunc(slices.Clone(deliveries), func(d bus.Delivery) bool { return bar(m, &d) != "" }); len(free) > 0 {
			deliveries = free
		}
	}
	results, err := each(ctx, deliveries, func(ctx context.Context, d bus.Delivery) (api.Result, error) {
		if reason := bar(m, &d); reason != "" {
			return result(&d, false, reason), nil
		}
		return do(ctx, m, d)
	})
	if err != nil {
		return nil, err
	}
	return &api.Results{Results: results}, nil
}

// selected returns a message and the recipients that are meant, each once.
func (svc *Service) selected(ctx context.Context, id string, s api.Selection) (*bus.Message, []int, error) {
	m, err := svc.Store.Message(ctx, bus.ID(id))
	if err != nil {
		return nil, nil, err
	}
	if len(s.Recipients) == 0 {
		return m, intake.All(m), nil
	}
	for _, i := range s.Recipients {
		if err := checkRecipient(m, i); err != nil {
			return nil, nil, err
		}
	}
	return m, slices.Compact(slices.Sorted(slices.Values(s.Recipients))), nil
}

func result(d *bus.Delivery, done bool, summary string) api.Result {
	return api.Result{Recipient: d.Recipient, To: d.To, Done: done, Summary: summary}
}
