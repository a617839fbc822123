package wctp

import (
	"context"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

// firstStatusNumber divides the tickets that accounts get. Below it, 0 stands
// for a message that a device started and the rest for a device's replies; those
// can be answered.
const firstStatusNumber = 1000

// noticeDocument returns a notice as a WCTP account gets it, whether posted or polled.
func noticeDocument(m *bus.Message, e *bus.Event, notice bus.Notice, issue func(bus.Ticket) string) *wctp.Document {
	ticket := bus.Ticket{Message: m.ID, ToAccount: true}
	if e.Delivery != nil {
		ticket.Recipient = e.Delivery.Recipient
		ticket.Number = firstStatusNumber + int(bus.Notice{News: notice.News}.Number())
	}
	if notice.News == bus.NewsReply {
		ticket.Number = e.Reply.Number
	}
	return translate.WCTPNotice(m, e, notice.News, issue(ticket))
}

type notifier struct{ engine.Env }

// NewNotifier implements [engine.Protocol].
func (Protocol) NewNotifier(env engine.Env) engine.Notifier { return notifier{env} }

// Notify posts a notice, which only a wctp-Confirmation acknowledges (8.6.1).
func (x notifier) Notify(ctx context.Context, n engine.Notification) (engine.Reception, error) {
	client := wctp.Client{URL: n.URL, HTTP: x.HTTP, UserAgent: engine.UserAgent, MaxAnswer: int64(x.Limits.Answer), NoDoctype: !n.Account.Doctype}
	answer, err := post(ctx, &client, noticeDocument(n.Message, n.Event, n.Notice, x.Issue))
	if err != nil {
		return engine.Reception{}, err
	}
	result, _ := answer.Result()
	step := confirmed(bus.Notice{}, result)
	return engine.Reception{Result: step.Result, Status: step.Status}, nil
}

// confirmed returns the step that records an account's WCTP answer to a notice.
func confirmed(notice bus.Notice, result wctp.Result) bus.Notified {
	step := bus.Notified{Notice: notice, Result: bus.NoticeAbandoned, Status: &bus.Status{Protocol: bus.WCTP, Code: int(result.Code)}}
	if result.OK {
		step.Result = bus.NoticeAcknowledged
	} else if result.Code.Temporary() {
		step.Result = bus.NoticeFailed
	}
	return step
}
