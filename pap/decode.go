package pap

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

func (p *Push) decode(d *decoder, n node) {
	p.PushID = requiredText(n, "push-id")
	p.ReplacePushID = text(n, "replace-push-id")
	p.ReplaceMethod = ReplaceMethod(enum(n, "replace-method", replaceNames, 0))
	p.DeliverBefore = n.Time("deliver-before-timestamp", timeLayout)
	p.DeliverAfter = n.Time("deliver-after-timestamp", timeLayout)
	p.SourceReference = text(n, "source-reference")
	p.NotifyTo = n.Attr("ppg-notify-requested-to")
	p.ProgressNotes = n.Bool("progress-notes-requested", false)
	p.Addresses = d.addresses(n)
	p.QoS = d.qos(n)

	if len(p.Addresses) == 0 {
		n.Failf("%s has no address", n.Name)
	}
	for _, written := range p.Addresses {
		// One that cannot be parsed is the PPG's to refuse, recipient by recipient.
		if a, err := ParseAddress(written); err == nil && (a.Type == "" || a.PPG == "") {
			n.Note(kindAddress, "an address is not of the form WAPPUSH=value/TYPE=type@ppg")
			break
		}
	}
	if p.NotifyTo != "" {
		if u, err := url.Parse(p.NotifyTo); err == nil && !u.IsAbs() {
			n.Note(kindNotifyAddress, "ppg-notify-requested-to is not a whole URL")
		}
	}
}

func (r *PushResponse) decode(d *decoder, n node) {
	r.PushID = expectedText(n, "push-id")
	r.SenderAddress = text(n, "sender-address")
	r.SenderName = text(n, "sender-name")
	r.ReplyTime = d.remarkTime(n, "reply-time")
	for _, c := range n.All("progress-note") {
		r.ProgressNotes = append(r.ProgressNotes, ProgressNote{
			Stage: expectedText(c, "stage"),
			Note:  text(c, "note"),
			Time:  d.remarkTime(c, "time"),
		})
	}
	n.Order("progress-note", "response-result")
	r.Code, r.Desc = result(n)
}

func (c *Cancel) decode(d *decoder, n node) {
	c.PushID = requiredText(n, "push-id")
	c.Addresses = d.addresses(n)
	unknown := len(n.Children) > 0 || slices.ContainsFunc(n.Attrs, mayNameRecipient)
	if len(c.Addresses) == 0 && (n.HasText() || unknown && d.written.Supported()) {
		n.Failf("%s holds something that is not an address, so it is not clear that it is for all recipients", n.Name)
	}
}

func mayNameRecipient(a xmldoc.Attr) bool {
	name := strings.ToLower(a.Name)
	return name == "to" || strings.Contains(name, "addr") || strings.Contains(name, "recipient")
}

func (r *CancelResponse) decode(d *decoder, n node) {
	r.PushID = expectedText(n, "push-id")
	for _, c := range n.All("cancel-result") {
		code, desc := result(c)
		r.Results = append(r.Results, CancelResult{Addresses: d.addresses(c), Code: code, Desc: desc})
	}
	if len(r.Results) == 0 {
		n.Failf("%s has no cancel-result", n.Name)
	}
}

func (r *ResultNotification) decode(d *decoder, n node) {
	r.PushID = requiredText(n, "push-id")
	r.SenderAddress = text(n, "sender-address")
	r.SenderName = text(n, "sender-name")
	r.ReceivedTime = d.remarkTime(n, "received-time")
	r.EventTime = d.remarkTime(n, "event-time")
	if r.State = state(n); r.State == "" {
		n.Failf("%s has no message-state", n.Name)
	}
	r.Code, r.Desc = result(n)
	r.Address = d.address(n.RequiredChild("address"))
	r.QoS = d.qos(n)
}

func (r *ResultNotificationResponse) decode(d *decoder, n node) {
	r.PushID = expectedText(n, "push-id")
	r.Code, r.Desc = result(n)
	r.Address = d.expectedAddress(n)
}

func (q *StatusQuery) decode(d *decoder, n node) {
	q.PushID = requiredText(n, "push-id")
	q.Addresses = d.addresses(n)
}

func (r *StatusQueryResponse) decode(d *decoder, n node) {
	r.PushID = expectedText(n, "push-id")
	for _, c := range n.All("statusquery-result") {
		s := state(c)
		if s == "" {
			c.Note(xmldoc.KindMissing, "message-state")
		}
		code, desc := result(c)
		r.Results = append(r.Results, StatusResult{
			Addresses: d.addresses(c),
			EventTime: d.remarkTime(c, "event-time"),
			State:     cmp.Or(s, StateUnknown),
			Code:      code,
			Desc:      desc,
			QoS:       d.qos(c),
		})
	}
	if len(r.Results) == 0 {
		n.Failf("%s has no statusquery-result", n.Name)
	}
}

func (q *CapabilitiesQuery) decode(d *decoder, n node) {
	q.QueryID = text(n, "query-id")
	q.AppID = text(n, "app-id")
	q.Address = d.address(n.RequiredChild("address"))
}

func (r *CapabilitiesResponse) decode(d *decoder, n node) {
	r.QueryID = text(n, "query-id")
	r.Code, r.Desc = result(n)
	r.Address = d.expectedAddress(n)
}

func (b *BadMessage) decode(_ *decoder, n node) {
	b.Fragment = text(n, "bad-message-fragment")
	// The text of section 9.12 has no code, though the released DTD requires one.
	if expectedText(n, "code") == "" {
		b.Code, b.Desc = CodeBadRequest, text(n, "desc")
		return
	}
	b.Code, b.Desc = result(n)
}
