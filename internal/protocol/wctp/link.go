package link

import (
	"context"
	"errors"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine/trouble"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

// wctpAdapter speaks to a paging carrier.
type wctpAdapter struct {
	*Link
	client wctp.Client
}

func newWCTP(l *Link) *wctpAdapter {
	return &wctpAdapter{l, wctp.Client{
		URL: l.URL, HTTP: l.http, Username: l.Username, Password: l.Password.Reveal(),
		UserAgent: "Pagebridge", MaxAnswer: int64(l.env.Limits.Answer), NoDoctype: !l.Doctype,
	}}
}

// do makes one request. A WCTP failure counts even under the wrong HTTP status.
func (w *wctpAdapter) do(ctx context.Context, request *wctp.Document) (answer *wctp.Document, _ *trouble.Trouble) {
	t := trouble.Try(ctx, w.Timeout, func(ctx context.Context) (err error) {
		answer, err = w.client.Do(ctx, request)
		if e, ok := errors.AsType[*wctp.StatusError](err); ok && e.Answer != nil && !trouble.Shut(e.StatusCode) {
			if result, _ := e.Answer.Result(); !result.OK {
				answer, err = e.Answer, nil
			}
		}
		return err
	})
	if t != nil {
		return nil, t
	}
	for _, d := range answer.Deviations {
		w.env.Forgave(w.Name, d.Kind)
	}
	return answer, nil
}

func (w *wctpAdapter) send(ctx context.Context, a translate.Attempt) (bus.Report, *trouble.Trouble) {
	answer, t := w.do(ctx, w.profile.WCTPRequest(a))
	if t != nil {
		return bus.Report{}, t
	}
	return w.profile.WCTPAnswer(a.Message, answer), nil
}

func (w *wctpAdapter) preview(a translate.Attempt) (string, []byte, error) {
	masked := w.profile
	if masked.SecurityCode != "" {
		masked.SecurityCode = "***"
	}
	body, err := masked.WCTPRequest(a).Marshal(wctp.WriteOptions{NoDoctype: w.client.NoDoctype})
	return wctp.ContentType, body, err
}

// ask sends a wctp-ClientQuery (9.3).
func (w *wctpAdapter) ask(ctx context.Context, m *bus.Message, d *bus.Delivery, part int) (News, *trouble.Trouble) {
	tracking := d.Parts[part].Tracking
	address, refusal := w.profile.AddressOf(m, d.Recipient)
	if tracking == "" || refusal != nil {
		return News{}, nil
	}
	answer, t := w.do(ctx, w.profile.WCTPDocument(&wctp.ClientQuery{SenderID: w.SenderID, RecipientID: address, TrackingNumber: tracking}))
	if t != nil {
		return News{}, t
	}

	var news News
	if history, ok := answer.Operation.(*wctp.ClientQueryResponse); ok {
		news = News{Reports: w.profile.WCTPHistory(m, tracking, history), Wait: history.MinNextPollInterval}
	}
	result, _ := answer.Result()
	if result.OK {
		return news, nil
	}
	// This is the failure of the query, which need not be that of the message.
	report := w.profile.WCTPAnswer(m, answer)
	switch {
	case report.Verdict != bus.VerdictFailed:
		return News{}, &trouble.Trouble{Status: report.Status, Wait: news.Wait}
	case result.Code == wctp.CodeTimedOut, result.Code == wctp.CodeExpired, !d.Final() && result.Code.Class() == wctp.ClassPermanent:
		news.Reports = append(news.Reports, report)
	}
	return news, nil
}

func (w *wctpAdapter) probe(ctx context.Context) *trouble.Trouble {
	answer, t := w.do(ctx, w.profile.WCTPDocument(&wctp.VersionQuery{Inquirer: w.SenderID}))
	if t != nil {
		return t
	}
	if result, _ := answer.Result(); result.Code.Temporary() {
		return &trouble.Trouble{Status: bus.Status{Protocol: bus.WCTP, Code: int(result.Code)}}
	}
	return nil
}

// Polled reports whether the link holds its results for wctp-PollForMessages.
func (l *Link) Polled() bool { return l.Protocol == config.WCTP && l.Mode == config.Poll }

// Poll sends a wctp-PollForMessages (8.6.2.1) to a link that is Polled, with the
// link's own id and code. It also returns the least time until the next.
func (l *Link) Poll(ctx context.Context, poll wctp.PollForMessages) ([]wctp.PolledMessage, time.Duration, *trouble.Trouble) {
	poll.PollerID, poll.SecurityCode = l.PollerID, l.SecurityCode.Reveal()
	answer, t := newWCTP(l).do(ctx, l.profile.WCTPDocument(&poll))
	if t != nil {
		return nil, 0, t
	}
	var response wctp.PollResponse
	if op, ok := answer.Operation.(*wctp.PollResponse); ok {
		response = *op
	}
	if result, _ := answer.Result(); !result.OK {
		t = &trouble.Trouble{Status: bus.Status{Protocol: bus.WCTP, Code: int(result.Code)}, Wait: response.MinNextPollInterval}
	}
	return response.Messages, response.MinNextPollInterval, t
}
