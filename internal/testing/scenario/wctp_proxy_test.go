package scenario

import (
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/wctp"
)

func TestWCTPToWCTPLosesNoField(t *testing.T) {
	t.Parallel()
	for _, version := range []wctp.Version{wctp.Version11, wctp.Version12, wctp.Version13} {
		t.Run(version.String(), func(t *testing.T) {
			t.Parallel()
			r := startWCTP(t, wctpSetup{metro: "security_code: ours, version: " + version.Name()[len("wctp-dtd-"):]})
			sent := wctp.SubmitRequest{
				SubmitTimestamp: "2031-03-09T14:05:00",
				Originator:      wctp.Originator{SenderID: wardHost.SenderID, SecurityCode: "secret", MiscInfo: `desk "7" <a&b>`},
				Control: wctp.MessageControl{
					MessageID: "m1", TransactionID: "t9", NoResponse: true,
					NotifyWhenQueued: true, NotifyWhenDelivered: true, NotifyWhenRead: true,
					Priority: wctp.PriorityHigh, DeliveryBefore: time.Now().Add(time.Hour).Truncate(time.Second),
					Preformatted: true, NoTruncation: true,
				},
				Recipient: wctp.Recipient{RecipientID: "5550101:7/app@metro.example", AuthorizationCode: "8642"},
			}
			for _, payload := range []wctp.Payload{
				wctp.Alphanumeric("  HR\t38\n\n  BP   80 \n"),
				&wctp.MCR{Text: " Bed 4? ", Choices: []wctp.Choice{{Text: "Yes"}, {Text: "No"}}},
				&wctp.TransparentData{Data: []byte{0, 0xff}, Type: wctp.DataFLEXsuite},
				&wctp.TransparentData{Data: []byte("\xe9 "), Encoding: wctp.EncodingStandard},
			} {
				sent.Payload = payload
				r.expect(wctp.CodeOK, &sent)
				page := r.paged()

				// The proxy is the carrier's host, so these alone are its own (3.3.5).
				want := sent
				want.Originator.SenderID, want.Originator.SecurityCode = "gw@bridge.example", "ours"
				want.Control.MessageID, want.Control.SendResponsesToID = page.MessageID, r.URL()+"/wctp"
				gt.Equal[wctp.Operation](t, "page", page.Document.Operation, &want)
				gt.Equal(t, "version", page.Document.Version, version)
			}
		})
	}
}

func TestWCTPStatusAndReplyKeepTheirFields(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550103", "Ring me", whenDelivered, wctpStamped("1930831500"),
		func(page *wctp.SubmitRequest) { page.Control.TransactionID = "t9" }))
	about := wctpAbout(r.paged())
	about.ResponseTimestamp = "2031-03-09T14:05:09"
	want := wctp.ResponseHeader{
		ResponseToMessageID: "m1", ResponseTimestamp: about.ResponseTimestamp, RespondingToTimestamp: "1930831500", OnBehalfOfRecipientID: "5550103",
		Originator: wctp.Originator{SenderID: "5550103"}, Control: wctp.MessageControl{TransactionID: "t9"},
		Recipient: wctp.Recipient{RecipientID: wardHost.SenderID},
	}

	r.fromMetro(wctp.CodeOK, &wctp.StatusInfo{Header: about, Notification: wctp.NotificationDelivered})
	status := gt.Is[*wctp.StatusInfo](t, r.hears("m1 DELIVERED"))
	want.Control.MessageID = status.Header.Control.MessageID
	gt.Equal(t, "the status's header", status.Header, want)

	about.Originator.MiscInfo, about.Control = "battery low", wctp.MessageControl{MessageID: "c2", Priority: wctp.PriorityHigh, NotifyWhenRead: true, Preformatted: true}
	question := &wctp.MCR{Text: " Which ward? ", Choices: []wctp.Choice{{Text: "Seven", Reply: "7"}}}
	for range 2 { // the second is the carrier's retry
		r.fromMetro(wctp.CodeOK, &wctp.MessageReply{Header: about, Payload: question})
	}
	reply := gt.Is[*wctp.MessageReply](t, r.host.WCTP(t).Operation)
	want.Originator, want.Control = about.Originator, about.Control
	want.Control.MessageID, want.Control.TransactionID = reply.Header.Control.MessageID, "t9"
	gt.Equal(t, "reply", reply, &wctp.MessageReply{Header: want, Payload: question})

	// A reply can be answered in turn (8.2.3).
	answer := wctp.ResponseHeader{ResponseToMessageID: want.Control.MessageID, Originator: wardHost, Control: wctp.MessageControl{MessageID: "m2"}, Recipient: wctp.Recipient{RecipientID: "5550103"}}
	r.expect(wctp.CodeOK, &wctp.MessageReply{Header: answer, MCRReply: true, Payload: wctp.Alphanumeric("7")})
	page := r.paged()
	gt.Equal(t, "what the carrier gets", wctpSummary(page.Document.Operation), "c2 reply 7")
	r.Await(r.messageOf(page), (*bus.Delivery).Settled)
	gt.Equal(t, "posts to the host", len(r.host.Posts.All()), 2)
}

