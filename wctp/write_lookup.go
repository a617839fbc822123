package wctp

import "slices"

func (op *LookupSubscriber) write(w *writer) {
	w.originator(op.Originator)
	w.Start("wctp-LookupMessageControl")
	w.lookupControl(op.Control)
	w.End()
	w.recipient(op.Recipient)
}

func (op *DeviceLocation) write(w *writer) {
	w.originator(op.Originator)
	w.Start("wctp-DeviceLocationControl")
	w.lookupControl(op.Control)
	w.attrIf(op.FixType != FixEstimated, "fixType", op.FixType.String())
	w.End()
	w.recipient(op.Recipient)
}

func (w *writer) lookupControl(c LookupControl) {
	w.ids(c.MessageID, c.TransactionID)
	w.optional("sendResponsesToID", c.SendResponsesToID)
}

func (op *LookupResponse) write(w *writer) {
	w.oneOf("Data and Failure", op.Data != nil, op.Failure != nil)
	w.attr("responseToMessageID", op.ResponseToMessageID)
	w.optional("transactionID", op.TransactionID)
	w.originator(op.Originator)
	w.addressee(op.Recipient)
	if op.Failure != nil {
		w.failure(*op.Failure)
	}
	if data := op.Data; data != nil {
		w.Start("wctp-LookupData")
		w.count("maxMessageLength", data.MaxMessageLength)
		w.bool("mcrSupported", data.MCRSupported)
		w.bool("canRespond", data.CanRespond)
		w.End()
	}
}

func (op *DeviceLocationResponse) write(w *writer) {
	w.oneOf("Data and Failure", op.Data != nil, op.Failure != nil)
	w.attr("responseToMessageID", op.ResponseToMessageID)
	w.optional("transactionID", op.TransactionID)
	w.originator(op.Originator)
	w.addressee(op.Recipient)
	if op.Failure != nil {
		w.failure(*op.Failure)
	}
	if data := op.Data; data != nil {
		if !slices.Contains(locationStatuses, string(data.Status)) {
			w.failf(CodeInvalidDocument, "the status of a location must be one of %v", locationStatuses)
		}
		w.Start("wctp-LocationData")
		w.Attr("status", string(data.Status))
		w.Attr("fixType", data.FixType.String())
		w.optional("fixTimeStamp", data.FixTimestamp)
		w.optional("longitude", data.Longitude)
		w.optional("latitude", data.Latitude)
		w.optional("altitude", data.Altitude)
		w.End()
	}
}

func (op *VersionQuery) write(w *writer) {
	w.attr("inquirer", op.Inquirer)
	w.optional("dateTime", op.DateTime)
	w.listings(op.ListDTDs, op.ListConfiguration)
}

func (op *VersionResponse) write(w *writer) {
	w.oneOf("DTDs and Failure", len(op.DTDs) > 0, op.Failure != nil)
	w.attr("responder", op.Responder)
	w.optional("dateTimeOfRsp", op.DateTimeOfRsp)
	w.optional("inquirer", op.Inquirer)
	w.optional("dateTimeOfReq", op.DateTimeOfReq)
	w.optional("invalidAfter", op.InvalidAfter)
	w.listings(op.ListDTDs, op.ListConfiguration)
	if contact := op.Contact; contact != (ContactInfo{}) {
		w.Start("wctp-ContactInfo")
		w.optional("email", contact.Email)
		w.optional("phone", contact.Phone)
		w.optional("www", contact.WWW)
		w.OptionalAttr("info", forPeople(contact.Info, "", maxContactInfo))
		w.End()
	}
	if op.Failure != nil {
		w.failure(*op.Failure)
	}
	for _, dtd := range op.DTDs {
		w.Start("wctp-DTDSupport")
		w.required("dtdName", dtd.Name)
		w.optional("verToken", dtd.Token)
		w.Attr("supportType", dtd.Support.String())
		w.attrIf(dtd.Exceptions, "exceptions", "yes")
		w.optional("supportUntil", dtd.SupportUntil)
		w.optional("replacement", dtd.Replacement)
		w.End()
	}
}

func (w *writer) listings(dtds, configuration bool) {
	w.attrIf(dtds && w.version < Version12, "listDTDs", "yes")
	w.attrIf(configuration && w.version < Version12, "listConfiguration", "yes")
}
