package translate

import (
	"strings"
	"unicode/utf8"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
	"github.com/pagebridge/pagebridge/pap"
)

// product is what the gateway calls itself in PAP.
const product = "Pagebridge"

// PAPRequest returns what a PAP link is sent for an attempt.
func (l *Link) PAPRequest(a Attempt) *pap.Document {
	m := a.Message
	var info string
	if m.Sender.Protocol == bus.PAP {
		info = m.Sender.Info
	}
	if m.Kind == bus.KindLookup {
		return l.PAPDocument(&pap.CapabilitiesQuery{QueryID: a.ID, AppID: info, Address: a.Address})
	}
	push := &pap.Push{
		PushID: a.ID, Addresses: []string{a.Address}, SourceReference: info,
		DeliverBefore: m.Options.NotAfter, QoS: l.qos(m, a.Delivery),
		Content: l.entity(a), Capabilities: entityOf(m.Content.Profile),
	}
	if l.Receipts && !l.Ask {
		push.NotifyTo = l.ReturnTo
	}
	return l.PAPDocument(push)
}

// PAPDocument wraps op in the link's version.
func (l *Link) PAPDocument(op pap.Operation) *pap.Document {
	return &pap.Document{Version: l.PAPVersion, ProductName: product, Operation: op}
}

func (l *Link) qos(m *bus.Message, d *bus.Delivery) *pap.QoS {
	o := &m.Options
	q := &pap.QoS{
		Priority: pap.Priority(o.Priority),
		Network:  o.Network, NetworkRequired: o.NetworkRequired, Bearer: o.Bearer, BearerRequired: o.BearerRequired,
	}
	switch {
	case l.wantsReceipt(m, d) && o.Confirm == bus.ConfirmRequired:
		q.DeliveryMethod = pap.DeliveryConfirmed
	case l.wantsReceipt(m, d):
		q.DeliveryMethod = pap.DeliveryPreferConfirmed
	case o.Confirm != bus.ConfirmAny:
		q.DeliveryMethod = pap.DeliveryUnconfirmed
	}
	// Some push proxies take a telephone number only with its network and bearer.
	if q.Network == "" && len(l.Networks) == 1 {
		q.Network, q.NetworkRequired = l.Networks[0], true
	}
	if q.Bearer == "" && len(l.Bearers) == 1 {
		q.Bearer, q.BearerRequired = l.Bearers[0], true
	}
	return q
}

func (l *Link) entity(a Attempt) pap.Entity {
	text := a.Content.Text
	switch {
	case a.Content.Body != nil:
		return *entityOf(a.Content.Body)
	case l.SI:
		return pap.Entity{ContentType: "text/vnd.wap.si", Body: indication(a.ID, text)}
	case strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf }):
		return pap.Entity{ContentType: "text/plain; charset=utf-8", Body: []byte(text)}
	default:
		return pap.Entity{ContentType: "text/plain", Body: []byte(text)}
	}
}

// indication returns a service indication (WAP-167). A device keeps only the
// newest of those with one si-id, so each part has its own.
func indication(id, text string) []byte {
	w := xmldoc.NewWriter(nil)
	w.Raw("<?xml version=\"1.0\"?>\r\n")
	w.Raw(`<!DOCTYPE si PUBLIC "-//WAPFORUM//DTD SI 1.0//EN" "http://www.wapforum.org/DTD/si.dtd">` + "\r\n")
	w.Start("si")
	w.Start("indication")
	w.Attr("si-id", id)
	w.Text(text)
	return w.Bytes()
}
