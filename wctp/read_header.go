package wctp

import "github.com/pagebridge/pagebridge/internal/text/xmldoc"

// readOriginator reads the originator in a header. Its senderID may be missing,
// as the sender can be known by other means; a server that needs it answers 401.
func readOriginator(header *xmldoc.Element) Originator {
	return originatorOf(expectedChild(header, "wctp-Originator", "wctp-ClientOriginator"))
}

func originatorOf(e *xmldoc.Element) Originator {
	return Originator{
		SenderID:     expected(e, "senderID"),
		SecurityCode: verbatim(e, "securityCode"),
		MiscInfo:     verbatim(e, "miscInfo"),
	}
}

// readRecipient reads a recipient that something is to be sent to.
func readRecipient(e *xmldoc.Element) Recipient {
	return Recipient{RecipientID: e.RequiredAttr("recipientID"), AuthorizationCode: verbatim(e, "authorizationCode")}
}

// readAddressee reads the recipient of a response, which finds its way by the
// id of the message that it is about.
func readAddressee(header *xmldoc.Element) Recipient {
	e := expectedChild(header, "wctp-Recipient")
	return Recipient{RecipientID: expected(e, "recipientID"), AuthorizationCode: verbatim(e, "authorizationCode")}
}

// readControl reads any of the three control elements of a message (7.1.4).
func readControl(e *xmldoc.Element) MessageControl {
	instructions.Respell(e)
	return MessageControl{
		MessageID:           checkLength(e, "messageID", e.Attr("messageID")),
		TransactionID:       checkLength(e, "transactionID", e.Attr("transactionID")),
		SendResponsesToID:   e.Attr("sendResponsesToID"),
		NoResponse:          !e.Bool("allowResponse", true),
		NotifyWhenQueued:    e.Bool("notifyWhenQueued", false),
		NotifyWhenDelivered: e.Bool("notifyWhenDelivered", false),
		NotifyWhenRead:      e.Bool("notifyWhenRead", false),
		Priority:            readPriority(e),
		DeliveryAfter:       deliveryTime(e, "deliveryAfter"),
		DeliveryBefore:      deliveryTime(e, "deliveryBefore"),
		Preformatted:        e.Bool("preformatted", false),
		NoTruncation:        !e.Bool("allowTruncation", true),
	}
}

// readMessageControl reads the control of a message that ought to have an id.
func readMessageControl(header *xmldoc.Element) MessageControl {
	e := expectedChild(header, "wctp-MessageControl", "wctp-ClientMessageControl")
	expected(e, "messageID")
	return readControl(e)
}

// statusControl reads the control of a status. Nothing in it is worth losing the
// status for, so what cannot be read keeps its default.
func (r *reader) statusControl(header *xmldoc.Element) (control MessageControl) {
	if err := r.tree.Try(func() { control = readMessageControl(header) }); err != nil {
		header.Note(xmldoc.KindValue, "what cannot be read of wctp-MessageControl is ignored")
	}
	return control
}

func readResponseHeader(operation *xmldoc.Element, control func(header *xmldoc.Element) MessageControl) ResponseHeader {
	e := operation.RequiredChild("wctp-ResponseHeader")
	e.Order("wctp-Originator", "wctp-MessageControl", "wctp-Recipient")
	return ResponseHeader{
		ResponseToMessageID:   expected(e, "responseToMessageID"),
		ResponseTimestamp:     verbatim(e, "responseTimestamp"),
		RespondingToTimestamp: verbatim(e, "respondingToTimestamp"),
		OnBehalfOfRecipientID: e.Attr("onBehalfOfRecipientID"),
		Originator:            readOriginator(e),
		Control:               control(e),
		Recipient:             readAddressee(e),
	}
}

// status reads the notification or the failure of a status (7.5).
func (r *reader) status(status *xmldoc.Element) (Notification, *Result) {
	e := status.RequiredChild("wctp-Notification", "wctp-Failure")
	if e.Is("wctp-Failure") {
		return "", readFailure(e)
	}
	e.RequiredAttr("type")
	n := Notification(e.Enum("type", "QUEUED", "DELIVERED", "READ", string(NotificationCallbackStart), string(NotificationCallbackEnd)))
	if n == NotificationCallbackStart || n == NotificationCallbackEnd {
		r.extended(IHEV1R1, e, "a callback status")
	}
	return n, nil
}

// mcrReply reads MCRMessageReply, which the specification's text calls
// MCRReplyChoice (7.2.2).
func (r *reader) mcrReply(e *xmldoc.Element) bool {
	if e.Attr("MCRMessageReply") != "" {
		r.since(Version12, e, "MCRMessageReply")
	}
	if e.Attr("MCRReplyChoice") != "" {
		e.Note(xmldoc.KindMisplaced, "MCRReplyChoice taken for MCRMessageReply")
	}
	return e.Bool("MCRMessageReply", e.Bool("MCRReplyChoice", false))
}
