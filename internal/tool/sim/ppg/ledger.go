package ppg

import (
	"time"

	"github.com/pagebridge/pagebridge/pap"
)

// A message is what is remembered of a push. Its content is not.
type message struct {
	pushID     string
	version    pap.Version
	notifyURL  string // empty if no notification is due
	qos        *pap.QoS
	received   time.Time
	deliveries []delivery // none until the push is accepted
	weight     int
}

// A delivery is the state of a message for one recipient.
type delivery struct {
	address   string
	recipient string
	behaviour *Behaviour
	state     pap.State
	code      pap.Code
	at        time.Time
}

// usedQoS is due if the push had a quality-of-service (section 9.6).
func (m *message) usedQoS(d *delivery) *pap.QoS {
	if m.qos == nil {
		return nil
	}
	used := *m.qos
	used.DeliveryMethod = pap.DeliveryNotSpecified
	if d.state == pap.StateDelivered {
		used.DeliveryMethod = d.behaviour.method(*m.qos)
	}
	return &used
}

// each calls visit for the delivery of each address, in any spelling, with nil
// if there is none. No addresses mean all (sections 9.4 and 9.8).
func (m *message) each(addresses []string, visit func(address string, d *delivery)) {
	if len(addresses) == 0 {
		for i := range m.deliveries {
			visit(m.deliveries[i].address, &m.deliveries[i])
		}
		return
	}
	byRecipient := make(map[string]*delivery, len(m.deliveries))
	for i := range m.deliveries {
		byRecipient[m.deliveries[i].recipient] = &m.deliveries[i]
	}
	for _, address := range addresses {
		recipient, _ := lookUp(address)
		visit(address, byRecipient[recipient])
	}
}

// A ledger holds the latest messages, up to a total weight.
type ledger struct {
	limit    int
	weight   int
	messages map[string]*message
	order    []*message
}

// weigh counts a push's recipients. One with very long texts counts for more.
func weigh(p *pap.Push) int {
	size := len(p.PushID) + len(p.NotifyTo)
	if p.QoS != nil {
		size += len(p.QoS.Network) + len(p.QoS.Bearer)
	}
	for _, address := range p.Addresses {
		size += len(address)
	}
	return len(p.Addresses) + size/512
}

// accepted returns the message with that push-id, or nil.
func (l *ledger) accepted(pushID string) *message {
	if m := l.messages[pushID]; m != nil && len(m.deliveries) > 0 {
		return m
	}
	return nil
}

// enter returns the message for a push, new or not, and forgets the oldest
// ones to make room for it.
func (l *ledger) enter(p *pap.Push) *message {
	m := l.messages[p.PushID]
	if m == nil {
		m = &message{pushID: p.PushID}
		l.messages[m.pushID] = m
		l.order = append(l.order, m)
	}
	weight := weigh(p)
	l.weight += weight - m.weight
	m.weight = weight
	for l.weight > l.limit && l.order[0] != m {
		oldest := l.order[0]
		l.order[0], l.order = nil, l.order[1:]
		l.weight -= oldest.weight
		delete(l.messages, oldest.pushID)
	}
	return m
}
