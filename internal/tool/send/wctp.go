package send

import (
	"cmp"
	"context"
	"net/http"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

// codeOutcomeUnknown is Pagebridge's own; see docs/codes.md.
const codeOutcomeUnknown wctp.Code = 903

// wctpDialogue is a transient client of version 1.1, which sends one message to
// each recipient.
type wctpDialogue struct {
	client  wctp.Client
	timeout time.Duration
	from    wctp.Originator
}

func newWCTP(g Gateway, client *http.Client, timeout time.Duration) *wctpDialogue {
	w := &wctpDialogue{
		client:  wctp.Client{URL: g.URL, HTTP: client, UserAgent: "Pagebridge"},
		timeout: timeout, from: wctp.Originator{SenderID: g.SenderID},
	}
	if g.User != "" {
		w.client.Username, w.client.Password = g.User, g.Password
	} else {
		w.from.MiscInfo = g.Password
	}
	return w
}

func (w *wctpDialogue) do(ctx context.Context, request wctp.Operation) (answer *wctp.Document, t *engine.Trouble) {
	t = engine.Try(ctx, w.timeout, func(ctx context.Context) (err error) {
		answer, err = w.client.Do(ctx, &wctp.Document{Operation: request})
		return err
	})
	return answer, t
}

// submit sends each recipient a wctp-SubmitClientMessage (9.2).
func (w *wctpDialogue) submit(ctx context.Context, page Page, results []Result) {
	for i := range results {
		r := &results[i]
		answer, t := w.do(ctx, &wctp.SubmitClientMessage{
			SubmitTimestamp: wctp.FormatTime(time.Now()), Originator: w.from,
			Control: wctp.MessageControl{
				Priority: wctp.Priority(page.Priority), NotifyWhenDelivered: page.Confirm.Wanted(), NoTruncation: true,
			},
			Recipient: wctp.Recipient{RecipientID: r.To}, Payload: wctp.Alphanumeric(page.Text),
		})
		if t != nil {
			r.troubled(t)
			continue
		}
		if response, ok := answer.Operation.(*wctp.SubmitClientResponse); ok {
			r.ID = response.TrackingNumber
		}
		result, _ := answer.Result()
		r.set(submitted(result, page.Confirm), int(result.Code), words(result))
	}
}

func submitted(result wctp.Result, confirm bus.Confirm) Status {
	codes := translate.WCTPCodes()
	switch {
	case !result.OK:
		return refusal(codes, int(result.Code))
	case confirm.Wanted() && codes.Lookup(int(result.Code)).Action == translate.AcceptNoReceipt:
		return Unconfirmed
	default:
		return Accepted
	}
}

// ask sends a wctp-ClientQuery (9.3) for each open result.
func (w *wctpDialogue) ask(ctx context.Context, results []Result) (wait time.Duration) {
	for i := range results {
		switch r := &results[i]; {
		case r.Status != Accepted:
		case r.ID == "":
			r.set(Unknown, r.Code, "The gateway accepted the page, but gave no tracking number to ask with")
		default:
			wait = max(wait, w.query(ctx, r))
		}
	}
	return wait
}

func (w *wctpDialogue) query(ctx context.Context, r *Result) (wait time.Duration) {
	answer, t := w.do(ctx, &wctp.ClientQuery{SenderID: w.from.SenderID, RecipientID: r.To, TrackingNumber: r.ID})
	if t != nil {
		if ctx.Err() == nil {
			r.Detail = t.Status.String()
		}
		return t.Wait
	}
	if result, _ := answer.Result(); !result.OK && !result.Code.Temporary() {
		r.set(Unknown, int(result.Code), "The gateway accepted the page, but refuses to report on it: "+words(result))
	}
	history, ok := answer.Operation.(*wctp.ClientQueryResponse)
	if !ok {
		return 0
	}
	for _, m := range history.Messages {
		switch {
		case m.Notification == wctp.NotificationDelivered || m.Notification == wctp.NotificationRead || m.Reply != nil:
			r.set(Delivered, int(wctp.CodeOK), "Confirmed by the device")
			return 0
		case m.Failure != nil:
			r.set(failure(m.Failure.Code), int(m.Failure.Code), words(*m.Failure))
		}
	}
	return history.MinNextPollInterval
}

// failure tells the failures that are only the lack of news from the others.
func failure(code wctp.Code) Status {
	state := translate.WCTPCodes().Lookup(int(code)).State
	if state == bus.Timeout || state == bus.Unknown || code == codeOutcomeUnknown {
		return Unknown
	}
	return Failed
}

func words(r wctp.Result) string {
	text := cmp.Or(r.Text, r.Code.Text())
	if r.Body == "" || r.Body == text {
		return text
	}
	return text + ": " + r.Body
}
