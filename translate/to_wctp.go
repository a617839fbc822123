package translate

import (
	"cmp"
	"strings"
	"unicode/utf8"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/wctp"
)

// Attempt is one part of one delivery, on its way to a link.
type Attempt struct {
	Message  *bus.Message
	Delivery *bus.Delivery
	Address  string      // as [Link.AddressOf] gives it
	Content  bus.Content // one of the [Plan]'s parts
	ID       string      // by which the link is to know the part
}

// wantsReceipt reports whether the link is asked to confirm delivery.
func (l *Link) wantsReceipt(m *bus.Message, d *bus.Delivery) bool {
	return l.Receipts && m.Options.Confirm.Wanted() && !d.NoReceipt
}

var fixTypes = map[string]wctp.FixType{
	wctp.FixApproximate.String(): wctp.FixApproximate,
	wctp.FixEstimated.String():   wctp.FixEstimated,
	wctp.FixPrecise.String():     wctp.FixPrecise,
}

// WCTPRequest returns what a WCTP link is sent for an attempt. A repeat of the
// attempt gives the same document.
func (l *Link) WCTPRequest(a Attempt) *wctp.Document {
	m := a.Message
	from, control := l.originator(m), l.control(a)
	to := wctp.Recipient{RecipientID: a.Address, AuthorizationCode: m.Recipients[a.Delivery.Recipient].Authorization}
	timestamp := restamp(m.Sender.Timestamp, m.Accepted)
	payload, alert := payloadOf(a.Content, l.takesPairs()), wctpAlert(a.Content.Alert)
	question := wctp.LookupControl{MessageID: a.ID, TransactionID: control.TransactionID, SendResponsesToID: l.ReturnTo}

	var op wctp.Operation
	switch {
	case m.Kind == bus.KindLookup:
		op = &wctp.LookupSubscriber{Originator: from, Control: question, Recipient: to}
	case m.Kind == bus.KindLocate:
		op = &wctp.DeviceLocation{Originator: from, Control: question, Recipient: to, FixType: fixTypes[m.Options.Fix]}
	case m.Kind == bus.KindUpdate:
		control.Priority = wctp.Priority(m.Update.Priority)
		op = &wctp.SubmitRequestUpdate{
			SubmitTimestamp: timestamp, Originator: from, Control: control, Recipient: to,
			MessageToUpdate: a.Content.Text, Action: wctp.UpdateAction(strings.ToUpper(string(m.Update.Action))), ResponderID: m.Update.Responder,
		}
	case l.Ask:
		op = &wctp.SubmitClientMessage{SubmitTimestamp: timestamp, Originator: from, Control: control, Recipient: to, Payload: payload, Alert: alert}
	case m.Response == nil:
		op = &wctp.SubmitRequest{SubmitTimestamp: timestamp, Originator: from, Control: control, Recipient: to, Payload: payload, Alert: alert}
	default:
		op = response(m.Response, payload, wctp.ResponseHeader{ResponseTimestamp: timestamp, Originator: from, Control: control, Recipient: to})
	}
	return l.WCTPDocument(op)
}

// WCTPDocument wraps op in the link's version, or in the first that has op.
func (l *Link) WCTPDocument(op wctp.Operation) *wctp.Document {
	return (&wctp.Document{Version: l.WCTPVersion, VersionName: l.IHE.Name()}).Answer(op)
}

func (l *Link) takesPairs() bool { return l.WCTPVersion >= wctp.Version12 }

func (l *Link) originator(m *bus.Message) wctp.Originator {
	from := wctp.Originator{SenderID: l.SenderID, SecurityCode: l.SecurityCode}
	if m.Sender.Protocol == bus.WCTP {
		from.MiscInfo = m.Sender.Info
	}
	if l.Ask { // a transient client has no securityCode (9.2.1)
		from.SecurityCode, from.MiscInfo = "", cmp.Or(l.SecurityCode, from.MiscInfo)
	}
	return from
}

// control leaves deliveryAfter out: the gateway has held the message until then,
// and a carrier may refuse a time that has passed (7.1.4.7).
func (l *Link) control(a Attempt) wctp.MessageControl {
	m := a.Message
	c := wctp.MessageControl{
		MessageID: a.ID, TransactionID: transactionOf(m), SendResponsesToID: l.ReturnTo,
		NoResponse: m.Options.NoReply, NotifyWhenQueued: m.Notify.Queued && l.Receipts,
		NotifyWhenDelivered: l.wantsReceipt(m, a.Delivery),
		NotifyWhenRead:      m.Notify.Read && l.Receipts && !a.Delivery.NoRead,
		Priority:            wctp.Priority(m.Options.Priority), DeliveryBefore: m.Options.NotAfter,
		Preformatted: m.Options.Preformatted, NoTruncation: m.Options.NoTruncation,
	}
	if m.Sender.Protocol != bus.WCTP { // no other protocol lets its sender say
		c.NoTruncation = !l.Truncate || a.Content.Body != nil
	}
	return c
}

// maxTransactionID is the length of a transactionID (D.4).
const maxTransactionID = 32

// transactionOf leaves out an id for which a peer could refuse the message. Its
// sender loses nothing, as responses take the id from the stored message.
func transactionOf(m *bus.Message) string {
	if utf8.RuneCountInString(m.Sender.Transaction) > maxTransactionID {
		return ""
	}
	return m.Sender.Transaction
}

func response(r *bus.Response, payload wctp.Payload, h wctp.ResponseHeader) wctp.Operation {
	h.ResponseToMessageID, h.RespondingToTimestamp, h.OnBehalfOfRecipientID = r.To, r.Timestamp, r.OnBehalfOf
	switch {
	case r.Status == nil:
		return &wctp.MessageReply{Header: h, MCRReply: r.Choice, Payload: payload}
	case r.Status.Word != "":
		return &wctp.StatusInfo{Header: h, Notification: wctp.Notification(r.Status.Word)}
	default:
		return &wctp.StatusInfo{Header: h, Failure: &wctp.Result{Code: wctp.Code(r.Status.Code), Text: r.Status.Text}}
	}
}
