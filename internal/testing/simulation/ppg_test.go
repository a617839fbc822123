package simulation

import (
	"fmt"
	"slices"

	"github.com/pagebridge/pagebridge/pap"
)

// servePAP is the peer as a push proxy gateway.
func (p *peer) servePAP(contentType string, body []byte) exchange {
	doc := must(pap.Read(body, pap.ReadOptions{ContentType: contentType}))
	answer := func(op pap.Operation) []byte { return marshalPAP(doc.Reply(op)) }
	r := request{refuse: func(f *fault) []byte { return marshalPAP(doc.Refuse(pap.Code(f.pap), f.name)) }}
	switch op := doc.Operation.(type) {
	case *pap.Push:
		r.to, r.words = p.w.recognise(op.Addresses[0], string(op.Content.Body))
		r.about = fmt.Sprint(r.to, r.words)
		r.do = func(d dice, t *try) []byte {
			return answer(&pap.PushResponse{PushID: p.spell(op.PushID), Code: p.accept(d, &pageCopy{recipient: r.to, try: t, id: op.PushID}, op.QoS)})
		}
		r.refuse = func(f *fault) []byte {
			p.refuseID(op.PushID, r.to)
			return answer(&pap.PushResponse{PushID: p.spell(op.PushID), Code: pap.Code(f.pap)})
		}
	case *pap.Cancel:
		r.about = "cancel " + p.about(op.PushID)
		r.do = func(d dice, _ *try) []byte {
			return answer(&pap.CancelResponse{PushID: p.spell(op.PushID), Results: []pap.CancelResult{{Code: p.cancel(d, op.PushID)}}})
		}
	case *pap.StatusQuery:
		r.about, r.probe = p.about(op.PushID), len(op.PushID) < ticketLength
		// After a 2007 only a query tells a refused id from one that was taken. A proxy
		// that seems to have no such query has misled the gateway.
		r.failed = func(f *fault) {
			if to := p.spent[op.PushID]; to != nil && (f == serverError || f == empty || f == portal) {
				to.misled = true
			}
		}
		r.do = func(dice, *try) []byte {
			return answer(&pap.StatusQueryResponse{PushID: p.spell(op.PushID), Results: []pap.StatusResult{p.status(op.PushID)}})
		}
	}
	return p.handle(r)
}

// ticketLength is that of the ids under which the gateway sends pages.
const ticketLength = 32

func (p *peer) about(pushID string) string {
	if c := p.find(pushID); c != nil {
		return fmt.Sprint("query ", c.recipient, c.words)
	}
	return "query"
}

func marshalPAP(doc *pap.Document) []byte {
	_, body, err := doc.Marshal(pap.WriteOptions{})
	return must(body, err)
}

func (p *peer) accept(d dice, c *pageCopy, qos *pap.QoS) pap.Code {
	c.wantsReceipt = qos.DeliveryMethod == pap.DeliveryConfirmed || qos.DeliveryMethod == pap.DeliveryPreferConfirmed
	switch {
	case p.find(c.id) != nil || p.spent[c.id] != nil:
		p.w.say(c.recipient, func() string { return "peer " + p.name + " answers 2007" })
		c.try.duplicate = true
		return pap.CodeDuplicatePushID
	case c.wantsReceipt && d.chance(8):
		p.w.say(c.recipient, func() string { return "peer " + p.name + " answers 3007" })
		p.refuseID(c.id, c.recipient)
		c.try.refusesReceipt = true
		return pap.CodeDeliveryMethodNotPossible
	}
	// What it says of an id that it had forgotten is not true of the first copy.
	c.misled = c.misled || slices.ContainsFunc(p.copies, func(old *pageCopy) bool { return old.id == c.id })
	p.take(d, c)
	return pap.CodeAccepted
}

func (p *peer) refuseID(pushID string, to *recipient) {
	if p.spendsIDs && p.find(pushID) == nil {
		p.spent[pushID] = to
	}
}

func (p *peer) cancel(d dice, pushID string) pap.Code {
	switch c := p.find(pushID); {
	case c == nil:
		return pap.CodePushIDNotFound
	case c.fate != held:
		return pap.CodeNotPossible
	default:
		p.end(d, c, withdrawn)
		return pap.CodeOK
	}
}

func (p *peer) status(pushID string) pap.StatusResult {
	switch c := p.find(pushID); {
	case c != nil:
		return resultOf(c, c.fate)
	case p.spent[pushID] != nil:
		return pap.StatusResult{State: pap.StateRejected, Code: pap.CodeServiceUnavailable}
	default:
		return pap.StatusResult{State: pap.StateUnknown, Code: pap.CodePushIDNotFound}
	}
}

func resultOf(c *pageCopy, f fate) pap.StatusResult {
	switch f {
	case held:
		return pap.StatusResult{State: pap.StatePending, Code: pap.CodeAccepted}
	case arrived:
		qos := &pap.QoS{DeliveryMethod: pap.DeliveryUnconfirmed}
		if c.wantsReceipt {
			qos.DeliveryMethod = pap.DeliveryConfirmed
		}
		return pap.StatusResult{State: pap.StateDelivered, Code: pap.CodeOK, QoS: qos}
	case withdrawn:
		return pap.StatusResult{State: pap.StateCancelled, Code: pap.CodeOK}
	case lapsed:
		return pap.StatusResult{State: pap.StateExpired, Code: pap.CodeServiceFailure}
	default:
		return pap.StatusResult{State: pap.StateUndeliverable, Code: pap.CodeAddressNotFound}
	}
}

// postPAP reports whether the gateway has answered for good.
func (p *peer) postPAP(d dice, n *news) bool {
	result := resultOf(n.pageCopy, n.says)
	answer := p.w.postPAP(d, "", &pap.ResultNotification{PushID: p.spell(n.id), Address: n.pager, State: result.State, Code: result.Code, QoS: result.QoS})
	response, ok := answer.(*pap.ResultNotificationResponse)
	if ok && response.Code == pap.CodeOK {
		p.acknowledged(n)
	}
	return ok && response.Code != pap.CodeServiceUnavailable
}

// postPAP returns nil if no answer came.
func (w *world) postPAP(d dice, user string, op pap.Operation) pap.Operation {
	contentType, body, err := (&pap.Document{Version: pap.Version20, Operation: op}).Marshal(pap.WriteOptions{})
	answer := w.post(d, "/pap", user, contentType, must(body, err))
	if answer == nil {
		return nil
	}
	return must(pap.Read(answer, pap.ReadOptions{})).Operation
}
