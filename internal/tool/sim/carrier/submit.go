package carrier

import (
	"cmp"
	"crypto/rand"
	"time"

	"github.com/pagebridge/pagebridge/wctp"
)

const maxRecipients = 50

// An attempt is what the retries of a page have in common.
type attempt struct{ sender, recipient, messageID, text string }

func (req request) page(from wctp.Originator, control wctp.MessageControl, to wctp.Recipient, payload wctp.Payload, alert *wctp.Alert) Page {
	page := Page{
		Sender: from.SenderID, Recipient: to.RecipientID, MessageID: control.MessageID,
		Payload: payload, Alert: alert, Control: control, Document: req.Document, Raw: req.raw,
	}
	switch p := payload.(type) {
	case wctp.Alphanumeric:
		page.Text = string(p)
	case *wctp.MCR:
		page.Text = p.Text
	}
	return page
}

// judge returns the code that a page is due.
func (c *Carrier) judge(page Page) wctp.Code {
	if c.outbox.Full() {
		return wctp.CodeServiceUnavailable
	}
	b := behaviourOf(page.Recipient)
	if b.throttles > 0 {
		c.mu.Lock()
		defer c.mu.Unlock()
		key := attempt{page.Sender, page.Recipient, page.MessageID, page.Text}
		if refusals, _ := c.throttled.get(key); refusals < b.throttles {
			c.throttled.put(key, refusals+1)
			return wctp.CodeSubscriberLimit
		}
		c.throttled.put(key, 0) // the same page, sent anew, is throttled anew
	}
	return b.answer(page.Control)
}

// announce logs a judged page and hands it to its callback.
func (c *Carrier) announce(page Page) {
	event, callback := "page accepted", c.opts.OnPage
	if !page.Code.Success() {
		event, callback = "page refused", c.opts.OnRefused
	} else {
		c.remember(page)
	}
	c.log.Info(event, "recipient", page.Recipient, "message_id", page.MessageID, "code", int(page.Code))
	if callback != nil {
		callback(page)
	}
}

func (c *Carrier) submit(page Page, submitted string) wctp.Operation {
	page.Code = c.judge(page)
	c.announce(page)
	if page.Code.Success() {
		c.report(page, submitted)
	}
	return confirm(page.Code)
}

// submitMulti follows 8.2.2.2, with SkyTel's codes.
func (c *Carrier) submitMulti(req request, op *wctp.SendMsgMulti) wctp.Operation {
	response := &wctp.SendMsgMultiResponse{MaxNumRecips: maxRecipients}
	if len(op.Recipients) > maxRecipients {
		response.Result = result(wctp.CodeTooManyRecipients)
		return response
	}
	var valid []Page
	for _, to := range op.Recipients {
		page := req.page(op.Originator, op.Control, to, op.Payload, op.Alert)
		if page.Code = c.judge(page); page.Code.Success() {
			valid = append(valid, page)
			continue
		}
		c.announce(page)
		response.FailedRecipients = append(response.FailedRecipients, wctp.FailedRecipient{RecipientID: to.RecipientID, Code: page.Code})
	}
	failed := response.FailedRecipients
	response.NumValidRecips, response.NumInvalidRecips = new(len(valid)), new(len(failed))
	switch {
	case len(failed) == 0:
		response.Result = result(wctp.CodeOK)
	case len(valid) == 0 || op.AllRecipsRequired:
		response.Result = result(failed[0].Code)
		return response
	default:
		response.Result = result(wctp.CodeSomeRecipientsFailed)
	}
	for _, page := range valid {
		c.announce(page)
		c.report(page, op.SubmitTimestamp)
	}
	return response
}

// report sends an accepted page's statuses and reply on their way (8.5.1).
func (c *Carrier) report(page Page, submitted string) {
	to := cmp.Or(page.Control.SendResponsesToID, page.Sender)
	var ops []wctp.Operation
	for i, event := range history(page) {
		header := wctp.ResponseHeader{
			ResponseToMessageID:   page.MessageID,
			ResponseTimestamp:     wctp.FormatTime(c.due(i)),
			RespondingToTimestamp: submitted,
			OnBehalfOfRecipientID: page.Recipient,
			Originator:            wctp.Originator{SenderID: page.Recipient},
			Control:               wctp.MessageControl{MessageID: newID(), TransactionID: page.Control.TransactionID},
			Recipient:             wctp.Recipient{RecipientID: to},
		}
		if event.Reply != nil {
			ops = append(ops, &wctp.MessageReply{Header: header, MCRReply: event.MCRReply, Payload: event.Reply, ActionURIPurpose: page.purpose(), ResponderID: page.responder()})
		} else {
			ops = append(ops, &wctp.StatusInfo{Header: header, Notification: event.Notification, Failure: event.Failure, ResponderID: page.responder()})
		}
	}
	c.send(to, page.Document, ops...)
}

// due returns when the event with this index happens to a page accepted now.
func (c *Carrier) due(index int) time.Time {
	return time.Now().Add(time.Duration(index+1) * c.opts.Delay)
}

// newID returns a random id that fits the shortest field, trackingNumber.
func newID() string { return rand.Text()[:16] }
