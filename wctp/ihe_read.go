package wctp

import (
	"strings"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// hl7Namespace is declared on the HL7 attachment (K.8.17).
const hl7Namespace = "urn:ihe:pcd:acm:2015"

func isExtension(e *xmldoc.Element) bool { return hasPrefixFold(e.Name, "wctp-IHE") }

// extended notes the use of an extension that the document's version lacks.
func (r *reader) extended(v IHEVersion, e *xmldoc.Element, what string) {
	if IHEVersionOf(r.doc.VersionName) < v {
		e.Note(kindExtension, what+" needs "+v.Name())
	}
}

// detachExtensions takes IHE's elements out of an operation, wherever they stand,
// and returns them. Programs disagree about their place (K.8.7), and what
// remains is plain WCTP.
func detachExtensions(operation *xmldoc.Element) []*xmldoc.Element {
	var found []*xmldoc.Element
	operation.Prune(func(e *xmldoc.Element) bool {
		if isExtension(e) {
			found = append(found, e)
		}
		return isExtension(e)
	})
	return found
}

// leaveOut notes a part of an alert that cannot be read. An alarm without it is
// better than none, and the deviation lets a server warn the sender.
func leaveOut(e *xmldoc.Element, why string) { e.Note(kindLeftOut, why) }

// leaveOutRest notes what no reader has asked for in an extension.
func leaveOutRest(e *xmldoc.Element) {
	if e.Unread(func(*xmldoc.Element) bool { return true }) != nil || e.HasUnreadAttr() {
		leaveOut(e, "holds something that is not known")
	}
}

// alert reads the extensions of a submission, or returns nil if it has none.
func (r *reader) alert(operation *xmldoc.Element) *Alert {
	var a Alert
	for _, e := range detachExtensions(operation) {
		needs := IHEV1R1
		switch {
		case e.Match("wctp-IHEPCDDialback"):
			setOnce(e, &a.Dialback, e.Attr("String"))
		case e.Match("wctp-IHEPCD04"):
			setOnce(e, &a.HL7, e.Text)
		case strings.HasSuffix(strings.ToLower(e.Name), "images"): // NIST has wctp-IHEPCDACMImages
			a.Images = append(a.Images, readImages(e)...)
		case e.Match("wctp-IHEPCDACM") && a.Info == nil:
			a.Info, needs = readAlertInfo(e), IHEV1R2
		default:
			leaveOut(e, "is not known here")
			continue
		}
		r.extended(needs, e, "it")
		leaveOutRest(e)
	}
	if a.Dialback == "" && a.HL7 == "" && a.Images == nil && a.Info == nil {
		return nil
	}
	return &a
}

// setOnce keeps the first of an element that is given twice.
func setOnce(e *xmldoc.Element, target *string, value string) {
	switch {
	case xmldoc.Trim(value) == "":
	case !xmldoc.CanHold(value):
		leaveOut(e, "holds a control character")
	case *target == "":
		*target = value
	case *target != value:
		leaveOut(e, "is given twice, and the first counts")
	}
}

func readImages(list *xmldoc.Element) []Image {
	var images []Image
	for _, e := range list.Children {
		e.Ignore() // whatever its name, it is an image or is noted here
		data, err := fromBase64(e.Text)
		_, known := e.TryEnum("Encoding", "base64")
		if err != nil || !known || len(data) == 0 || len(e.Children) > 0 {
			leaveOut(e, "is not an image in base64")
			continue
		}
		images = append(images, Image{Format: expected(e, "Format"), Data: data})
	}
	return images
}

func readAlertInfo(e *xmldoc.Element) *AlertInfo {
	info := &AlertInfo{
		ResponderID:    firstChild(e, "wctp-IHEPCDACMResponder").Attr("responderID"),
		PresentationID: firstChild(e, "wctp-IHEPCDACMPresentation").Attr("presentationID"),
	}
	readFields(firstChild(e, "wctp-IHEPCDACMObservation"), info.Observation.fields())
	// NIST's schema demands here, too, the attribute that belongs in a status.
	firstChild(e, "wctp-IHEPCDACMResponder").Lookup("onBehalfOfResponderID")
	for _, item := range firstChild(e, "wctp-IHEPCDACMParticipants").All("wctp-IHEPCDACMParticipant") {
		var p Participant
		readFields(item, p.fields())
		info.Participants = append(info.Participants, p)
	}
	for _, item := range firstChild(e, "wctp-IHEPCDACMLocations").All("wctp-IHEPCDACMLocation") {
		var l AlertLocation
		readFields(item, l.fields())
		info.Locations = append(info.Locations, l)
	}
	return info
}

// firstChild is like Child, but leaves a second one unread in place of refusing
// the document.
func firstChild(e *xmldoc.Element, name string) *xmldoc.Element {
	for _, c := range e.Children {
		if c.Match(name) {
			return c
		}
	}
	return nil
}

func readFields(e *xmldoc.Element, fields []field) {
	for _, f := range fields {
		*f.value, _ = e.Lookup(f.attr)
	}
}

// responder reads the extension of a status or a reply (K.8.19).
func (r *reader) responder(operation *xmldoc.Element) (id string) {
	for _, e := range detachExtensions(operation) {
		if !e.Match("wctp-IHEPCDACM") {
			leaveOut(e, "is not known here")
			continue
		}
		r.extended(IHEV1R2, e, "it")
		responder := firstChild(e, "wctp-IHEPCDACMResponder")
		setOnce(e, &id, responder.Attr("onBehalfOfResponderID"))
		if named, _ := responder.Lookup("responderID"); id == "" {
			id = named
		}
		leaveOutRest(e)
	}
	return id
}

// choice reads the text that a device shows for a choice, and its action (K.8.5).
func (r *reader) choice(e *xmldoc.Element, preformatted bool) Choice {
	c := Choice{Text: pageText(e, preformatted), ActionURI: e.Attr("actionURI"), ActionURIPurpose: e.Attr("actionURIPurpose")}
	if c.ActionURI != "" || c.ActionURIPurpose != "" {
		r.extended(IHEV1R1, e, "actionURI")
	}
	return c
}

// actionPurpose reads which action a reply has opened (K.8.16).
func (r *reader) actionPurpose(reply *xmldoc.Element) string {
	e := reply.Child("wctp-Payload").Child("wctp-Alphanumeric")
	purpose := e.Attr("actionURIPurpose")
	if purpose != "" {
		r.extended(IHEV1R1, e, "actionURIPurpose")
	}
	return purpose
}

func (r *reader) submitRequestUpdate(e *xmldoc.Element) Operation {
	r.extended(IHEV1R2, e, "it")
	op := &SubmitRequestUpdate{}
	op.SubmitTimestamp, op.Originator, op.Control, op.Recipient = readSubmitHeader(e)
	payload := e.RequiredChild("wctp-Payload")
	update := payload.RequiredChild("wctp-IHEPCDUpdate")
	op.MessageToUpdate = update.RequiredChild("wctp-IHEPCDMessageToUpdate").RequiredAttr("messageToUpdate")
	action := update.RequiredChild("wctp-IHEPCDUpdateAction")
	action.RequiredAttr("action")
	op.Action = UpdateAction(action.Enum("action", string(ActionCancel), string(ActionEscalate), string(ActionDeescalate)))
	op.ResponderID = update.Child("wctp-IHEPCDACMResponder").Attr("responderID")
	refuseStrays(payload)
	return op
}
