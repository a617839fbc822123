package wctp_test

import (
	"cmp"
	"net/http"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	wctpside "github.com/pagebridge/pagebridge/internal/protocol/wctp"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/wctp"
)

const configuration = `
accounts:
  - {name: ward, password: secret, sender_ids: ["*@clinic.example"], wctp_url: "http://ward.example/wctp", callbacks: ["http://app.example/"]}
  - {name: depot, password: hidden, sender_ids: ["*@depot.example"], poller_id: depot.example}
  - {name: slow, password: slowly, rate: 0.001, burst: 1}
links: [{name: out, protocol: wctp, url: "http://carrier.example/", sender_id: gw, max_length: 20, overflow: truncate}]
routes: [{match: "555*", link: out}]`

var (
	ward  = wctp.Originator{SenderID: "nurse@clinic.example", SecurityCode: "secret"}
	depot = wctp.Originator{SenderID: "stock@depot.example", SecurityCode: "hidden"}
)

type endpoint struct {
	*gt.Endpoint
	t *testing.T
}

func start(t *testing.T) endpoint {
	t.Helper()
	return endpoint{gt.NewEndpoint(t, wctpside.Protocol{}, configuration), t}
}

// expect sends an operation, whose answer must have a code.
func (e endpoint) expect(code wctp.Code, op wctp.Operation) wctp.Operation {
	e.t.Helper()
	body, err := (&wctp.Document{Version: wctp.Version13, Operation: op}).Marshal(wctp.WriteOptions{})
	if err != nil {
		e.t.Fatal(err)
	}
	answer := e.Post("", "", wctp.ContentType, body)
	doc := gt.ValidWCTP(e.t, answer.Body)
	if result, _ := doc.Result(); answer.Status != http.StatusOK || result.Code != code {
		e.t.Fatalf("got HTTP %d with %+v, want code %d", answer.Status, result, code)
	}
	return doc.Operation
}

func page(from wctp.Originator, to, text string) *wctp.SubmitRequest {
	return &wctp.SubmitRequest{
		Originator: from, Control: wctp.MessageControl{MessageID: "m1"}, Recipient: wctp.Recipient{RecipientID: to}, Payload: wctp.Alphanumeric(text),
	}
}

// stored returns the message that was accepted last.
func (e endpoint) stored() (last *bus.Message) {
	e.t.Helper()
	for seq := uint64(1); ; seq++ {
		event, err := e.Store.Event(e.t.Context(), seq)
		if err != nil {
			return last
		}
		last = cmp.Or(event.Message, last)
	}
}

func TestSubmissionGetsItsCode(t *testing.T) {
	t.Parallel()
	e := start(t)
	e.expect(wctp.CodeInvalidSecurityCode, page(wctp.Originator{SenderID: ward.SenderID, SecurityCode: "hidden"}, "5550100", "Bed 4"))
	e.expect(wctp.CodeInvalidSender, page(wctp.Originator{SenderID: "stranger", SecurityCode: "secret"}, "5550100", "Bed 4"))
	e.expect(wctp.CodeInvalidRecipient, page(ward, "999", "Bed 4"))
	e.expect(wctp.CodeOperationNotSupported, &wctp.Confirmation{Result: wctp.Success(wctp.CodeOK, "")})
	e.expect(wctp.CodeInvalidPoller, &wctp.PollForMessages{PollerID: "depot.example", SecurityCode: "secret"})
	if m := e.stored(); m != nil {
		t.Fatalf("a refused request was stored: %+v", m)
	}

	e.expect(wctp.CodeTruncated, page(ward, "5550100", "This text is longer than the link takes"))
	slow := wctp.Originator{SenderID: "slow", SecurityCode: "slowly"}
	e.expect(wctp.CodeOK, page(slow, "5550100", "First"))
	e.expect(wctp.CodeTrafficRateExceeded, page(slow, "5550100", "Second"))
	gt.Equal(t, "the last page", e.stored().Content.Text, "First")
}

func TestResponsesGoOnlyWhereTheAccountMaySendThem(t *testing.T) {
	t.Parallel()
	e := start(t)
	for _, tt := range []struct {
		from     wctp.Originator
		to, want string
	}{
		{ward, "", "callback "},
		{ward, "http://app.example/in", "callback http://app.example/in"},
		{depot, "", "poller "},
		{depot, "desk@depot.example", "poller "},
	} {
		p := page(tt.from, "5550100", "Bed 4")
		p.Control.SendResponsesToID = tt.to
		e.expect(wctp.CodeOK, p)
		notify := e.stored().Notify
		gt.Equal(t, "the way back to "+tt.to, string(notify.Channel)+" "+notify.URL, tt.want)
	}
	p := page(depot, "5550100", "Bed 4")
	p.Control.SendResponsesToID = "http://app.example/in"
	e.expect(wctp.CodeInvalidAddress, p)
}

func TestOnlyAStampedRequestIsTakenForARetry(t *testing.T) {
	t.Parallel()
	e := start(t)
	for timestamp, wantRetry := range map[string]bool{"": false, "2027-03-09T14:05:00": true} {
		p := page(ward, "5550100", "Bed 4")
		p.SubmitTimestamp = timestamp
		e.expect(wctp.CodeOK, p)
		first := e.stored().ID
		e.expect(wctp.CodeOK, p)
		gt.Equal(t, "a retry with the time "+timestamp, e.stored().ID == first, wantRetry)
	}
}

func TestRecipientsThatFailAreNamedAndNotStored(t *testing.T) {
	t.Parallel()
	e := start(t)
	multi := &wctp.SendMsgMulti{
		Originator: ward, Control: wctp.MessageControl{MessageID: "m1"}, Payload: wctp.Alphanumeric("Bed 4"),
		Recipients: []wctp.Recipient{{RecipientID: "999"}, {RecipientID: "5550100"}}, AllRecipsRequired: true,
	}
	e.expect(wctp.CodeInvalidRecipient, multi)
	gt.Equal(t, "nothing is stored", e.stored() == nil, true)

	multi.AllRecipsRequired = false
	answer := gt.Is[*wctp.SendMsgMultiResponse](t, e.expect(wctp.CodeSomeRecipientsFailed, multi))
	gt.Equal(t, "who failed", answer.FailedRecipients[0].RecipientID, "999")
	gt.Equal(t, "recipients stored", len(e.stored().Recipients), 1)
}

func TestClientQueryNeedsTheTrackingNumberAndBothAddresses(t *testing.T) {
	t.Parallel()
	e, laptop := start(t), wctp.Originator{SenderID: "laptop@clinic.example", MiscInfo: "secret"}
	answer := gt.Is[*wctp.SubmitClientResponse](t, e.expect(wctp.CodeOK, (*wctp.SubmitClientMessage)(page(laptop, "5550100", "Bed 4"))))
	gt.Equal(t, "the password that was stored", e.stored().Sender.Info, "")
	e.expect(wctp.CodeOK, &wctp.ClientQuery{SenderID: laptop.SenderID, RecipientID: "5550100", TrackingNumber: answer.TrackingNumber})
	e.expect(wctp.CodeUnknownMessage, &wctp.ClientQuery{SenderID: laptop.SenderID, RecipientID: "5550101", TrackingNumber: answer.TrackingNumber})
	e.expect(wctp.CodeUnknownMessage, &wctp.ClientQuery{SenderID: "other", RecipientID: "5550100", TrackingNumber: answer.TrackingNumber})
}
