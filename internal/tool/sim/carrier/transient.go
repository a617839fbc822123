package carrier

import (
	"time"

	"github.com/pagebridge/pagebridge/wctp"
)

// A dueMessage is an event that a transient client may see from a time on.
type dueMessage struct {
	wctp.ClientMessage
	due time.Time
}

func (c *Carrier) submitClient(req request, op *wctp.SubmitClientMessage) wctp.Operation {
	page := req.page(op.Originator, op.Control, op.Recipient, op.Payload, op.Alert)
	page.Code = c.judge(page)
	c.announce(page)
	response := &wctp.SubmitClientResponse{Result: result(page.Code)}
	if !page.Code.Success() {
		return response
	}
	var events []dueMessage
	for i, event := range history(page) {
		due := c.due(i)
		event.ResponseTimestamp, event.RespondingToTimestamp = wctp.FormatTime(due), op.SubmitTimestamp
		event.Originator.SenderID, event.Recipient.RecipientID = page.Recipient, page.Sender
		events = append(events, dueMessage{event, due})
	}
	response.TrackingNumber = newID()
	c.mu.Lock()
	defer c.mu.Unlock()
	c.tracked.put(wctp.ClientQuery{SenderID: page.Sender, RecipientID: page.Recipient, TrackingNumber: response.TrackingNumber}, events)
	return response
}

// clientQuery gives the whole history so far, each time (9.3).
func (c *Carrier) clientQuery(op *wctp.ClientQuery) wctp.Operation {
	c.mu.Lock()
	events, known := c.tracked.get(*op)
	c.mu.Unlock()
	if !known {
		return &wctp.ClientQueryResponse{Failure: new(result(wctp.CodeUnknownMessage))}
	}
	response := &wctp.ClientQueryResponse{MinNextPollInterval: c.opts.MinNextPollInterval}
	now := time.Now()
	for _, event := range events {
		if !event.due.After(now) {
			response.Messages = append(response.Messages, event.ClientMessage)
		}
	}
	return response
}
