package jsonapi

import (
	"bytes"
	"context"
	"errors"
	"net/http"

	"github.com/gorilla/mux"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/wctp"
)

// send serves POST /v1/messages.
func (q *request) send(ctx context.Context) (*message, error) {
	var p page
	err := decodeStrictly(q.body, &p)
	q.Reference, q.Recipients = p.Reference, p.To
	if err := q.admit(err); err != nil {
		return nil, err
	}
	m, err := p.message()
	if err != nil {
		return nil, err
	}
	return q.submit(ctx, intake.Submission{Message: m, Key: p.Reference})
}

// submit stores a message, unless it is a repeat, and answers with it.
func (q *request) submit(ctx context.Context, sub intake.Submission) (*message, error) {
	m := sub.Message
	acceptance, err := q.Submit(ctx, sub)
	if errors.Is(err, bus.ErrDuplicate) {
		if m, err = q.Intake.Store.Message(ctx, m.ID); err == nil && !sameRequest(m, sub.Message) {
			err = problemf(http.StatusConflict, "The reference has been used for message %s, which differs from this one", m.ID)
		}
	}
	if err != nil {
		return nil, err
	}

	view := accepted(m)
	if isRepeat := m != sub.Message || m.Seq == 0; isRepeat {
		if view, err = q.lookUp(ctx, m.ID); err != nil {
			return nil, err
		}
	}
	for _, warning := range acceptance.Warnings {
		view.Warnings = append(view.Warnings, wctp.Code(warning).Text())
	}
	view.Warnings = distinct(append(view.Warnings, acceptance.Notes...))
	return view, nil
}

// show serves GET /v1/messages/{id}.
func (q *request) show(ctx context.Context) (*message, error) {
	if err := q.admit(nil); err != nil {
		return nil, err
	}
	return q.lookUp(ctx, bus.ID(mux.Vars(q.http)["id"]))
}

func (q *request) lookUp(ctx context.Context, id bus.ID) (*message, error) {
	m, err := q.own(ctx, id)
	if err != nil {
		return nil, err
	}
	deliveries, err := q.Intake.Status(ctx, m, intake.All(m))
	if err != nil {
		return nil, err
	}
	return q.describe(ctx, m, deliveries)
}

// cancel serves POST /v1/messages/{id}/cancel.
func (q *request) cancel(ctx context.Context) (*message, error) {
	var err error
	if len(bytes.TrimSpace(q.body)) > 0 { // a list of recipients must not be passed over
		err = decodeStrictly(q.body, &struct{}{})
	}
	if err := q.admit(err); err != nil {
		return nil, err
	}
	m, err := q.own(ctx, bus.ID(mux.Vars(q.http)["id"]))
	if err != nil {
		return nil, err
	}
	results, err := q.Intake.Cancel(ctx, m, intake.All(m), bus.Cancel{By: "sender"})
	if err != nil {
		return nil, err
	}
	deliveries := make([]bus.Delivery, len(results))
	for i, c := range results {
		deliveries[i] = c.Delivery
	}
	view, err := q.describe(ctx, m, deliveries)
	if err != nil {
		return nil, err
	}
	for i, c := range results {
		view.Recipients[i].Cancelled, view.Recipients[i].Description = &c.Cancelled, c.Reason
	}
	return view, nil
}

// own returns a page that the account has sent, in whichever protocol. Another
// account's is as unknown as one that does not exist.
func (q *request) own(ctx context.Context, id bus.ID) (*bus.Message, error) {
	if err := q.NeedStore(); err != nil {
		return nil, err
	}
	m, err := q.Intake.Store.Message(ctx, id)
	if err == nil && (m.Account != q.Account.Name || m.Kind != bus.KindPage) {
		return nil, bus.ErrNotFound
	}
	return m, err
}
