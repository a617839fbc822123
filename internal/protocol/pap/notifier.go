package pap

import (
	"context"
	"errors"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/pap"
)

type notifier struct{ engine.Env }

// NewNotifier implements [engine.Protocol].
func (Protocol) NewNotifier(env engine.Env) engine.Notifier { return notifier{env} }

// Notify posts a resultnotification-message (PAP 9.6) for each address whose
// outcome the notice settles. That of a group's member mostly settles none.
func (x notifier) Notify(ctx context.Context, n engine.Notification) (engine.Reception, error) {
	results, err := engine.Results(ctx, x.Store, n.Message, n.Event)
	if err != nil { // as an error it would count as a notification that can never be sent
		return engine.Reception{Result: bus.NoticeFailed, Status: &bus.Status{Text: "the states of the group's members could not be read"}}, nil //nolint:nilerr // It is tried again.
	}
	reception := engine.Reception{Result: bus.NoticeMerged}
	for i := 0; i < len(results) && err == nil && reception.Result != bus.NoticeFailed; i++ {
		var r engine.Reception
		r, err = x.post(ctx, n, resultNotification(n.Message, &results[i], x.URL))
		if reception.Result != bus.NoticeAbandoned || r.Result == bus.NoticeFailed {
			reception = r
		}
	}
	return reception, err
}

// post sends one notification. Many initiators answer with an HTTP success that
// is empty or says OK, and that is enough.
func (x notifier) post(ctx context.Context, n engine.Notification, doc *pap.Document) (engine.Reception, error) {
	client := pap.Client{URL: n.URL, HTTP: x.HTTP, UserAgent: engine.UserAgent, MaxAnswer: int64(x.Limits.Answer), Write: pap.WriteOptions{OmitDoctype: !n.Account.Doctype}}
	answer, err := post(ctx, &client, doc)
	if errors.Is(err, pap.ErrEmptyAnswer) {
		return engine.Reception{Result: bus.NoticeAcknowledged}, nil
	}
	if err != nil {
		return engine.Reception{}, err
	}

	code := pap.CodeBadRequest
	if response, ok := answer.Operation.(*pap.ResultNotificationResponse); ok {
		code = response.Code
	}
	r := engine.Reception{Result: bus.NoticeFailed, Status: &bus.Status{Protocol: bus.PAP, Code: int(code)}}
	if code.Class() == pap.ClassSuccess {
		r.Result = bus.NoticeAcknowledged
	} else if code.Class() == pap.ClassClientError {
		r.Result = bus.NoticeAbandoned
	}
	return r, nil
}
