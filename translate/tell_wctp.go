package translate

import (
	"cmp"
	"slices"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/wctp"
)

// WCTPNotice returns what a WCTP account is told of one piece of the news in
// event e, in the version of its message. The messageID of the notice is id.
func WCTPNotice(m *bus.Message, e *bus.Event, news bus.News, id string) *wctp.Document {
	version, _ := wctp.ParseVersion(m.Sender.Version) // else zero, which is 1.1
	request := &wctp.Document{Version: version, VersionName: m.Sender.Version}
	op := notice(m, e, news, id)
	if needsPairs(m, e) && version < wctp.Version12 {
		request = &wctp.Document{Version: wctp.Version12}
	}
	return extendNotice(request.Answer(op), m, e)
}

func needsPairs(m *bus.Message, e *bus.Event) bool {
	var choices []bus.Choice
	if e.Reply != nil {
		choices = e.Reply.Content.Choices
	} else if m.Kind == bus.KindInbound {
		choices = m.Content.Choices
	}
	return slices.ContainsFunc(choices, func(c bus.Choice) bool { return c.Pair })
}

func notice(m *bus.Message, e *bus.Event, news bus.News, id string) wctp.Operation {
	switch {
	case m.Kind == bus.KindInbound:
		control := controlOf(&m.Options, &m.Notify)
		control.MessageID, control.TransactionID, control.SendResponsesToID = id, m.Sender.Transaction, m.Sender.ReplyTo
		return &wctp.SubmitRequest{
			SubmitTimestamp: restamp(m.Sender.Timestamp, m.Accepted),
			Originator:      wctp.Originator{SenderID: m.Sender.Address, MiscInfo: m.Sender.Info},
			Recipient:       wctp.Recipient{RecipientID: m.Recipients[0].Address, AuthorizationCode: m.Recipients[0].Authorization},
			Control:         control, Payload: devicePayload(m.Content),
		}
	case m.Kind.Question():
		return answer(m, e.Delivery, id)
	}

	item := clientMessage(m, e, news)
	header := wctp.ResponseHeader{
		ResponseToMessageID: cmp.Or(m.Sender.Reference, string(m.ID)),
		ResponseTimestamp:   item.ResponseTimestamp, RespondingToTimestamp: item.RespondingToTimestamp,
		OnBehalfOfRecipientID: cmp.Or(m.Recipients[e.Delivery.Recipient].Group, m.Recipients[e.Delivery.Recipient].Address),
		Originator:            item.Originator, Recipient: item.Recipient,
	}
	if news == bus.NewsReply {
		header.Control = controlOf(&e.Reply.Options, &e.Reply.Notify)
	}
	header.Control.MessageID, header.Control.TransactionID = id, m.Sender.Transaction
	if news == bus.NewsReply {
		return &wctp.MessageReply{Header: header, MCRReply: item.MCRReply, Payload: item.Reply}
	}
	return &wctp.StatusInfo{Header: header, Notification: item.Notification, Failure: item.Failure}
}

// controlOf is the reverse of optionsOf and wishesOf.
func controlOf(o *bus.Options, n *bus.Notify) wctp.MessageControl {
	return wctp.MessageControl{
		NoResponse: o.NoReply, NotifyWhenQueued: n.Queued, NotifyWhenDelivered: n.Delivered, NotifyWhenRead: n.Read,
		Priority: wctp.Priority(o.Priority), DeliveryAfter: o.NotBefore, DeliveryBefore: o.NotAfter,
		Preformatted: o.Preformatted, NoTruncation: o.NoTruncation,
	}
}

// ClientMessages returns what a transient client is told of the events of its
// message (9.3).
func ClientMessages(m *bus.Message, history []*bus.Event) []wctp.ClientMessage {
	var messages []wctp.ClientMessage
	for _, e := range history {
		for _, news := range e.News {
			if m.Wants(news, e.Delivery) {
				item := clientMessage(m, e, news)
				item.Recipient.RecipientID = m.Sender.Address
				messages = append(messages, item)
			}
		}
	}
	return messages
}

