package translate

import (
	"cmp"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/wctp"
)

// FromWCTP returns the message that a WCTP request stands for, or nil for an
// operation that carries none. The caller adds the id, the account, the links
// and where notices go, and finds the target of an update.
func FromWCTP(doc *wctp.Document) *bus.Message {
	m := &bus.Message{Kind: bus.KindPage}
	switch op := doc.Operation.(type) {
	case *wctp.SubmitRequest:
		fromSubmission(m, op.SubmitTimestamp, op.Originator, op.Control, op.Payload, op.Recipient)
		m.Content.Alert = alertOf(op.Alert)
	case *wctp.SubmitClientMessage:
		fromSubmission(m, op.SubmitTimestamp, op.Originator, op.Control, op.Payload, op.Recipient)
		m.Content.Alert, m.Sender.Transient = alertOf(op.Alert), true
	case *wctp.SendMsgMulti:
		fromSubmission(m, op.SubmitTimestamp, op.Originator, op.Control, op.Payload, op.Recipients...)
		m.Content.Alert = alertOf(op.Alert)
	case *wctp.SubmitRequestUpdate:
		fromSubmission(m, op.SubmitTimestamp, op.Originator, op.Control, nil, op.Recipient)
		m.Kind, m.Options, m.Notify = bus.KindUpdate, bus.Options{Priority: m.Options.Priority}, bus.Notify{} // no status follows (K.8.20)
		m.Update = &bus.Update{Action: bus.Action(strings.ToLower(string(op.Action))), Responder: op.ResponderID}
	case *wctp.MessageReply:
		fromResponse(m, bus.KindReply, &op.Header, op.Payload)
		m.Response.Choice = op.MCRReply
	case *wctp.StatusInfo:
		fromResponse(m, bus.KindStatus, &op.Header, nil)
		status := statusOf(op.Notification, op.Failure, op.Header.ResponseTimestamp)
		m.Response.Status, m.Notify, m.Options.Confirm = &status, bus.Notify{}, bus.ConfirmAny
	case *wctp.LookupSubscriber:
		fromQuestion(m, bus.KindLookup, op.Originator, op.Control, op.Recipient)
	case *wctp.DeviceLocation:
		fromQuestion(m, bus.KindLocate, op.Originator, op.Control, op.Recipient)
		m.Options.Fix = op.FixType.String()
	default:
		return nil
	}
	m.Sender.Protocol, m.Sender.Version = bus.WCTP, spelling(doc)
	if n := &m.Notify; senderIHE(m) > 0 {
		n.Callbacks = n.Queued || n.Delivered || n.Read
	}
	for _, d := range doc.Deviations {
		m.Deviations = append(m.Deviations, bus.Deviation(d))
	}
	return m
}

// spelling returns the version as the sender wrote it, if that names the
// version in which the document was read.
func spelling(doc *wctp.Document) string {
	if v, err := wctp.ParseVersion(doc.VersionName); err == nil && v == doc.Version {
		return doc.VersionName
	}
	return cmp.Or(doc.Version, wctp.Version11).Name()
}

func fromSubmission(m *bus.Message, timestamp string, from wctp.Originator, c wctp.MessageControl, p wctp.Payload, to ...wctp.Recipient) {
	m.Sender = bus.Sender{
		Reference: c.MessageID, Transaction: c.TransactionID, Timestamp: timestamp,
		Address: from.SenderID, ReplyTo: c.SendResponsesToID, Info: from.MiscInfo,
	}
	m.Content, m.Options, m.Notify = contentOf(p), optionsOf(c), wishesOf(c)
	seen := make(map[wctp.Recipient]bool, len(to))
	for _, r := range to {
		if !seen[r] {
			seen[r] = true
			m.Recipients = append(m.Recipients, bus.Recipient{Address: r.RecipientID, To: r.RecipientID, Authorization: r.AuthorizationCode})
		}
	}
}

func fromResponse(m *bus.Message, kind bus.Kind, h *wctp.ResponseHeader, p wctp.Payload) {
	fromSubmission(m, h.ResponseTimestamp, h.Originator, h.Control, p, h.Recipient)
	m.Kind = kind
	m.Response = &bus.Response{To: h.ResponseToMessageID, Timestamp: h.RespondingToTimestamp, OnBehalfOf: h.OnBehalfOfRecipientID}
}

func fromQuestion(m *bus.Message, kind bus.Kind, from wctp.Originator, c wctp.LookupControl, to wctp.Recipient) {
	control := wctp.MessageControl{MessageID: c.MessageID, TransactionID: c.TransactionID, SendResponsesToID: c.SendResponsesToID}
	fromSubmission(m, "", from, control, nil, to)
	m.Kind, m.Notify = kind, bus.Notify{Outcome: true}
}

func optionsOf(c wctp.MessageControl) bus.Options {
	o := bus.Options{
		Priority: bus.Priority(c.Priority), NotBefore: c.DeliveryAfter, NotAfter: c.DeliveryBefore,
		Preformatted: c.Preformatted, NoTruncation: c.NoTruncation, NoReply: c.NoResponse,
	}
	if c.NotifyWhenDelivered {
		o.Confirm = bus.ConfirmPreferred
	}
	return o
}

// wishesOf always includes failure, which WCTP has no way to ask for (8.5.1).
func wishesOf(c wctp.MessageControl) bus.Notify {
	return bus.Notify{
		Failure: true, Queued: c.NotifyWhenQueued, Delivered: c.NotifyWhenDelivered,
		Read: c.NotifyWhenRead, Replies: !c.NoResponse,
	}
}

// standardEncoding is the Encoding of a body that WCTP carried as characters.
const standardEncoding = "standard"

func contentOf(p wctp.Payload) bus.Content {
	switch p := p.(type) {
	case wctp.Alphanumeric:
		return bus.Content{Text: string(p)}
	case *wctp.MCR:
		content := bus.Content{Text: p.Text}
		for _, c := range p.Choices {
			content.Choices = append(content.Choices, bus.Choice{Text: c.Text, Pair: c.Reply != "", Reply: c.Reply, ActionURI: c.ActionURI, ActionPurpose: c.ActionURIPurpose})
		}
		return content
	case *wctp.TransparentData:
		body := &bus.Body{Data: p.Data, FLEXsuite: p.Type == wctp.DataFLEXsuite}
		if p.Encoding == wctp.EncodingStandard {
			body.Encoding = standardEncoding
		}
		return bus.Content{Body: body}
	default:
		return bus.Content{}
	}
}

// payloadOf is the reverse of contentOf. Without pairs, each choice is given
// only by what the device shows.
func payloadOf(c bus.Content, pairs bool) wctp.Payload {
	switch {
	case c.Body != nil:
		data := &wctp.TransparentData{Data: c.Body.Data}
		if c.Body.FLEXsuite {
			data.Type = wctp.DataFLEXsuite
		}
		if c.Body.Encoding == standardEncoding {
			data.Encoding = wctp.EncodingStandard
		}
		return data
	case len(c.Choices) > 0:
		mcr := &wctp.MCR{Text: c.Text, Choices: make([]wctp.Choice, len(c.Choices))}
		for i, choice := range c.Choices {
			mcr.Choices[i] = wctp.Choice{Text: choice.Text, ActionURI: choice.ActionURI, ActionURIPurpose: choice.ActionPurpose}
			if pairs {
				mcr.Choices[i].Reply = choice.Reply
			}
		}
		return mcr
	default:
		return wctp.Alphanumeric(c.Text)
	}
}
