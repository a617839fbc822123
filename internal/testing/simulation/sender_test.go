package simulation

import (
	"fmt"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// submit hands the page to the gateway, and tries until it has a clear answer.
func (p *page) submit() {
	w, d := p.w, p.w.throw(p.reference())
	send := p.submitWCTP
	if p.account.kind == pushInitiator {
		send = p.push
	}
	for _, r := range p.recipients {
		w.say(r, func() string {
			return fmt.Sprintf("%s submits %d word(s), priority %d, confirm %q, not before %v, not after %v",
				p.account.kind, p.words, p.priority, p.confirm, p.notBefore, p.notAfter)
		})
	}
	if p.repeats {
		w.after(d.between(0, 10*time.Millisecond), func() { send(w.throw("repeat " + p.reference())) })
	}
	if p.cancelAt > 0 {
		w.after(p.cancelAt-w.now(), p.cancel)
	}
	if p.action != "" {
		w.after(p.updateAt-w.now(), p.update)
	}
	// A transient client's request has no id, so it cannot be repeated safely.
	for !send(d) && p.account.kind != wctpClient && w.ctx.Err() == nil {
		w.sleep(2 * time.Second)
	}
}

func (p *page) wasAccepted() {
	if p.accepted == 0 {
		p.accepted = p.w.now()
	}
}

// push reports whether the gateway has answered for good.
func (p *page) push(d dice) bool {
	push := &pap.Push{
		PushID: p.reference(), NotifyTo: "http://initiator.example/results", DeliverAfter: p.w.clock(p.notBefore), DeliverBefore: p.w.clock(p.notAfter),
		QoS: &pap.QoS{Priority: pap.Priority(p.priority)}, Content: pap.Entity{ContentType: "text/plain", Body: []byte(p.text())},
	}
	switch p.confirm {
	case bus.ConfirmRequired:
		push.QoS.DeliveryMethod = pap.DeliveryConfirmed
	case bus.ConfirmPreferred:
		push.QoS.DeliveryMethod = pap.DeliveryPreferConfirmed
	default:
	}
	if p.replaces != nil {
		push.ReplacePushID = p.replaces.reference()
	}
	if p.pendingOnly {
		push.ReplaceMethod = pap.ReplacePendingOnly
	}
	push.Addresses = p.addresses()
	response, ok := p.w.postPAP(d, string(p.account.kind), push).(*pap.PushResponse)
	if ok && (response.Code == pap.CodeAccepted || response.Code == pap.CodeDuplicatePushID) {
		p.wasAccepted()
	}
	return ok && response.Code != pap.CodeServiceUnavailable
}

func (p *page) cancel() {
	answer := p.w.postPAP(p.w.throw("cancel "+p.reference()), string(p.account.kind), &pap.Cancel{PushID: p.reference()})
	response, ok := answer.(*pap.CancelResponse)
	if !ok {
		return
	}
	for _, result := range response.Results {
		if len(result.Addresses) == 0 {
			continue // the push is not known
		}
		for _, r := range p.behind(result.Addresses[0]) {
			p.w.say(r, func() string { return fmt.Sprintf("a cancel gets %d %s", result.Code, result.Desc) })
			if result.Code == pap.CodeOK {
				r.cancelled = p.w.now()
			} else if strings.Contains(result.Desc, "passed on") && !p.toGroup {
				r.promised = wctp.ActionCancel
			}
		}
	}
}

// submitWCTP reports whether the gateway has answered for good.
func (p *page) submitWCTP(d dice) bool {
	if p.request == nil {
		doc := &wctp.Document{Operation: p.submission()}
		if p.alert != nil {
			doc = inIHE(doc.Operation)
		}
		p.request = marshalWCTP(doc)
	}
	answer := p.w.postWCTP(d, string(p.account.kind), p.request)
	result, ok := answer.Result()
	if ok && result.OK {
		p.wasAccepted()
	}
	if response, ok := answer.Operation.(*wctp.SubmitClientResponse); ok {
		p.tracking = response.TrackingNumber
	}
	return ok && !result.Code.Temporary()
}

func (p *page) submission() wctp.Operation {
	timestamp, payload := wctp.FormatTime(p.w.clock(p.sendAt)), wctp.Alphanumeric(p.text())
	from, to := wctp.Originator{SenderID: p.account.address()}, wctp.Recipient{RecipientID: p.addresses()[0]}
	control := wctp.MessageControl{
		MessageID: p.reference(), NotifyWhenDelivered: p.confirm.Wanted(), Priority: wctp.Priority(p.priority),
		DeliveryAfter: p.w.clock(p.notBefore), DeliveryBefore: p.w.clock(p.notAfter),
	}
	if p.account.kind == wctpClient {
		return &wctp.SubmitClientMessage{SubmitTimestamp: timestamp, Originator: from, Control: control, Recipient: to, Payload: payload}
	}
	return &wctp.SubmitRequest{SubmitTimestamp: timestamp, Originator: from, Control: control, Recipient: to, Payload: payload, Alert: p.alert}
}

// resubmit sends the same bytes again, as a sender does that has heard of a failure.
func (r *recipient) resubmit() {
	d := r.w.throw("resubmit " + r.reference())
	r.w.say(r, func() string { return "its sender submits the same bytes again" })
	result, ok := r.w.postWCTP(d, string(r.account.kind), r.request).Result()
	r.resubmitted = ok && result.OK && (r.notAfter == 0 || r.w.now() < r.notAfter)
}

// query is a transient client's way to hear what became of its page.
func (p *page) query() {
	if p.tracking == "" {
		return
	}
	r := p.recipients[0]
	query := &wctp.ClientQuery{SenderID: p.account.address(), RecipientID: r.pager, TrackingNumber: p.tracking}
	answer := p.w.postWCTP(p.w.throw("query "+p.reference()), "", marshalWCTP(&wctp.Document{Operation: query}))
	for _, m := range answer.Operation.(*wctp.ClientQueryResponse).Messages {
		if m.Reply == nil {
			r.hearStatus(m.Notification, m.Failure, m.Originator)
		}
	}
}
