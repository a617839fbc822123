package wctp

func (w *writer) submitHeader(timestamp string, from Originator, c *MessageControl, to Recipient) {
	w.Start("wctp-SubmitHeader")
	w.optional("submitTimestamp", timestamp)
	w.originator(from)
	w.messageControl(c)
	w.recipient(to)
	w.End()
}

func (w *writer) originator(o Originator) {
	w.Start("wctp-Originator")
	w.attr("senderID", o.SenderID)
	w.optional("securityCode", o.SecurityCode)
	w.optional("miscInfo", o.MiscInfo)
	w.End()
}

// recipient writes a recipient that something is to be sent to.
func (w *writer) recipient(r Recipient) {
	w.Start("wctp-Recipient")
	w.required("recipientID", r.RecipientID)
	w.optional("authorizationCode", r.AuthorizationCode)
	w.End()
}

// addressee writes the recipient of a response, who may have given no senderID.
func (w *writer) addressee(r Recipient) {
	w.Start("wctp-Recipient")
	w.attr("recipientID", r.RecipientID)
	w.optional("authorizationCode", r.AuthorizationCode)
	w.End()
}

func (w *writer) messageControl(c *MessageControl) {
	w.Start("wctp-MessageControl")
	w.ids(c.MessageID, c.TransactionID)
	w.handling(c)
	w.End()
}

func (w *writer) ids(messageID, transactionID string) {
	w.attr("messageID", messageID)
	w.optional("transactionID", transactionID)
}

// handling writes the attributes that all three control elements have (7.1.4).
func (w *writer) handling(c *MessageControl) {
	w.optional("sendResponsesToID", c.SendResponsesToID)
	w.attrIf(c.NoResponse, "allowResponse", "false")
	w.attrIf(c.NotifyWhenQueued, "notifyWhenQueued", "true")
	w.attrIf(c.NotifyWhenDelivered, "notifyWhenDelivered", "true")
	w.attrIf(c.NotifyWhenRead, "notifyWhenRead", "true")
	w.attrIf(c.Priority != PriorityNormal, "deliveryPriority", c.Priority.String())
	w.time("deliveryAfter", c.DeliveryAfter)
	w.time("deliveryBefore", c.DeliveryBefore)
	w.attrIf(c.Preformatted, "preformatted", "true")
	w.attrIf(c.NoTruncation, "allowTruncation", "false")
}

func (w *writer) responseHeader(h *ResponseHeader) {
	w.Start("wctp-ResponseHeader")
	w.attr("responseToMessageID", h.ResponseToMessageID)
	w.optional("responseTimestamp", h.ResponseTimestamp)
	w.optional("respondingToTimestamp", h.RespondingToTimestamp)
	w.optional("onBehalfOfRecipientID", h.OnBehalfOfRecipientID)
	w.originator(h.Originator)
	w.messageControl(&h.Control)
	w.addressee(h.Recipient)
	w.End()
}

func (w *writer) mcrReply(isChoice bool) {
	w.attrIf(isChoice && w.version >= Version12, "MCRMessageReply", "true")
}

func (w *writer) status(n Notification, failure *Result) {
	w.oneOf("Notification and Failure", n != "", failure != nil)
	if failure != nil {
		w.failure(*failure)
		return
	}
	switch n {
	case NotificationQueued, NotificationDelivered, NotificationRead:
	case NotificationCallbackStart, NotificationCallbackEnd:
		w.extended(IHEV1R1, "a callback status")
	default:
		w.failf(CodeInvalidDocument, "a notification must be QUEUED, DELIVERED or READ")
	}
	w.Start("wctp-Notification")
	w.Attr("type", string(n))
	w.End()
}

func (w *writer) result(r Result) { w.trackedResult("wctp-Success", r, "") }

// trackedResult writes a failure, or a success under the given name.
func (w *writer) trackedResult(success string, r Result, trackingNumber string) {
	if r.contradictory() {
		w.failf(CodeInvalidDocument, "a result has OK %t and the code %d", r.OK, r.Code)
	}
	if !r.OK {
		w.failure(r)
		return
	}
	w.Start(success)
	w.code("successCode", r.Code)
	w.Attr("successText", forPeople(r.Text, r.Code.Text(), maxResultText))
	w.optional("trackingNumber", trackingNumber)
	w.Text(forPeople(r.Body, r.Code.Text(), maxResultBody)) // one client crashes on an empty element
	w.End()
}

func (w *writer) failure(r Result) {
	w.Start("wctp-Failure")
	w.errorAttrs(r.Code, r.Text)
	w.Text(forPeople(r.Body, r.Code.Text(), maxResultBody))
	w.End()
}

func (w *writer) errorAttrs(code Code, text string) {
	w.code("errorCode", code)
	w.Attr("errorText", forPeople(text, code.Text(), maxResultText))
}
