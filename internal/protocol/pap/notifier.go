package pap

import (
	"context"
	"errors"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
)

type notifier struct{ engine.Env }

// NewNotifier implements [engine.Protocol].
func (Protocol) NewNotifier(env engine.Env) engine.Notifier { return notifier{env} }

// Notify posts a resultnotification-message (PAP 9.6). Many initiators answer
// with an HTTP success that is empty or says OK, and that is enough.
func (x notifier) Notify(ctx context.Context, n engine.Notification) (engine.Reception, error) {
	client := pap.Client{URL: n.URL, HTTP: x.HTTP, UserAgent: "Pagebridge", MaxAnswer: int64(x.Limits.Answer), Write: pap.WriteOptions{OmitDoctype: !n.Account.Doctype}}
	answer, err := client.Do(ctx, translate.ResultNotification(n.Message, n.Event.Delivery, x.URL))
	if errors.Is(err, pap.ErrEmptyAnswer) {
		return engine.Reception{Result: bus.NoticeAcknowledged}, nil
	}
	if err != nil {
		return engine.Reception{}, HTTPError(err)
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
