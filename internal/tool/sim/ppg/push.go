package ppg

import (
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/internal/tool/sim/outbox"
	"github.com/pagebridge/pagebridge/pap"
)

// push answers a push-message (section 9.3).
func (g *Gateway) push(p *pap.Push, received Push) *pap.PushResponse {
	accepted, notices, code := g.accept(p, received.Document.Version)
	g.log.Info("push", "push_id", p.PushID, "recipients", len(p.Addresses), "code", int(code))
	for _, d := range accepted {
		if g.opts.OnPush != nil && !d.behaviour.refused() {
			received.Recipient, received.Address = d.recipient, d.address
			g.opts.OnPush(received)
		}
	}
	g.notify(notices)
	response := &pap.PushResponse{PushID: p.PushID, SenderName: senderName, Code: code}
	if p.ProgressNotes {
		response.ProgressNotes = []pap.ProgressNote{{Stage: "submission", Note: code.Text(), Time: time.Now()}}
	}
	return response
}

// accept records a push, and returns its deliveries and the notifications that
// are now due.
func (g *Gateway) accept(p *pap.Push, version pap.Version) ([]delivery, []outbox.Post, pap.Code) {
	now := time.Now()
	deliveries := plan(p, now)
	if !slices.ContainsFunc(deliveries, func(d delivery) bool { return !d.behaviour.refused() }) {
		return nil, nil, pap.CodeAddressError
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	switch {
	case g.ledger.accepted(p.PushID) != nil:
		return nil, nil, pap.CodeDuplicatePushID
	case g.outbox.Full():
		return nil, nil, pap.CodeServiceUnavailable
	}
	if g.playsBusy(deliveries) {
		return nil, nil, pap.CodeServiceUnavailable
	}
	m := g.ledger.enter(p)
	deliveries, notices, code := g.replace(p, deliveries)
	if code != pap.CodeAccepted {
		return nil, nil, code
	}
	m.version, m.notifyURL, m.qos, m.received = version, g.notifyURL(p), p.QoS, now
	m.deliveries = slices.Clone(deliveries)
	for i := range m.deliveries {
		notices = g.appendNotice(notices, m, &m.deliveries[i])
	}
	return deliveries, notices, code
}

// playsBusy reports whether a push is to be put off. It counts by the row and not
// by the push-id, because an initiator may try again under a new one.
func (g *Gateway) playsBusy(deliveries []delivery) bool {
	i := slices.IndexFunc(deliveries, func(d delivery) bool { return d.behaviour.busy > 0 })
	if i < 0 {
		return false
	}
	g.putOff = (g.putOff + 1) % (deliveries[i].behaviour.busy + 1)
	return g.putOff > 0
}

// plan gives each recipient of a push, once, the outcome of its row.
func plan(p *pap.Push, now time.Time) []delivery {
	deliveries := make([]delivery, 0, len(p.Addresses))
	seen := make(map[string]bool)
	for _, address := range p.Addresses {
		recipient, b := lookUp(address)
		if seen[recipient] {
			continue
		}
		seen[recipient] = true
		d := delivery{address: address, recipient: recipient, behaviour: b, state: b.state, code: b.code, at: now}
		if !p.DeliverBefore.IsZero() && p.DeliverBefore.Before(now) && !b.refused() {
			d.state, d.code = pap.StateExpired, pap.CodeServiceFailure
		}
		deliveries = append(deliveries, d)
	}
	return deliveries
}

// replace cancels what a push replaces, and returns the deliveries that are to
// go ahead (WAP-247).
func (g *Gateway) replace(p *pap.Push, deliveries []delivery) ([]delivery, []outbox.Post, pap.Code) {
	if p.ReplacePushID == "" {
		return deliveries, nil, pap.CodeAccepted
	}
	var notices []outbox.Post
	cancelled := make(map[string]bool)
	old := g.ledger.accepted(p.ReplacePushID)
	if old != nil {
		old.each(p.Addresses, func(_ string, d *delivery) {
			if d != nil && d.cancel() {
				cancelled[d.recipient] = true
				notices = g.appendNotice(notices, old, d)
			}
		})
	}
	switch {
	case p.ReplaceMethod == pap.ReplaceAll:
	case old == nil:
		return nil, nil, pap.CodePushIDNotFound
	case len(cancelled) == 0:
		return nil, nil, pap.CodeCancellationNotPossible
	default:
		deliveries = slices.DeleteFunc(deliveries, func(d delivery) bool { return !cancelled[d.recipient] })
	}
	return deliveries, notices, pap.CodeAccepted
}
