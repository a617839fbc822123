package scenario

import (
	"fmt"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/wctp"
)

// A network may use a MessageReply to tell of a page that has not arrived (8.2.3.1).
func TestWCTPReplyFromTheNetworkIsNoDelivery(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550103", "Ring me", whenDelivered))
	page := r.paged()
	about := wctpAbout(page)
	about.OnBehalfOfRecipientID, about.Originator.SenderID = "5550103", "switch@metro.example"
	r.fromMetro(wctp.CodeOK, &wctp.MessageReply{Header: about, Payload: wctp.Alphanumeric("Out of range")})
	header := gt.Is[*wctp.MessageReply](t, r.hears("m1 reply Out of range")).Header
	gt.Equal(t, "who wrote it for whom", header.Originator.SenderID+" "+header.OnBehalfOfRecipientID, "switch@metro.example 5550103")
	gt.Equal(t, "state", r.Await(r.messageOf(page), func(d *bus.Delivery) bool { return d.Replies == 1 })[0].State, bus.Pending)

	about.Originator.SenderID = "5550103@metro.example"
	r.fromMetro(wctp.CodeOK, &wctp.MessageReply{Header: about, Payload: wctp.Alphanumeric("Coming")})
	r.hears("m1 DELIVERED", "m1 reply Coming")
}

func TestWCTPSenderHearsOfACarriersWarning(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	for _, tt := range []struct {
		code       wctp.Code
		whole      bool
		news, info string
	}{
		{200, false, "QUEUED", ""},
		{211, false, "QUEUED", "truncated"},
		{217, false, "QUEUED", "truncated"},
		{212, false, "QUEUED", "no-receipt"},
		{211, true, "failure 411", ""},
		{216, true, "failure 415", ""},
		{217, true, "failure 416", ""},
	} {
		r.answerByHand("wctp-SubmitRequest", fmt.Sprintf(`<wctp-Confirmation><wctp-Success successCode="%d"/></wctp-Confirmation>`, tt.code))
		r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550103", "Give 2.5 mg", whenQueued, whenDelivered,
			func(page *wctp.SubmitRequest) { page.Control.NoTruncation = tt.whole }))
		gt.Equal(t, fmt.Sprint("miscInfo after ", tt.code), gt.Is[*wctp.StatusInfo](t, r.hears("m1 "+tt.news)).Header.Originator.MiscInfo, tt.info)
	}

	r.metro.Behave()
	r.expect(wctp.CodeOK, wctpPage(wardHost, "m2", "5550103", "Give 2.5 mg", whenDelivered))
	about := wctpAbout(r.paged())
	r.fromMetro(wctp.CodeOK, &wctp.StatusInfo{Header: about, Failure: &wctp.Result{Code: wctp.CodeTruncated}})
	r.fromMetro(wctp.CodeOK, &wctp.StatusInfo{Header: about, Notification: wctp.NotificationDelivered})
	gt.Equal(t, "miscInfo after a late 211", gt.Is[*wctp.StatusInfo](t, r.hears("m2 DELIVERED")).Header.Originator.MiscInfo, "truncated")
}

func TestWCTPTransientLinkMayFailAPageByFailingTheQuery(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: "mode: transient"})
	r.answerByHand("wctp-ClientQuery", `<wctp-ClientQueryResponse><wctp-Failure errorCode="500"/></wctp-ClientQueryResponse>`)
	r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550103", "Ring me"))
	r.hears("m1 failure 500")
}

func TestWCTPHistoryIsGivenEvenIfItsVersionCannotSayIt(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	r.version = wctp.Version11
	query := r.track(wctpPage(laptopClient, "", "5550103", "Ring me", whenDelivered))
	question := &wctp.MCR{Text: "Which ward?", Choices: []wctp.Choice{{Text: "Seven", Reply: "7"}}}
	r.fromMetro(wctp.CodeOK, &wctp.MessageReply{Header: wctpAbout(r.paged()), Payload: question})
	r.history(query, "DELIVERED", "reply Which ward? [{Seven 7}]")
}
