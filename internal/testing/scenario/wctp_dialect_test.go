package scenario

import (
	"bytes"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/wctp"
)

// wctpByHand returns a document around an operation that Marshal would not write.
func wctpByHand(operation string) []byte {
	return []byte(`<wctp-Operation wctpVersion="wctp-dtd-v1r1">` + operation + `</wctp-Operation>`)
}

// answerByHand has the carrier answer the named request with an operation.
func (r *wctpRig) answerByHand(name, operation string) {
	r.metro.Misbehave(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		if bytes.Contains(body, []byte("<"+name)) {
			_, _ = w.Write(wctpByHand(operation))
			return
		}
		request.Body = io.NopCloser(bytes.NewReader(body))
		r.metro.Normal().ServeHTTP(w, request)
	})
}

// An answer that is not understood has the page sent over and over.
func TestWCTPCarriersAnswerIsTakenAtItsWord(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	for answer, want := range map[string]string{
		`<wctp-Confirmation><wctp-Success successCode="200 OK"/></wctp-Confirmation>`:                                       "QUEUED",
		`<wctp-Confirmation><wctp-Success successCode="OK"/></wctp-Confirmation>`:                                           "QUEUED",
		`<wctp-Confirmation><wctp-Success successCode="0"/></wctp-Confirmation>`:                                            "QUEUED",
		`<wctp-Confirmation><wctp-ClientSuccess successCode="200" trackingNumber="7"/></wctp-Confirmation>`:                 "QUEUED",
		`<wctp-SubmitClientResponse><wctp-ClientSuccess successCode="200" trackingNumber="7"/></wctp-SubmitClientResponse>`: "QUEUED",
		`<wctp-Confirmation><wctp-Failure errorCode="403 No such PIN"/></wctp-Confirmation>`:                                "failure 403",
		`<wctp-Confirmation><wctp-Failure errorCode="0"/></wctp-Confirmation>`:                                              "failure 999",
		`<wctp-Confirmation><wctp-Failure>No such PIN</wctp-Failure></wctp-Confirmation>`:                                   "failure 999",
	} {
		t.Log(answer)
		r.answerByHand("wctp-SubmitRequest", answer)
		r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550100", "Ring me", whenQueued))
		r.hears("m1 " + want)
	}
}

func TestWCTPStatusIsNotLostForWhatDoesNotMatterInIt(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	const delivered = `</wctp-ResponseHeader><wctp-Notification type="DELIVERED"/>`
	for status, want := range map[string]string{
		`<wctp-ResponseHeader responseToMessageID="ID"><wctp-MessageControl deliveryBefore="1930831500" preformatted="null"/>` + delivered: "DELIVERED",
		`<wctp-ResponseHeader><wctp-MessageControl messageID="ID"/>` + delivered:                                                           "DELIVERED",
		`<wctp-ResponseHeader responseToMessageID="ID"/><wctp-Failure errorCode="E17" errorText="Out of range"/>`:                          "failure 999",
	} {
		t.Log(status)
		r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550103", "Ring me", whenDelivered))
		status = strings.Replace(status, `"ID"`, `"`+r.paged().MessageID+`"`, 1)
		r.answered(wctp.CodeOK, r.As("", "").RawWCTP(wctpByHand("<wctp-StatusInfo>"+status+"</wctp-StatusInfo>")))
		r.hears("m1 " + want)
	}
}

func TestWCTPTransientLinkLosesNothingToOneOddMessage(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: "mode: transient"})
	r.answerByHand("wctp-ClientQuery", `<wctp-ClientQueryResponse>
<wctp-ClientMessage><wctp-ClientMessageReply><wctp-Payload><wctp-Alphanumeric><b></wctp-Alphanumeric></wctp-Payload></wctp-ClientMessageReply></wctp-ClientMessage>
<wctp-ClientMessage><wctp-StatusInfo><wctp-ResponseHeader/><wctp-Notification type="READ"/></wctp-StatusInfo></wctp-ClientMessage>
<wctp-ClientMessage><wctp-MessageReply><wctp-ResponseHeader><wctp-MessageControl messageID="5"/></wctp-ResponseHeader>
<wctp-Payload><wctp-Alphanumeric>Coming</wctp-Alphanumeric></wctp-Payload></wctp-MessageReply></wctp-ClientMessage>
</wctp-ClientQueryResponse>`)
	r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550103", "Ring me", whenDelivered, whenRead))
	r.hears("m1 DELIVERED", "m1 READ", "m1 reply Coming")
}

// What is forgiven on one side must not have the page refused on the other (5.1.3.2).
func TestWCTPDialectIsNotPassedOn(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	long := strings.Repeat("t", 36)
	for written, want := range map[string]string{
		"2031-03-09T14:05:00,5":     "2031-03-09T14:05:00,5",
		"2031-03-09T14:05:00.000Z":  "2031-03-09T14:05:00",
		"2031-03-09 09:05:00-05:00": "2031-03-09T14:05:00",
		"1930831500":                "2031-03-09T14:05:00",
	} {
		r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550103", "Ring me", whenDelivered, wctpStamped(written),
			func(page *wctp.SubmitRequest) { page.Control.TransactionID = long }))
		page := r.paged()
		gt.Equal(t, "submitTimestamp", gt.Is[*wctp.SubmitRequest](t, page.Document.Operation).SubmitTimestamp, want)
		gt.Equal(t, "the page's deviations", page.Document.Deviations, nil)

		about := wctpAbout(page)
		about.ResponseTimestamp = written
		r.fromMetro(wctp.CodeOK, &wctp.StatusInfo{Header: about, Notification: wctp.NotificationDelivered})
		header := gt.Is[*wctp.StatusInfo](t, r.hears("m1 DELIVERED")).Header
		gt.Equal(t, "the status", []string{header.ResponseTimestamp, header.RespondingToTimestamp, header.Control.TransactionID}, []string{want, written, long})

		r.fromMetro(wctp.CodeOK, wctpPage(wctp.Originator{SenderID: "9001"}, "d1", "desk@clinic.example", "Help", wctpStamped(written)))
		message := gt.Is[*wctp.SubmitRequest](t, r.hears("9001 writes Help"))
		gt.Equal(t, "a device's submitTimestamp", message.SubmitTimestamp, want)
		r.expect(wctp.CodeOK, &wctp.MessageReply{Header: wctpAnswering(wardHost, message), Payload: wctp.Alphanumeric("Coming")})
		gt.Equal(t, "respondingToTimestamp", gt.Is[*wctp.MessageReply](t, r.paged().Document.Operation).Header.RespondingToTimestamp, written)
	}

	query := r.track(wctpPage(laptopClient, "", "5550100", "Ring me", wctpStamped("teatime")))
	accepted := r.Await(bus.ID(query.TrackingNumber), (*bus.Delivery).Final)[0].Accepted
	gt.Equal(t, "submitTimestamp", gt.Is[*wctp.SubmitRequest](t, r.paged().Document.Operation).SubmitTimestamp, wctp.FormatTime(accepted))
}

func TestWCTPReplyWithoutIDOrTimeIsNeverARepeat(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550103", "Ring me"))
	about := wctpAbout(r.paged())
	for _, id := range []string{"", "", about.ResponseToMessageID, about.ResponseToMessageID} {
		about.Control.MessageID = id
		r.fromMetro(wctp.CodeOK, &wctp.MessageReply{Header: about, Payload: wctp.Alphanumeric("Help")})
		r.hears("m1 reply Help")
	}
}
