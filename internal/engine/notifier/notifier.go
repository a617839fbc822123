package dispatch

import (
	"slices"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/queue"
)

// noticeWorkers is the number of notices under way to one callback or webhook,
// where their order across messages does not matter.
const noticeWorkers = 32

// outletKey names a place to which notices are posted.
type outletKey struct {
	account  string
	channel  bus.Channel
	protocol bus.Protocol
	endpoint string
}

func outletOf(account string, n bus.Notice) outletKey {
	return outletKey{account, n.Channel, n.Protocol, n.Endpoint}
}

// owed is the notices that are due for a delivery, oldest first.
type owed struct {
	notices []bus.Notice
}

// first returns the notice that is next on a channel.
func first(notices []bus.Notice, channel bus.Channel) (bus.Notice, bool) {
	i := slices.IndexFunc(notices, func(n bus.Notice) bool { return n.Channel == channel })
	if i < 0 {
		return bus.Notice{}, false
	}
	return notices[i], true
}

// placeNotices gives a delivery one job for each channel on which something is
// to be posted, so that its notices keep their order.
func (x *Dispatcher) placeNotices(k key, en *entry, due []bus.Notice) {
	var before []bus.Notice
	if en.owed != nil {
		before = en.owed.notices
	}
	if len(before)+len(due) == 0 {
		return
	}
	account := en.account.Value()
	for _, channel := range [...]bus.Channel{bus.ChannelCallback, bus.ChannelWebhook} {
		if n, ok := first(due, channel); ok {
			x.outlet(outletOf(account, n)).Put(k, queue.Job{Order: n.Event})
		} else if n, ok := first(before, channel); ok {
			x.outlet(outletOf(account, n)).Drop(k)
		}
	}
	x.placeHeld(account, before, due)
	if en.owed = nil; len(due) > 0 {
		en.owed = &owed{due}
	}
}

// outlet returns the queue of an outlet, which it makes if need be.
func (x *Dispatcher) outlet(o outletKey) *queue.Queue[key] {
	q := x.outlets[o]
	if q == nil {
		q = x.newQueue(func(k key) queue.Result { return x.post(o.channel, k) })
		x.outlets[o] = q
		x.configureOutlet(o, q)
	}
	return q
}

func (x *Dispatcher) configureOutlet(o outletKey, q *queue.Queue[key]) {
	workers := noticeWorkers
	if account := x.setup.Account(o.account); account != nil && o.protocol == bus.WCTP {
		workers = account.WCTPConcurrency
	}
	q.Configure(queue.Settings{Concurrency: x.whileLeading(workers), Delay: x.setup.Notify.Retry.Delay})
}

func (x *Dispatcher) closeIdleOutlets() {
	x.mu.Lock()
	defer x.mu.Unlock()
	for o, q := range x.outlets {
		if q.Len() == 0 {
			delete(x.outlets, o)
		}
	}
}

// post makes one attempt to send a delivery's next notice on a channel.
func (x *Dispatcher) post(channel bus.Channel, k key) queue.Result {
	m, d, ok := x.load(k)
	if !ok {
		return later
	}
	n, ok := first(d.Due, channel)
	if !ok {
		return later
	}
	e, err := x.store.Event(x.life, n.Event)
	if !x.stored(k, err) {
		return later
	}

	result, trouble := x.opts.Setup.Load().Post(x.life, m, e, n)
	x.record(m, &d, result)
	return resultOf(trouble)
}
