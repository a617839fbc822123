package dispatch

import (
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/queue"
)

// removalGrace is how long a link may be missing from this gateway's
// configuration while the rest of its group is being given a new one.
const removalGrace = time.Minute

// send makes one attempt to hand the next part of a delivery to a link.
func (x *Dispatcher) send(l *line, k key) queue.Result {
	if k == linkKey {
		return x.probe(l, x.opts.Setup.Load().Links[l.name])
	}
	en := x.begin(l, k)
	if en == nil {
		return later
	}
	return x.attempt(l, k).Then(func() { x.end(l, k, en) })
}

func (x *Dispatcher) attempt(l *line, k key) queue.Result {
	current := x.opts.Setup.Load()
	peer := current.Links[l.name]
	m, d, ok := x.load(k)
	if !ok || !d.Sendable() {
		return later
	}
	if peer == nil {
		return x.withdraw(m, &d)
	}

	plan, refusal := peer.Resume(m, &d)
	if l.name != d.Route && (refusal != nil || !current.MayDivert(m, d.To, l.name)) {
		x.pin(k)
		return queue.Result{}
	}
	if refusal != nil {
		x.try(m, &d, bus.Withdraw{Refusal: refusal.Outcome()})
		return later
	}

	claim := x.try(m, &d, plan.Claim)
	if claim == nil {
		x.try(m, &d, bus.Tick{}) // its deadline may be the reason
		return later
	}
	report, trouble := peer.Send(x.life, m, &d, plan, claim.Part)
	result := resultOf(trouble)
	if len(plan.Parts) == 1 {
		result.Rest = func() { x.record(m, &d, report) } // the link need not wait for the disk
	} else {
		x.record(m, &d, report) // nothing less urgent is to come between the parts
	}
	return result
}

// begin keeps a delivery on its line for the length of an attempt. It returns
// nil if the delivery has just been moved.
func (x *Dispatcher) begin(l *line, k key) *entry {
	x.mu.Lock()
	defer x.mu.Unlock()
	en := x.entries[k]
	if en == nil || en.sending != l {
		return nil
	}
	en.running = true
	return en
}

// end lets a delivery move to the line where it now belongs.
func (x *Dispatcher) end(l *line, k key, begun *entry) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if l.trial == k {
		x.dismissTrial(l)
	}
	if en := x.entries[k]; en != nil {
		en.running = false
		x.placeSend(k, en)
	}
	x.unanchor(l, begun)
}

// withdraw ends a delivery whose link has left the configuration.
func (x *Dispatcher) withdraw(m *bus.Message, d *bus.Delivery) queue.Result {
	x.mu.Lock()
	missing := min(time.Since(x.setupSince), time.Since(d.Accepted))
	x.mu.Unlock()
	if x.opts.Shared && missing < removalGrace {
		return queue.Result{Wait: time.Second}
	}
	x.try(m, d, bus.Withdraw{})
	return later
}
