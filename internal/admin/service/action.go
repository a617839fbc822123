package service

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/history"
	"github.com/pagebridge/pagebridge/internal/admin/view"
	"github.com/pagebridge/pagebridge/internal/admin/watch"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
)

// Act cancels a message, sends it again, or makes its notifications due again.
func (svc *Service) Act(ctx context.Context, a Actor, verb api.Verb, id string, s api.Selection) (*api.Results, error) {
	if err := a.check(); err != nil {
		return nil, err
	}
	m, recipients, err := svc.selected(ctx, id, s)
	if err != nil {
		return nil, err
	}
	var results []api.Result
	switch verb {
	case api.Cancel:
		if m.Kind == bus.KindInbound {
			return nil, api.Errorf(http.StatusConflict, "a message from a device cannot be cancelled")
		}
		results, err = svc.cancel(ctx, a, m, recipients)
	case api.Retry:
		results, err = svc.unlessBarred(ctx, m, recipients, s, retryBar, func(ctx context.Context, d bus.Delivery) (api.Result, error) {
			return svc.retry(ctx, m, &d)
		})
	case api.Renotify:
		results, err = svc.unlessBarred(ctx, m, recipients, s, renotifyBar, func(ctx context.Context, d bus.Delivery) (api.Result, error) {
			_, _, err := svc.Store.Update(ctx, m, d, bus.Renotify{By: a.title()})
			return result(&d, true, "Its notifications are due again"), err
		})
	default:
		return nil, api.Errorf(http.StatusBadRequest, "there is no action %q on a message", verb)
	}
	svc.audit(a, api.Action{Action: verb, Message: m.ID, Result: sumUp(results)}, err)
	if err != nil {
		return nil, err
	}
	return &api.Results{Results: results}, nil
}

func sumUp(results []api.Result) string {
	if len(results) == 1 {
		r := results[0]
		return r.To + ": " + strings.TrimSpace(r.Summary+" "+string(r.RetriedAs))
	}
	done := 0
	for _, r := range results {
		if r.Done {
			done++
		}
	}
	return fmt.Sprintf("Done for %d of %d recipients", done, len(results))
}

// cancel cancels a message where that is still possible.
func (svc *Service) cancel(ctx context.Context, a Actor, m *bus.Message, recipients []int) (results []api.Result, err error) {
	cancellations, err := svc.Intake.Cancel(ctx, m, recipients, bus.Cancel{By: a.title()})
	v := view.View{} // the audit keeps the summary, so it must not hold the link's own words
	for _, c := range cancellations {
		summary := v.Delivery(m, &c.Delivery).Summary
		switch {
		case c.PassedOn:
			summary = c.Reason
		case c.Unreachable:
			summary = "Not cancelled: the link could not be asked; try again. " + summary
		case !c.Cancelled:
			summary = "Too late to cancel: " + summary
		case c.Delivery.State != bus.Cancelled: // its outcome came first, and stands
			summary = "Cancelled by the link"
		}
		results = append(results, result(&c.Delivery, c.Cancelled, summary))
	}
	return results, err
}

// retry sends a message again, once, to a recipient for whom it failed.
func (svc *Service) retry(ctx context.Context, m *bus.Message, d *bus.Delivery) (api.Result, error) {
	r := result(d, true, "Accepted as a new message")
	err := svc.Intake.Resend(ctx, m, d.Recipient)
	if refusal, ok := errors.AsType[*engine.Refusal](err); ok {
		return result(d, false, refusal.Text), nil
	}
	r.RetriedAs = svc.Intake.ResendID(m, d.Recipient)
	if errors.Is(err, bus.ErrDuplicate) {
		r.Done, r.Summary = false, "It has been sent again already"
		return r, nil
	}
	return r, err
}

// canCancel reports whether a cancellation could still change anything. A link that
// takes updates can be sent one even for a page that it has delivered.
func (svc *Service) canCancel(m *bus.Message, d *bus.Delivery) bool {
	if !d.Final() {
		return !d.Stopped
	}
	link := svc.Setup.Load().Links[d.Link]
	return m.Kind == bus.KindPage && engine.MayBeOut(d) && link != nil && link.TakesUpdates(d)
}

// retryBar says why a delivery may not be sent again, or nothing if it may.
func retryBar(m *bus.Message, d *bus.Delivery) string {
	switch {
	case m.Kind != bus.KindPage && m.Kind != bus.KindReply:
		return "Only a page or a reply can be sent again"
	case m.Sender.Protocol == watch.Protocol:
		return "It is a test page"
	case !d.Final():
		return "It is still pending"
	case d.State == bus.Cancelled || d.Stopped && m.Recipients[d.Recipient].Refusal == nil:
		return "Someone cancelled it" // perhaps because it was wrong
	case history.Classify(d) != history.Failed:
		return "It has not failed"
	case view.Confirmed(d) && !d.FailedLate:
		return "It has arrived after all"
	default:
		return ""
	}
}

func renotifyBar(_ *bus.Message, d *bus.Delivery) string {
	if len(d.Abandoned) == 0 {
		return "No notification was given up"
	}
	return ""
}

// unlessBarred runs an action for the selected recipients that nothing bars. It
// tells of the others only if they were named, or if there is nobody else.
func (svc *Service) unlessBarred(
	ctx context.Context, m *bus.Message, recipients []int, s api.Selection,
	bar func(*bus.Message, *bus.Delivery) string,
	do func(context.Context, bus.Delivery) (api.Result, error),
) ([]api.Result, error) {
	deliveries, err := svc.deliveries(ctx, m, recipients)
	if err != nil {
		return nil, err
	}
	if len(s.Recipients) == 0 {
		if free := slices.DeleteFunc(slices.Clone(deliveries), func(d bus.Delivery) bool { return bar(m, &d) != "" }); len(free) > 0 {
			deliveries = free
		}
	}
	return each(ctx, deliveries, func(ctx context.Context, d bus.Delivery) (api.Result, error) {
		if reason := bar(m, &d); reason != "" {
			return result(&d, false, reason), nil
		}
		return do(ctx, d)
	})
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
		if err := checkRecipient(i, len(m.Recipients)); err != nil {
			return nil, nil, err
		}
	}
	return m, slices.Compact(slices.Sorted(slices.Values(s.Recipients))), nil
}

func result(d *bus.Delivery, done bool, summary string) api.Result {
	return api.Result{Recipient: d.Recipient, To: d.To, Done: done, Summary: summary}
}
