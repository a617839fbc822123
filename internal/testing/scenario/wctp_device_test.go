package scenario

import (
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/wctp"
)

func (r *wctpRig) originate(device, to, text string) (messageID string) {
	r.t.Helper()
	messageID, err := r.metro.Sim.Originate(device, to, wctp.Alphanumeric(text))
	if err != nil {
		r.t.Fatal(err)
	}
	return messageID
}

func TestWCTPDeviceMessageIsPushedOnWithItsFieldsAndAnswered(t *testing.T) {
	t.Parallel()
	var asked gt.Inbox[*wctp.Document]
	r := startWCTP(t, wctpSetup{carrier: carrier.Options{OnRequest: asked.Add}, ward: "wctp_version: v1r2"})
	sent := wctp.SubmitRequest{
		SubmitTimestamp: "2031-03-09T14:05:00",
		Originator:      wctp.Originator{SenderID: "9001@metro.example", MiscInfo: "cell 12"}, // which no route matches
		Control:         wctp.MessageControl{MessageID: "d1", TransactionID: "t9", NotifyWhenRead: true, Priority: wctp.PriorityHigh},
		Recipient:       wctp.Recipient{RecipientID: "desk@clinic.example", AuthorizationCode: "8642"},
		Payload:         &wctp.MCR{Text: "Swap shifts?", Choices: []wctp.Choice{{Text: "Yes", Reply: "Y"}}},
	}
	for range 2 { // the second is the carrier's retry
		r.fromMetro(wctp.CodeOK, &sent)
	}
	post := r.host.WCTP(t)
	message := gt.Is[*wctp.SubmitRequest](t, post.Operation)
	sent.Control.MessageID = message.Control.MessageID
	gt.Equal(t, "message", message, &sent)
	gt.Equal(t, "version", post.Version, wctp.Version12)

	r.expect(wctp.CodeUnknownMessage, &wctp.StatusInfo{Header: wctpAnswering(depotPoller, message), Notification: wctp.NotificationRead})
	r.expect(wctp.CodeUnknownMessage, &wctp.MessageReply{Header: wctpAnswering(depotPoller, message), Payload: wctp.Alphanumeric("N")})

	r.expect(wctp.CodeOK, &wctp.StatusInfo{Header: wctpAnswering(wardHost, message), Notification: wctp.NotificationRead})
	status := wctpAsked[*wctp.StatusInfo](t, &asked)
	gt.Equal(t, "status", status.Header.Recipient.RecipientID+" "+wctpSummary(status), "9001@metro.example d1 READ")
	r.expect(wctp.CodeOK, &wctp.StatusInfo{Header: wctpAnswering(wardHost, message), Failure: new(wctp.Failure(wctp.CodeTimedOut, ""))})
	gt.Equal(t, "failure", wctpSummary(wctpAsked[*wctp.StatusInfo](t, &asked)), "d1 failure 500")

	header := wctpAnswering(wardHost, message)
	header.Control.NotifyWhenDelivered = true
	r.expect(wctp.CodeOK, &wctp.MessageReply{Header: header, MCRReply: true, Payload: wctp.Alphanumeric("Y")})
	page := r.paged()
	gt.Equal(t, "reply", page.Recipient+" "+wctpSummary(page.Document.Operation), "9001@metro.example d1 reply Y")
	r.hears("a1 DELIVERED")
}

func TestWCTPDeviceMessageIsPolledFromTheLinkAndAnswered(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{carrier: carrier.Options{Poll: true}, metro: "mode: poll", ward: "aliases: [{name: desk, address: clinic.example}]"})
	r.originate("9001", "nobody@elsewhere.example", "Lost")
	r.originate("9001", "desk", "By alias")
	r.hears("9001 writes By alias")

	id := r.originate("9002", "orders@depot.example", "Send gloves")
	message := gt.Is[*wctp.SubmitRequest](t, r.collects("9002 writes Send gloves"))
	r.expect(wctp.CodeOK, &wctp.MessageReply{Header: wctpAnswering(depotPoller, message), Payload: wctp.Alphanumeric("Sent")})
	page := r.paged()
	gt.Equal(t, "reply", page.Recipient+" "+wctpSummary(page.Document.Operation), "9002 "+id+" reply Sent")
	r.Await(r.messageOf(page), (*bus.Delivery).Settled)
	gt.Eventually(t, "the carrier to have everything acknowledged", func() bool { return r.metro.Sim.Pending() == 0 })
}

func TestWCTPDeviceMessageNeedsTheLinksCredentials(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	message := wctpPage(wctp.Originator{SenderID: "9001"}, "d1", "desk@clinic.example", "Not from the carrier")
	r.expect(wctp.CodeInvalidSender, message)
	r.answered(wctp.CodeInvalidSecurityCode, r.As("metro", "wrong").WCTP(wctp.Version11, message))
	r.fromMetro(wctp.CodeOK, wctpPage(message.Originator, "d2", "desk@clinic.example", "From the carrier"))
	r.hears("9001 writes From the carrier")
}

func TestWCTPPolledDeviceMessageIsARepeatOnlyWithIDAndTime(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{carrier: carrier.Options{Poll: true}, metro: "mode: poll"})
	pager, noon := wctp.Originator{SenderID: "9001"}, wctpStamped("2031-03-09T12:00:00")
	offers := make(chan wctp.PolledMessage, 5)
	offers <- wctp.PolledMessage{SequenceNo: "1", Operation: wctpPage(pager, "1", "desk@clinic.example", "Help")}
	offers <- wctp.PolledMessage{SequenceNo: "1", Operation: wctpPage(pager, "1", "desk@clinic.example", "Help")}
	offers <- wctp.PolledMessage{SequenceNo: "2", Operation: wctpPage(pager, "2", "desk@clinic.example", "Once", noon)}
	offers <- wctp.PolledMessage{SequenceNo: "3", Operation: wctpPage(pager, "2", "desk@clinic.example", "Once", noon)}
	offers <- wctp.PolledMessage{SequenceNo: "4", Operation: wctpPage(pager, "3", "desk@clinic.example", "Last")}
	close(offers)
	r.intercept(func(op wctp.Operation) wctp.Operation {
		if poll, ok := op.(*wctp.PollForMessages); ok && !poll.AcknowledgeOnly {
			if offer, ok := <-offers; ok {
				return &wctp.PollResponse{Messages: []wctp.PolledMessage{offer}}
			}
		}
		return nil
	})
	r.hears("9001 writes Help", "9001 writes Help", "9001 writes Once", "9001 writes Last")
}