func TestWCTPDeliveryAfterIsHeldHere(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	at := func(after, before time.Duration) wctpEdit {
		return func(page *wctp.SubmitRequest) {
			page.Control.DeliveryAfter, page.Control.DeliveryBefore = time.Now().Add(after), time.Now().Add(before)
		}
	}
	r.expect(wctp.CodeTimePassed, wctpPage(wardHost, "m1", "5550100", "Too late", at(-2*time.Hour, -time.Hour)))
	r.expect(wctp.CodeTimesConflict, wctpPage(wardHost, "m2", "5550100", "Never", at(2*time.Hour, time.Hour)))
	r.expect(wctp.CodeTimeOutOfRange, wctpPage(wardHost, "m3", "5550100", "Next year", at(9000*time.Hour, 9001*time.Hour)))
	r.expect(wctp.CodeOK, wctpPage(wardHost, "m4", "5550100", "Later", at(time.Hour, 2*time.Hour)))
	r.expect(wctp.CodeOK, wctpPage(wardHost, "m5", "5550100", "Soon", at(50*time.Millisecond, time.Hour)))
	page := r.paged()
	gt.Equal(t, "page", page.Text, "Soon")
	gt.Equal(t, "deliveryAfter", page.Control.DeliveryAfter, time.Time{})
}

func TestWCTPChoicePairIsMappedBack(t *testing.T) {
	t.Parallel()
	choices := []wctp.Choice{{Text: "Give 5 µg", Reply: "DOSE-5"}, {Text: "Wait"}}
	for version, onTheLink := range map[string][]wctp.Choice{
		"v1r1": {{Text: "Give 5 ug"}, {Text: "Wait"}},
		"v1r3": {{Text: "Give 5 ug", Reply: "DOSE-5"}, {Text: "Wait"}},
	} {
		t.Run(version, func(t *testing.T) {
			t.Parallel()
			r := startWCTP(t, wctpSetup{metro: "version: " + version})
			r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550102", "", wctpCarrying(&wctp.MCR{Text: "Bed 4?", Choices: choices})))
			page := r.paged()
			gt.Equal[wctp.Payload](t, "payload", page.Payload, &wctp.MCR{Text: "Bed 4?", Choices: onTheLink})
			gt.Equal(t, "MCRMessageReply", gt.Is[*wctp.MessageReply](t, r.hears("m1 reply DOSE-5")).MCRReply, true)

			r.fromMetro(wctp.CodeOK, &wctp.MessageReply{Header: wctpAbout(page), Payload: wctp.Alphanumeric("Give 2 ug")})
			gt.Equal(t, "MCRMessageReply", gt.Is[*wctp.MessageReply](t, r.hears("m1 reply Give 2 ug")).MCRReply, false)
		})
	}
}

func TestWCTPChoicesThatLookAlikeAreNotGuessedBetween(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: "version: v1r1"})
	choices := []wctp.Choice{{Text: "Page René", Reply: "STAFF-1"}, {Text: "Page Rene", Reply: "STAFF-2"}}
	r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", "5550102", "", wctpCarrying(&wctp.MCR{Text: "Who?", Choices: choices})))
	r.hears("m1 reply Page Rene")
}

func TestWCTPQuestionsOnAWCTPLink(t *testing.T) {
	t.Parallel()
	var asked gt.Inbox[*wctp.Document]
	r := startWCTP(t, wctpSetup{carrier: carrier.Options{OnRequest: asked.Add}, metro: "version: v1r3"})
	locate := wctpLocate(wardHost, "q1", "5550103")
	locate.Control.TransactionID, locate.Recipient.AuthorizationCode = "t9", "8642"
	r.expect(wctp.CodeOK, locate)
	relayed := wctpAsked[*wctp.DeviceLocation](t, &asked)
	gt.Equal(t, "fix type", relayed.FixType, wctp.FixPrecise)
	gt.Equal(t, "recipient", relayed.Recipient, locate.Recipient)

	response := wctp.DeviceLocationResponse{
		ResponseToMessageID: relayed.Control.MessageID, TransactionID: relayed.Control.TransactionID,
		Originator: wctp.Originator{SenderID: "5550103"}, Recipient: wctp.Recipient{RecipientID: "gw@bridge.example"},
		Data: &wctp.LocationData{
			Status: wctp.LocationStale, FixType: wctp.FixApproximate, FixTimestamp: "2031-03-09T14:05:00",
			Longitude: "00312.5000W", Latitude: "05557.1000N", Altitude: "70",
		},
	}
	r.fromMetro(wctp.CodeOK, &response)
	response.ResponseToMessageID, response.TransactionID, response.Recipient.RecipientID = "q1", "t9", wardHost.SenderID
	gt.Equal[wctp.Operation](t, "location", r.hears("q1 location"), &response)

	r.expect(wctp.CodeOK, wctpLookup(wardHost, "q2", "5550403"))
	r.hears("q2 failure 403")
	r.expect(wctp.CodeOK, wctpLocate(wardHost, "q3", "5550404"))
	r.hears("q3 failure 404")
	r.expect(wctp.CodeInvalidRecipient, wctpLookup(wardHost, "q4", "nobody"))
}

func TestWCTPQuestionThatIsNeverAnsweredFails(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: "receipt_timeout: 50ms"})
	r.expect(wctp.CodeOK, wctpLookup(wardHost, "q1", "5550103"))
	r.hears("q1 failure 500")
}
