package translate

import (
	"cmp"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/wctp"
)

// maxIHEName bounds a responder and a purpose. A delivery's later events repeat them.
const maxIHEName = 256

// senderIHE returns the release of IHE's extension that the sender of m has shown
// that it knows, by naming it or by using it.
func senderIHE(m *bus.Message) wctp.IHEVersion {
	if m.Kind == bus.KindInbound {
		return 0 // the sender is a device, and the account has shown nothing
	}
	return cmp.Or(wctp.IHEVersionOf(m.Sender.Version), IHENeeded(m.Content))
}

// fromCommunicator returns a status or a reply with its header in WCTP's own form.
// IHE's templates name the device only in onBehalfOfRecipientID, and put the page's
// sender where WCTP has the device (K.8.14 to K.8.16).
func (l *Link) fromCommunicator(op wctp.Operation) wctp.Operation {
	reply, ok := op.(*wctp.MessageReply)
	if !ok {
		return op // a status counts whoever it is from
	}
	h := &reply.Header
	device := h.OnBehalfOfRecipientID
	if device == "" || !strings.EqualFold(h.Originator.SenderID, l.SenderID) {
		return op
	}
	mended := *reply
	mended.Header.Originator.SenderID = device
	return &mended
}

// withExtensions adds to a report what IHE adds to a status or a reply (K.8.16, K.8.19).
func withExtensions(report bus.Report, op wctp.Operation) bus.Report {
	bounded := func(s string) string {
		if len(s) > maxIHEName {
			return ""
		}
		return s
	}
	switch op := op.(type) {
	case *wctp.StatusInfo:
		report.Status.Responder = bounded(op.ResponderID)
		if h := &op.Header; h.ResponseTimestamp != "" && (report.Verdict == bus.VerdictCallbackStart || report.Verdict == bus.VerdictCallbackEnd) {
			report.Fingerprint = fingerprint(subjectOf(h), h.ResponseTimestamp, string(op.Notification))
		}
	case *wctp.MessageReply:
		if report.Status.Responder = bounded(op.ResponderID); report.Reply != nil {
			report.Reply.ActionPurpose = bounded(op.ActionURIPurpose)
		}
	}
	return report
}

// extendNotice adds to a notice the extensions that its sender knows. If the sender
// used them under a plain version, the notice names the one that it needs.
func extendNotice(doc *wctp.Document, m *bus.Message, e *bus.Event) *wctp.Document {
	v := senderIHE(m)
	if v == 0 {
		return doc
	}
	var responder string
	if e.Status != nil && v >= wctp.IHEV1R2 {
		responder = e.Status.Responder
	}
	extended := responder != ""
	switch op := doc.Operation.(type) {
	case *wctp.StatusInfo:
		op.ResponderID = responder
		extended = extended || op.Notification == wctp.NotificationCallbackStart || op.Notification == wctp.NotificationCallbackEnd
	case *wctp.MessageReply:
		op.ResponderID = responder
		if _, isText := op.Payload.(wctp.Alphanumeric); isText {
			op.ActionURIPurpose = e.Reply.ActionPurpose
		}
		extended = extended || op.ActionURIPurpose != ""
	}
	if extended && wctp.IHEVersionOf(doc.VersionName) == 0 {
		doc.Version, doc.VersionName = wctp.Version13, v.Name()
	}
	return doc
}

// devicePayload returns what a device wrote, for an account. IHE defines no
// extension in that direction, so only a dialback number is kept, in the text.
func devicePayload(c bus.Content) wctp.Payload {
	plain, _ := limitTo(0, c)
	plain.Text = withDialback(c.Text, dialbackOf(c))
	return payloadOf(plain, true)
}
