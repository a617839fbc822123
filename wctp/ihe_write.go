package wctp

import "encoding/base64"

// extended refuses an extension that the document's version lacks.
func (w *writer) extended(v IHEVersion, what string) {
	if w.ihe < v {
		w.failf(CodeFunctionNotSupported, "%s needs version %s", what, v.Name())
	}
}

// alert writes the extensions of a submission into the element that is open.
func (w *writer) alert(a *Alert) {
	if a == nil {
		return
	}
	w.extended(IHEV1R1, "an alert")
	w.attrElement("wctp-IHEPCDDialback", "String", a.Dialback)
	if a.HL7 != "" {
		w.Start("wctp-IHEPCD04")
		w.Attr("xmlns", hl7Namespace)
		w.Text(w.exactly("the HL7 message", a.HL7))
		w.End()
	}
	if len(a.Images) > 0 {
		w.Start("wctp-IHEPCDWCMImages")
		for _, image := range a.Images {
			w.Start("wctp-IHEWCMImage")
			w.attr("Format", image.Format)
			w.Attr("Encoding", "base64")
			w.Raw(base64.StdEncoding.EncodeToString(image.Data))
			w.End()
		}
		w.End()
	}
	if a.Info != nil {
		w.alertInfo(a.Info)
	}
}

func (w *writer) alertInfo(info *AlertInfo) {
	w.extended(IHEV1R2, "alert information")
	w.Start("wctp-IHEPCDACM")
	if len(info.Participants) > 0 {
		w.Start("wctp-IHEPCDACMParticipants")
		for _, p := range info.Participants {
			w.fieldElement("wctp-IHEPCDACMParticipant", p.fields())
		}
		w.End()
	}
	if len(info.Locations) > 0 {
		w.Start("wctp-IHEPCDACMLocations")
		for _, l := range info.Locations {
			w.fieldElement("wctp-IHEPCDACMLocation", l.fields())
		}
		w.End()
	}
	w.attrElement("wctp-IHEPCDACMResponder", "responderID", info.ResponderID)
	if info.Observation != (Observation{}) {
		w.fieldElement("wctp-IHEPCDACMObservation", info.Observation.fields())
	}
	w.attrElement("wctp-IHEPCDACMPresentation", "presentationID", info.PresentationID)
	w.End()
}

func (w *writer) fieldElement(name string, fields []field) {
	w.Start(name)
	for _, f := range fields {
		w.optional(f.attr, *f.value)
	}
	w.End()
}

// attrElement writes an element that has one attribute, unless that is empty.
func (w *writer) attrElement(name, attr, value string) {
	if value != "" {
		w.fieldElement(name, []field{{attr, &value}})
	}
}

// responder writes the extension of a status or a reply (K.8.19).
func (w *writer) responder(id string) {
	if id != "" {
		w.extended(IHEV1R2, "a responder")
		w.Start("wctp-IHEPCDACM")
		w.attrElement("wctp-IHEPCDACMResponder", "onBehalfOfResponderID", id)
		w.End()
	}
}

// actionText writes a choice or a reply with its action, if any (K.8.5, K.8.16).
func (w *writer) actionText(name, text, uri, purpose string) {
	if uri != "" || purpose != "" {
		w.extended(IHEV1R1, "an action")
	}
	w.Start(name)
	w.optional("actionURI", uri)
	w.optional("actionURIPurpose", purpose)
	w.Text(w.exactly(name, text))
	w.End()
}

// replyPayload writes the content of a reply. Only text can name an action.
func (w *writer) replyPayload(p Payload, purpose string) {
	text, isText := p.(Alphanumeric)
	if !isText {
		if purpose != "" {
			w.failf(CodeInvalidDocument, "only a reply in text can have an actionURIPurpose")
		}
		w.payload(p, nil)
		return
	}
	w.Start("wctp-Payload")
	w.actionText("wctp-Alphanumeric", string(text), "", purpose)
	w.End()
}

func (op *SubmitRequestUpdate) write(w *writer) {
	if w.ihe < IHEV1R2 {
		w.failf(CodeOperationNotSupported, "%s needs version %s", op.Name(), IHEV1R2.Name())
	}
	if op.Action != ActionCancel && op.Action != ActionEscalate && op.Action != ActionDeescalate {
		w.failf(CodeInvalidDocument, "an update's action must be CANCEL, ESCALATE or DEESCALATE")
	}
	w.submitHeader(op.SubmitTimestamp, op.Originator, &op.Control, op.Recipient)
	w.Start("wctp-Payload")
	w.Start("wctp-IHEPCDUpdate")
	w.Start("wctp-IHEPCDMessageToUpdate")
	w.required("messageToUpdate", op.MessageToUpdate)
	w.End()
	w.attrElement("wctp-IHEPCDUpdateAction", "action", string(op.Action))
	w.attrElement("wctp-IHEPCDACMResponder", "responderID", op.ResponderID)
	w.End()
	w.End()
}
