package wctp

import "github.com/pagebridge/pagebridge/internal/text/xmldoc"

func (r *reader) submitRequest(e *xmldoc.Element) Operation {
	op := &SubmitRequest{Alert: r.alert(e)}
	op.SubmitTimestamp, op.Originator, op.Control, op.Recipient = readSubmitHeader(e)
	op.Payload = r.payload(e, op.Control.Preformatted)
	return op
}

func readSubmitHeader(operation *xmldoc.Element) (timestamp string, from Originator, control MessageControl, to Recipient) {
	operation.Order("wctp-SubmitHeader", "wctp-Payload")
	e := operation.RequiredChild("wctp-SubmitHeader")
	e.Order("wctp-Originator", "wctp-MessageControl", "wctp-Recipient")
	return verbatim(e, "submitTimestamp"), readOriginator(e), readMessageControl(e), readRecipient(e.RequiredChild("wctp-Recipient"))
}

func (r *reader) confirmation(e *xmldoc.Element) Operation {
	result := e.RequiredChild("wctp-Success", "wctp-Failure", "wctp-ClientSuccess")
	if result.Is("wctp-ClientSuccess") {
		result.Note(xmldoc.KindMisplaced, "taken for wctp-Success")
	}
	return &Confirmation{Result: readResult(result)}
}

func (r *reader) sendMsgMulti(e *xmldoc.Element) Operation {
	e.Order("wctp-MsgMultiHeader", "wctp-Payload")
	header := e.RequiredChild("wctp-MsgMultiHeader")
	header.Order("wctp-Originator", "wctp-MsgMultiControl", "wctp-Recipient")
	control := expectedChild(header, "wctp-MsgMultiControl", "wctp-MessageControl")
	expected(control, "messageID")
	multiInstructions.Respell(control)
	op := &SendMsgMulti{
		Alert:             r.alert(e),
		SubmitTimestamp:   verbatim(header, "submitTimestamp"),
		Originator:        readOriginator(header),
		Control:           readControl(control),
		AllRecipsRequired: control.Bool("allRecipsRequired", false),
	}
	for _, recipient := range header.All("wctp-Recipient") {
		op.Recipients = append(op.Recipients, readRecipient(recipient))
	}
	if op.Recipients == nil {
		header.RequiredChild("wctp-Recipient")
	}
	op.Payload = r.payload(e, op.Control.Preformatted)
	return op
}

func (r *reader) sendMsgMultiResponse(e *xmldoc.Element) Operation {
	e.Order("wctp-Success", "wctp-Failure", "wctp-FailedRecipient")
	op := &SendMsgMultiResponse{
		Result:           readResult(e.RequiredChild("wctp-Success", "wctp-Failure")),
		NumValidRecips:   advisoryInt(e, "numValidRecips"),
		NumInvalidRecips: advisoryInt(e, "numInvalidRecips"),
	}
	expected(e, "maxNumRecips")
	if limit := advisoryInt(e, "maxNumRecips"); limit != nil {
		op.MaxNumRecips = *limit
	}
	for _, failed := range e.All("wctp-FailedRecipient") {
		op.FailedRecipients = append(op.FailedRecipients, FailedRecipient{
			RecipientID: failed.RequiredAttr("recipientID"),
			Code:        errorCode(failed),
			Text:        failed.Attr("errorText"),
		})
	}
	return op
}

func (r *reader) messageReply(e *xmldoc.Element) Operation {
	e.Order("wctp-ResponseHeader", "wctp-Payload")
	op := &MessageReply{ResponderID: r.responder(e), Header: readResponseHeader(e, readMessageControl), MCRReply: r.mcrReply(e)}
	op.Payload, op.ActionURIPurpose = r.payload(e, op.Header.Control.Preformatted), r.actionPurpose(e)
	return op
}

func (r *reader) statusInfo(e *xmldoc.Element) Operation {
	e.Order("wctp-ResponseHeader", "wctp-Notification", "wctp-Failure")
	op := &StatusInfo{ResponderID: r.responder(e), Header: readResponseHeader(e, r.statusControl)}
	op.Notification, op.Failure = r.status(e)
	return op
}

func (r *reader) returnToSvc(e *xmldoc.Element) Operation {
	return &ReturnToSvc{Address: xmldoc.Trim(e.Content())}
}
