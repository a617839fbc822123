package translate

import (
	"cmp"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/text/pagetext"
	"github.com/pagebridge/pagebridge/pap"
)

var confirmOf = map[pap.DeliveryMethod]bus.Confirm{
	pap.DeliveryUnconfirmed:     bus.ConfirmNever,
	pap.DeliveryPreferConfirmed: bus.ConfirmPreferred,
	pap.DeliveryConfirmed:       bus.ConfirmRequired,
}

// FromPAP returns the message that a push-message or a ccq-message stands for,
// or nil for any other operation. Its markup may nest maxDepth deep. The caller
// adds the id, the account, the links and where notices go.
func FromPAP(doc *pap.Document, maxDepth int) *bus.Message {
	m := &bus.Message{Sender: bus.Sender{Protocol: bus.PAP, Version: doc.Version.String()}}
	for _, d := range doc.Deviations {
		m.Deviations = append(m.Deviations, bus.Deviation(d))
	}
	switch op := doc.Operation.(type) {
	case *pap.Push:
		fromPush(m, op, maxDepth)
	case *pap.CapabilitiesQuery:
		m.Kind, m.Sender.Reference, m.Sender.Info = bus.KindLookup, op.QueryID, op.AppID
		m.Recipients = []bus.Recipient{PAPRecipient(op.Address)}
	default:
		return nil
	}
	return m
}

func fromPush(m *bus.Message, push *pap.Push, maxDepth int) {
	m.Kind, m.Sender.Reference, m.Sender.Info = bus.KindPage, push.PushID, push.SourceReference
	m.Notify.Outcome = true
	m.Options = bus.Options{NotBefore: push.DeliverAfter, NotAfter: push.DeliverBefore}
	if qos := push.QoS; qos != nil {
		o := &m.Options
		o.Stated, o.Priority, o.Confirm = true, bus.Priority(qos.Priority), confirmOf[qos.DeliveryMethod]
		o.Network, o.NetworkRequired = qos.Network, qos.NetworkRequired
		o.Bearer, o.BearerRequired = qos.Bearer, qos.BearerRequired
	}

	// An address that is given twice is still one recipient.
	seen := make(map[string]bool, len(push.Addresses))
	for _, address := range push.Addresses {
		if !seen[address] {
			seen[address] = true
			m.Recipients = append(m.Recipients, PAPRecipient(address))
		}
	}

	m.Content.Body, m.Content.Profile = bodyOf(&push.Content), bodyOf(push.Capabilities)
	// Content without a text form may still pass unchanged to a PAP link, so
	// the error is left for a link's plan to meet.
	m.Content.Text, _ = pagetext.Extract(m.Content.Body.Type, m.Content.Body.Data, maxDepth)
}

// PAPRecipient returns the recipient that a PAP address names. It has a Refusal
// if the address cannot be read.
func PAPRecipient(address string) bus.Recipient {
	parsed, err := pap.ParseAddress(address)
	if err != nil {
		return bus.Recipient{Address: address, To: address, Refusal: badAddress(err.Error()).Outcome()}
	}
	return bus.Recipient{Address: address, To: parsed.Recipient()}
}

func bodyOf(e *pap.Entity) *bus.Body {
	if e == nil {
		return nil
	}
	body := &bus.Body{Type: cmp.Or(e.ContentType, "text/plain"), Data: e.Body}
	for _, h := range e.Headers {
		body.Headers = append(body.Headers, bus.Header(h))
	}
	return body
}

func entityOf(b *bus.Body) *pap.Entity {
	if b == nil {
		return nil
	}
	e := &pap.Entity{ContentType: cmp.Or(b.Type, "application/octet-stream"), Body: b.Data}
	for _, h := range b.Headers {
		e.Headers = append(e.Headers, pap.Header(h))
	}
	return e
}
