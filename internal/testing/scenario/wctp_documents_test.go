package scenario

import (
	"fmt"

	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/wctp"
)

// wctpEdit changes a page that is being made.
type wctpEdit func(*wctp.SubmitRequest)

func wctpPage(from wctp.Originator, id, to, text string, edits ...wctpEdit) *wctp.SubmitRequest {
	page := &wctp.SubmitRequest{
		Originator: from, Control: wctp.MessageControl{MessageID: id},
		Recipient: wctp.Recipient{RecipientID: to}, Payload: wctp.Alphanumeric(text),
	}
	for _, edit := range edits {
		edit(page)
	}
	return page
}

func whenQueued(page *wctp.SubmitRequest)    { page.Control.NotifyWhenQueued = true }
func whenDelivered(page *wctp.SubmitRequest) { page.Control.NotifyWhenDelivered = true }
func whenRead(page *wctp.SubmitRequest)      { page.Control.NotifyWhenRead = true }

func wctpCarrying(payload wctp.Payload) wctpEdit {
	return func(page *wctp.SubmitRequest) { page.Payload = payload }
}

func wctpResponsesTo(address string) wctpEdit {
	return func(page *wctp.SubmitRequest) { page.Control.SendResponsesToID = address }
}

func wctpStamped(timestamp string) wctpEdit {
	return func(page *wctp.SubmitRequest) { page.SubmitTimestamp = timestamp }
}

func wctpMulti(allRequired bool, recipients ...string) *wctp.SendMsgMulti {
	multi := &wctp.SendMsgMulti{
		Originator: wardHost, Control: wctp.MessageControl{MessageID: "team"},
		AllRecipsRequired: allRequired, Payload: wctp.Alphanumeric("Trauma team to bay 2"),
	}
	for _, id := range recipients {
		multi.Recipients = append(multi.Recipients, wctp.Recipient{RecipientID: id})
	}
	return multi
}

func wctpLookup(from wctp.Originator, id, to string) *wctp.LookupSubscriber {
	return &wctp.LookupSubscriber{Originator: from, Control: wctp.LookupControl{MessageID: id}, Recipient: wctp.Recipient{RecipientID: to}}
}

func wctpLocate(from wctp.Originator, id, to string) *wctp.DeviceLocation {
	return &wctp.DeviceLocation{Originator: from, Control: wctp.LookupControl{MessageID: id}, Recipient: wctp.Recipient{RecipientID: to}, FixType: wctp.FixPrecise}
}

// wctpAbout returns the header of what a carrier says about a page.
func wctpAbout(page carrier.Page) wctp.ResponseHeader {
	return wctp.ResponseHeader{
		ResponseToMessageID: page.MessageID, Originator: wctp.Originator{SenderID: page.Recipient},
		Control: wctp.MessageControl{MessageID: "c1"}, Recipient: wctp.Recipient{RecipientID: page.Sender},
	}
}

// wctpAnswering returns the header of an account's answer to a device's message.
func wctpAnswering(from wctp.Originator, message *wctp.SubmitRequest) wctp.ResponseHeader {
	return wctp.ResponseHeader{
		ResponseToMessageID: message.Control.MessageID, Originator: from,
		Control: wctp.MessageControl{MessageID: "a1"}, Recipient: wctp.Recipient{RecipientID: message.Originator.SenderID},
	}
}

// wctpSummary says in a few words what an operation tells an account.
func wctpSummary(op wctp.Operation) string {
	switch op := op.(type) {
	case *wctp.StatusInfo:
		return op.Header.ResponseToMessageID + " " + wctpNews(op.Notification, op.Failure, nil)
	case *wctp.MessageReply:
		return op.Header.ResponseToMessageID + " " + wctpNews("", nil, op.Payload)
	case *wctp.SubmitRequest:
		return op.Originator.SenderID + " writes " + wctpWords(op.Payload)
	case *wctp.LookupResponse:
		return op.ResponseToMessageID + " " + wctpNews("capabilities", op.Failure, nil)
	case *wctp.DeviceLocationResponse:
		return op.ResponseToMessageID + " " + wctpNews("location", op.Failure, nil)
	default:
		return op.Name()
	}
}

func wctpNews(n wctp.Notification, failure *wctp.Result, reply wctp.Payload) string {
	switch {
	case failure != nil:
		return fmt.Sprintf("failure %d", failure.Code)
	case reply != nil:
		return "reply " + wctpWords(reply)
	default:
		return string(n)
	}
}

func wctpWords(payload wctp.Payload) string {
	switch p := payload.(type) {
	case *wctp.TransparentData:
		return fmt.Sprintf("bytes %x", p.Data)
	case *wctp.MCR:
		var choices []string
		for _, c := range p.Choices {
			choices = append(choices, "{"+c.Text+" "+c.Reply+"}")
		}
		return fmt.Sprint(p.Text, " ", choices)
	default:
		return fmt.Sprint(p)
	}
}
