package wctp

import "github.com/pagebridge/pagebridge/internal/text/xmldoc"

func (r *reader) lookupSubscriber(e *xmldoc.Element) Operation {
	e.Order("wctp-Originator", "wctp-LookupMessageControl", "wctp-Recipient")
	return &LookupSubscriber{
		Originator: readOriginator(e),
		Control:    readLookupControl(expectedChild(e, "wctp-LookupMessageControl", "wctp-MessageControl")),
		Recipient:  readRecipient(e.RequiredChild("wctp-Recipient")),
	}
}

func (r *reader) deviceLocation(e *xmldoc.Element) Operation {
	e.Order("wctp-Originator", "wctp-DeviceLocationControl", "wctp-Recipient")
	control := expectedChild(e, "wctp-DeviceLocationControl", "wctp-LookupMessageControl", "wctp-MessageControl")
	return &DeviceLocation{
		Originator: readOriginator(e),
		Control:    readLookupControl(control),
		FixType:    readFixType(control),
		Recipient:  readRecipient(e.RequiredChild("wctp-Recipient")),
	}
}

func readLookupControl(e *xmldoc.Element) LookupControl {
	return LookupControl{
		MessageID:         checkLength(e, "messageID", expected(e, "messageID")),
		TransactionID:     checkLength(e, "transactionID", e.Attr("transactionID")),
		SendResponsesToID: e.Attr("sendResponsesToID"),
	}
}

func (r *reader) lookupResponse(e *xmldoc.Element) Operation {
	e.Order("wctp-Originator", "wctp-Recipient", "wctp-LookupData", "wctp-Failure")
	op := &LookupResponse{
		ResponseToMessageID: expected(e, "responseToMessageID"),
		TransactionID:       e.Attr("transactionID"),
		Originator:          readOriginator(e),
		Recipient:           readAddressee(e),
	}
	data := e.RequiredChild("wctp-LookupData", "wctp-Failure")
	if data.Is("wctp-Failure") {
		op.Failure = readFailure(data)
		return op
	}
	data.RequiredAttr("maxMessageLength")
	length, _ := data.Int("maxMessageLength")
	op.Data = &LookupData{
		MaxMessageLength: length,
		MCRSupported:     optionalBool(data, "mcrSupported"),
		CanRespond:       optionalBool(data, "canRespond"),
	}
	return op
}

func (r *reader) deviceLocationResponse(e *xmldoc.Element) Operation {
	e.Order("wctp-Originator", "wctp-Recipient", "wctp-LocationData", "wctp-Failure")
	op := &DeviceLocationResponse{
		ResponseToMessageID: expected(e, "responseToMessageID"),
		TransactionID:       e.Attr("transactionID"),
		Originator:          readOriginator(e),
		Recipient:           readAddressee(e),
	}
	data := e.RequiredChild("wctp-LocationData", "wctp-Failure")
	if data.Is("wctp-Failure") {
		op.Failure = readFailure(data)
		return op
	}
	data.RequiredAttr("status")
	expected(data, "fixType")
	op.Data = &LocationData{
		Status:       LocationStatus(data.Enum("status", locationStatuses...)),
		FixType:      readFixType(data),
		FixTimestamp: verbatim(data, "fixTimeStamp"),
		Longitude:    data.Attr("longitude"),
		Latitude:     data.Attr("latitude"),
		Altitude:     data.Attr("altitude"),
	}
	return op
}

var (
	locationStatuses = []string{"ok", "invalid", "noalt", "nolonglat", "stale"}
	fixTypes         = map[string]FixType{"approximate": FixApproximate, "precise": FixPrecise}
)

func readFixType(e *xmldoc.Element) FixType {
	return fixTypes[e.Enum("fixType", "approximate", "estimated", "precise")]
}
