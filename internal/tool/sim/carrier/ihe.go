package carrier

import "github.com/pagebridge/pagebridge/wctp"

// An Update is a change to an earlier page (IHE, K.8.20), as it was received.
type Update struct {
	*wctp.SubmitRequestUpdate
	Code wctp.Code // what the carrier answers: 504 if it was never sent that page
}

// pageKey is what an update names its page by.
type pageKey struct{ recipient, messageID string }

// update queues an update, and as the profile has it, says no more about it.
func (c *Carrier) update(op *wctp.SubmitRequestUpdate) wctp.Operation {
	u := Update{op, wctp.CodeOK}
	c.mu.Lock()
	if _, known := c.accepted.get(pageKey{op.Recipient.RecipientID, op.MessageToUpdate}); !known {
		u.Code = wctp.CodeUnknownMessage
	}
	c.mu.Unlock()
	c.log.Info("update", "recipient", op.Recipient.RecipientID, "message_id", op.MessageToUpdate, "action", op.Action, "code", int(u.Code))
	if c.opts.OnUpdate != nil {
		c.opts.OnUpdate(u)
	}
	return confirm(u.Code)
}

// remember keeps a page for the updates that may name it.
func (c *Carrier) remember(page Page) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.accepted.put(pageKey{page.Recipient, page.MessageID}, struct{}{})
}

// ihe returns the release of IHE's extension that a page was sent in.
func (p Page) ihe() wctp.IHEVersion { return wctp.IHEVersionOf(p.Document.VersionName) }

// responder is the person whom the alert named, who is taken to hold the device.
func (p Page) responder() string {
	if p.Alert == nil || p.Alert.Info == nil || p.ihe() < wctp.IHEV1R2 {
		return ""
	}
	return p.Alert.Info.ResponderID
}

// purpose is that of the action which a reply with the first choice opens.
func (p Page) purpose() string {
	if mcr, ok := p.Payload.(*wctp.MCR); ok && p.ihe() > 0 {
		return mcr.Choices[0].ActionURIPurpose
	}
	return ""
}

// calls returns the statuses of a call to a page's dialback number, if it has one.
func (p Page) calls() []wctp.ClientMessage {
	if p.Alert == nil || p.Alert.Dialback == "" || p.ihe() == 0 {
		return nil
	}
	return []wctp.ClientMessage{{Notification: wctp.NotificationCallbackStart}, {Notification: wctp.NotificationCallbackEnd}}
}
