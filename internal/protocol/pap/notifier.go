package notify

import (
	"context"
	"errors"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
)

// postPAP posts a resultnotification-message (PAP 9.6). Many initiators answer
// with an HTTP success that is empty or says OK, and that is enough.
func (n *Notifier) postPAP(ctx context.Context, url string, account *config.Account, m *bus.Message, e *bus.Event) (reception, error) {
	client := pap.Client{URL: url, HTTP: n.http, UserAgent: "Pagebridge", MaxAnswer: int64(n.cfg.Limits.Answer), Write: pap.WriteOptions{OmitDoctype: !account.Doctype}}
	answer, err := client.Do(ctx, translate.ResultNotification(m, e.Delivery, n.papURL))
	if errors.Is(err, pap.ErrEmptyAnswer) {
		return reception{result: bus.NoticeAcknowledged}, nil
	}
	if err != nil {
		return reception{}, err
	}

	code := pap.CodeBadRequest
	if response, ok := answer.Operation.(*pap.ResultNotificationResponse); ok {
		code = response.Code
	}
	r := reception{bus.NoticeFailed, &bus.Status{Protocol: bus.PAP, Code: int(code)}}
	if code.Class() == pap.ClassSuccess {
		r.result = bus.NoticeAcknowledged
	} else if code.Class() == pap.ClassClientError {
		r.result = bus.NoticeAbandoned
	}
	return r, nil
}