func clientMessage(m *bus.Message, e *bus.Event, news bus.News) wctp.ClientMessage {
	d := e.Delivery
	item := wctp.ClientMessage{
		ResponseTimestamp:     wctp.FormatTime(e.Time),
		RespondingToTimestamp: cmp.Or(m.Sender.Timestamp, wctp.FormatTime(m.Accepted)),
		Originator:            wctp.Originator{SenderID: m.Recipients[d.Recipient].Address},
		Recipient:             wctp.Recipient{RecipientID: cmp.Or(m.Sender.ReplyTo, m.Sender.Address)},
	}
	if e.Status != nil {
		item.ResponseTimestamp = restamp(e.Status.Timestamp, e.Time)
	}
	switch {
	case news == bus.NewsQueued:
		item.Notification = wctp.NotificationQueued
	case news == bus.NewsRead:
		item.Notification = wctp.NotificationRead
	case news == bus.NewsCallbackStart:
		item.Notification = wctp.NotificationCallbackStart
	case news == bus.NewsCallbackEnd:
		item.Notification = wctp.NotificationCallbackEnd
	case news == bus.NewsReply:
		item.Reply, item.MCRReply, item.Originator.MiscInfo = devicePayload(e.Reply.Content), e.Reply.Choice, e.Reply.Info
		if e.Status != nil && e.Status.Word == wordNotice {
			item.Originator.SenderID = e.Reply.From
		}
	case news == bus.NewsLateFailure:
		item.Failure = failureOf(e.Failure, e.Failure.Text+"; link: "+e.Status.String())
	case news == bus.NewsLateDelivery || d.Outcome.Confirmed:
		item.Notification = wctp.NotificationDelivered
	case d.State == bus.Delivered:
		item.Notification = wctp.NotificationQueued // with the caveat that no receipt will come
	default:
		item.Failure = failureOf(d.Outcome, d.Describe())
	}
	if item.Notification != "" {
		item.Originator.MiscInfo = caveat(m, d, item.Notification)
	}
	return item
}

// caveat returns a notification's miscInfo, which has room for 16 characters.
// After the confirmation, WCTP has no other way to warn without reporting a failure.
func caveat(m *bus.Message, d *bus.Delivery, n wctp.Notification) string {
	switch {
	case n == wctp.NotificationQueued && m.Notify.Delivered && d.State == bus.Delivered && !d.Outcome.Confirmed && (d.NoReceipt || d.Link != d.Route):
		if d.Truncated {
			return "cut, no-receipt"
		}
		return "no-receipt"
	case d.Truncated:
		return "truncated"
	default:
		return ""
	}
}

func failureOf(o *bus.Outcome, detail string) *wctp.Result {
	failure := wctp.Failure(wctp.Code(o.WCTPCode), detail)
	if failure.Code.Class() == wctp.ClassExperimental {
		failure.Text = o.Text // the code alone says nothing
	}
	return &failure
}

// answer returns the response to a LookupSubscriber or a DeviceLocation (8.5).
func answer(m *bus.Message, d *bus.Delivery, id string) wctp.Operation {
	reference := cmp.Or(m.Sender.Reference, id)
	from := wctp.Originator{SenderID: m.Recipients[0].Address}
	to := wctp.Recipient{RecipientID: cmp.Or(m.Sender.ReplyTo, m.Sender.Address)}
	var known bus.Answer
	failure := failureOf(d.Outcome, d.Describe())
	if d.State == bus.Delivered {
		known = *cmp.Or(d.Answer, &known)
		failure = new(wctp.Failure(wctp.CodeFunctionNotSupported, "The link's answer does not say"))
	}

	if m.Kind == bus.KindLookup {
		r := &wctp.LookupResponse{ResponseToMessageID: reference, TransactionID: m.Sender.Transaction, Originator: from, Recipient: to, Failure: failure}
		if device := known.Device; device != nil && (device.MaxLength > 0 || device.Profile == nil) {
			r.Failure, r.Data = nil, &wctp.LookupData{MaxMessageLength: device.MaxLength, MCRSupported: device.Choices, CanRespond: device.Replies}
		}
		return r
	}
	r := &wctp.DeviceLocationResponse{ResponseToMessageID: reference, TransactionID: m.Sender.Transaction, Originator: from, Recipient: to, Failure: failure}
	if p := known.Position; p != nil {
		r.Failure, r.Data = nil, &wctp.LocationData{
			Status: wctp.LocationStatus(p.Status), FixType: fixTypes[p.Fix], FixTimestamp: p.Timestamp,
			Longitude: p.Longitude, Latitude: p.Latitude, Altitude: p.Altitude,
		}
	}
	return r
}
