package wctp

import "github.com/pagebridge/pagebridge/internal/text/xmldoc"

func (r *reader) submitClientMessage(e *xmldoc.Element) Operation {
	e.Order("wctp-SubmitClientHeader", "wctp-Payload")
	header := e.RequiredChild("wctp-SubmitClientHeader")
	header.Order("wctp-ClientOriginator", "wctp-ClientMessageControl", "wctp-Recipient")
	originator := expectedChild(header, "wctp-ClientOriginator", "wctp-Originator")
	control := childLike(header, "wctp-ClientMessageControl", "wctp-MessageControl")
	op := &SubmitClientMessage{
		Alert:           r.alert(e),
		SubmitTimestamp: verbatim(header, "submitTimestamp"),
		Originator:      originatorOf(originator),
		Control:         readControl(control),
		Recipient:       readRecipient(header.RequiredChild("wctp-Recipient")),
	}
	if op.Originator.SecurityCode != "" {
		originator.Note(xmldoc.KindMisplaced, "securityCode")
	}
	if op.Control.MessageID != "" || op.Control.TransactionID != "" {
		control.Note(xmldoc.KindMisplaced, "messageID or transactionID")
	}
	op.Payload = r.payload(e, op.Control.Preformatted)
	return op
}

func (r *reader) submitClientResponse(e *xmldoc.Element) Operation {
	result := e.RequiredChild("wctp-ClientSuccess", "wctp-Failure", "wctp-Success")
	if result.Is("wctp-Success") {
		result.Note(xmldoc.KindMisplaced, "taken for wctp-ClientSuccess")
	}
	op := &SubmitClientResponse{Result: readResult(result)}
	if op.Result.OK {
		op.TrackingNumber = expected(result, "trackingNumber")
	}
	return op
}

func (r *reader) clientQuery(e *xmldoc.Element) Operation {
	return &ClientQuery{
		SenderID:       expected(e, "senderID"),
		RecipientID:    e.RequiredAttr("recipientID"),
		TrackingNumber: e.RequiredAttr("trackingNumber"),
	}
}

func (r *reader) clientQueryResponse(e *xmldoc.Element) Operation {
	messages, failure := readBatch(e, "wctp-ClientMessage")
	op := &ClientQueryResponse{MinNextPollInterval: pollInterval(e), Failure: failure}
	for i, m := range messages {
		var message ClientMessage
		if err := r.item(i, m, func() { message = r.clientMessage(m) }); err != nil {
			message = ClientMessage{Err: err}
		}
		op.Messages = append(op.Messages, message)
	}
	return op
}

// clientMessage also takes the elements that a host would get, as the Use Case
// Companion has them (10.1).
func (r *reader) clientMessage(wrapper *xmldoc.Element) ClientMessage {
	e := wrapper.RequiredChild("wctp-ClientStatusInfo", "wctp-ClientMessageReply", "wctp-StatusInfo", "wctp-MessageReply")
	if e.Is("wctp-StatusInfo") || e.Is("wctp-MessageReply") {
		e.Note(xmldoc.KindMisplaced, "taken for a transient client's")
	}
	r.responder(wrapper) // IHE gives a transient client none, but one must not cost it a reply
	e.Order("wctp-ClientResponseHeader", "wctp-Payload", "wctp-Notification", "wctp-Failure")
	header := expectedChild(e, "wctp-ClientResponseHeader", "wctp-ResponseHeader")
	header.Order("wctp-Originator", "wctp-Recipient")
	if control := header.Child("wctp-MessageControl"); control != nil {
		control.Note(xmldoc.KindMisplaced, "ignored")
		control.Ignore()
	}
	message := ClientMessage{
		ResponseTimestamp:     verbatim(header, "responseTimestamp"),
		RespondingToTimestamp: verbatim(header, "respondingToTimestamp"),
		Originator:            readOriginator(header),
		Recipient:             readAddressee(header),
	}
	if e.Is("wctp-ClientMessageReply") || e.Is("wctp-MessageReply") {
		message.MCRReply, message.Reply = r.mcrReply(e), r.payload(e, false)
	} else {
		message.Notification, message.Failure = r.status(e)
	}
	return message
}
