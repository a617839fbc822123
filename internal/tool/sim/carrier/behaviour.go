package carrier

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/wctp"
)

// A Behaviour is what becomes of pages to the recipients whose number, before
// any @, ends in Suffix.
type Behaviour struct {
	Suffix      string // four digits, or "" for every other recipient
	Description string

	code      wctp.Code // the answer to a submission, if not 200
	silent    bool      // not even a lookup is answered
	throttles int
	delivers  bool
	reads     bool
	replies   bool
	calls     bool
	fails     wctp.Code // reported after the page was accepted
}

var behaviours = []Behaviour{
	{Suffix: "0101", Description: "delivered and read", delivers: true, reads: true},
	{Suffix: "0102", Description: `delivered, read and answered with the first choice, or "OK"`, delivers: true, reads: true, replies: true},
	{Suffix: "0103", Description: "queued but never confirmed", silent: true},
	{Suffix: "0104", Description: "throttled twice with 431, then delivered", throttles: 2, delivers: true},
	{Suffix: "0105", Description: "accepted, then failed with 500", fails: wctp.CodeTimedOut},
	{Suffix: "0106", Description: "delivered and read, and calls an IHE alert's dialback number", delivers: true, reads: true, calls: true},
	{Suffix: "0212", Description: "accepted with 212: no receipt will come", code: wctp.CodeSentDeviceNoDeliveryAck},
	{Suffix: "0403", Description: "refused with 403: no such recipient", code: wctp.CodeInvalidRecipient},
	{Suffix: "0404", Description: "refused with 404: wrong authorization code", code: wctp.CodeInvalidAuthorizationCode},
	{Suffix: "0411", Description: "refused with 411: too long", code: wctp.CodeMessageTooLong},
	{Suffix: "0412", Description: "refused with 412 if a receipt is asked for, else accepted", code: wctp.CodeDeviceNoDeliveryAck},
	{Description: "delivered", delivers: true},
}

// Behaviours lists the simulated pagers. The last row is for all others.
func Behaviours() []Behaviour { return slices.Clone(behaviours) }

func behaviourOf(recipient string) Behaviour {
	number, _, _ := strings.Cut(recipient, "@")
	digits := strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, number)
	return behaviours[slices.IndexFunc(behaviours, func(b Behaviour) bool { return strings.HasSuffix(digits, b.Suffix) })]
}

// answer returns the code for a submission that is not throttled.
func (b Behaviour) answer(control wctp.MessageControl) wctp.Code {
	if b.code == wctp.CodeDeviceNoDeliveryAck && !control.NotifyWhenDelivered {
		return wctp.CodeOK
	}
	return cmp.Or(b.code, wctp.CodeOK)
}

// history returns what the sender of an accepted page is to hear, in order and
// without headers. A failure is reported whether or not it was asked for.
func history(page Page) []wctp.ClientMessage {
	b, asked := behaviourOf(page.Recipient), page.Control
	var events []wctp.ClientMessage
	if asked.NotifyWhenQueued {
		events = append(events, wctp.ClientMessage{Notification: wctp.NotificationQueued})
	}
	if b.delivers && asked.NotifyWhenDelivered {
		events = append(events, wctp.ClientMessage{Notification: wctp.NotificationDelivered})
	}
	if b.reads && asked.NotifyWhenRead {
		events = append(events, wctp.ClientMessage{Notification: wctp.NotificationRead})
	}
	if b.calls {
		events = append(events, page.calls()...)
	}
	if b.replies && !asked.NoResponse {
		reply := wctp.ClientMessage{Reply: wctp.Alphanumeric("OK")}
		if mcr, ok := page.Payload.(*wctp.MCR); ok {
			first := mcr.Choices[0]
			reply = wctp.ClientMessage{Reply: wctp.Alphanumeric(cmp.Or(first.Reply, first.Text)), MCRReply: true}
		}
		events = append(events, reply)
	}
	if b.fails != 0 {
		events = append(events, wctp.ClientMessage{Failure: new(result(b.fails))})
	}
	return events
}
