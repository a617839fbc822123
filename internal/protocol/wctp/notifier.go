package notify

import (
	"context"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

// FirstStatusNumber divides the tickets that accounts get. Below it, 0 stands
// for a message that a device started and the rest for a device's replies; those
// can be answered.
const FirstStatusNumber = 1000

// WCTP returns a notice as a WCTP account gets it, whether posted or polled.
func (n *Notifier) WCTP(m *bus.Message, e *bus.Event, notice bus.Notice) *wctp.Document {
	ticket := bus.Ticket{Message: m.ID, ToAccount: true}
	if e.Delivery != nil {
		ticket.Recipient = e.Delivery.Recipient
		ticket.Number = FirstStatusNumber + int(bus.Notice{News: notice.News}.Number())
	}
	if notice.News == bus.NewsReply {
		ticket.Number = e.Reply.Number
	}
	return translate.WCTPNotice(m, e, notice.News, n.issue(ticket))
}

// postWCTP posts a notice, which only a wctp-Confirmation acknowledges (8.6.1).
func (n *Notifier) postWCTP(ctx context.Context, url string, account *config.Account, doc *wctp.Document) (reception, error) {
	client := wctp.Client{URL: url, HTTP: n.http, UserAgent: "Pagebridge", MaxAnswer: int64(n.cfg.Limits.Answer), NoDoctype: !account.Doctype}
	answer, err := client.Do(ctx, doc)
	if err != nil {
		return reception{}, err
	}
	result, _ := answer.Result()
	step := Confirmed(bus.Notice{}, result)
	return reception{step.Result, step.Status}, nil
}

// Confirmed returns the step that records an account's WCTP answer to a notice.
func Confirmed(notice bus.Notice, result wctp.Result) bus.Notified {
	step := bus.Notified{Notice: notice, Result: bus.NoticeAbandoned, Status: &bus.Status{Protocol: bus.WCTP, Code: int(result.Code)}}
	if result.OK {
		step.Result = bus.NoticeAcknowledged
	} else if result.Code.Temporary() {
		step.Result = bus.NoticeFailed
	}
	return step
}
