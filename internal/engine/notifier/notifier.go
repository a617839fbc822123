// Package notifier tells accounts the news that the log says they are owed. It
// posts to callbacks and webhooks, and keeps a mailbox for each poller.
//
// # Failure rules
//
// Each URL has a queue of its own, so a dead one holds up no other. One delivery's
// notices on one channel keep their order; those of different deliveries wait for
// nothing but a free slot. A notice stays due until the clock gives it up.
package notifier

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/queue"
	"github.com/pagebridge/pagebridge/internal/engine/share"
	"github.com/pagebridge/pagebridge/internal/engine/work"
)

// concurrency is the number of notices under way to one callback or webhook, where
// the account sets no other.
const concurrency = 32

// Notifier is the part of a gateway that notifies senders.
type Notifier struct {
	list *work.List

	mu        sync.Mutex
	setup     *engine.Setup
	holding   share.Holding
	owed      map[work.Key]owed
	queues    map[destination]*queue.Queue[work.Key]
	mailboxes map[string]*mailbox // by account
}

// owed is the notices that are due for a delivery, oldest first.
type owed struct {
	account string
	notices []bus.Notice
}

// destination names a place to which notices are posted.
type destination struct {
	account  string
	channel  bus.Channel
	protocol bus.Protocol
	endpoint string
}

// New returns a notifier that posts nothing until it is given accounts to hold.
func New(list *work.List, setup *engine.Setup) *Notifier {
	return &Notifier{
		list: list, setup: setup, owed: map[work.Key]owed{},
		queues: map[destination]*queue.Queue[work.Key]{}, mailboxes: map[string]*mailbox{},
	}
}

// Configure sets the setup, and the accounts that this gateway posts to.
func (n *Notifier) Configure(setup *engine.Setup, holding share.Holding) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.setup, n.holding = setup, holding
	for to, q := range n.queues {
		n.configure(to, q)
	}
}

func (n *Notifier) configure(to destination, q *queue.Queue[work.Key]) {
	settings := queue.Settings{Concurrency: concurrency, Delay: n.setup.Notify.Retry.Delay}
	account := n.setup.Account(to.account)
	if account != nil && to.protocol == bus.WCTP {
		settings.Concurrency = account.WCTPConcurrency
	}
	if !n.holding.Does(share.Account(to.account), account != nil) {
		settings.Concurrency = 0
	}
	q.Configure(settings)
}

// Update implements [work.Part]. A delivery has one job for each channel on which
// something is to be posted, so that its notices keep their order.
func (n *Notifier) Update(k work.Key, d *bus.Delivery) {
	n.mu.Lock()
	defer n.mu.Unlock()
	before, after := n.owed[k], owed{d.Account, d.Due}
	if len(before.notices)+len(after.notices) == 0 {
		return
	}
	for _, channel := range [...]bus.Channel{bus.ChannelCallback, bus.ChannelWebhook} {
		if next, ok := first(after.notices, channel); ok {
			n.queue(after.account, next).Put(k, queue.Job{Order: next.Event})
		} else if last, ok := first(before.notices, channel); ok {
			n.queue(before.account, last).Drop(k)
		}
	}
	n.hold(before, after)
	if n.owed[k] = after; len(after.notices) == 0 {
		delete(n.owed, k)
	}
}

// first returns the notice that is next on a channel.
func first(notices []bus.Notice, channel bus.Channel) (bus.Notice, bool) {
	i := slices.IndexFunc(notices, func(n bus.Notice) bool { return n.Channel == channel })
	if i < 0 {
		return bus.Notice{}, false
	}
	return notices[i], true
}

// queue returns the queue for a notice, which it makes if need be.
func (n *Notifier) queue(account string, notice bus.Notice) *queue.Queue[work.Key] {
	to := destination{account, notice.Channel, notice.Protocol, notice.Endpoint}
	q := n.queues[to]
	if q == nil {
		q = queue.New(func(ctx context.Context, k work.Key) queue.Result { return n.post(ctx, to.channel, k) }, &n.list.Workers)
		n.queues[to] = q
		n.configure(to, q)
	}
	return q
}

// Tidy drops the queues that are empty, since senders can name any number of URLs.
func (n *Notifier) Tidy() {
	n.mu.Lock()
	defer n.mu.Unlock()
	for to, q := range n.queues {
		if q.Len() == 0 && time.Now().After(q.Health().ClosedUntil) {
			delete(n.queues, to)
		}
	}
}

// Resume ends the back-off of an account's callbacks.
func (n *Notifier) Resume(account string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for to, q := range n.queues {
		if to.account == account {
			q.Resume()
		}
	}
}

// Busy reports whether a notice is being posted to an account.
func (n *Notifier) Busy(account string) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	for to, q := range n.queues {
		if to.account == account && q.Busy() {
			return true
		}
	}
	return false
}

// post makes one attempt to send a delivery's next notice on a channel.
func (n *Notifier) post(ctx context.Context, channel bus.Channel, k work.Key) queue.Result {
	job := n.list.Load(k)
	if job == nil {
		return work.Later
	}
	notice, ok := first(job.Delivery.Due, channel)
	if !ok {
		return work.Later
	}
	e := job.Event(notice.Event)
	if e == nil {
		return work.Later
	}
	n.mu.Lock()
	setup := n.setup
	n.mu.Unlock()

	step, trouble := setup.Post(ctx, job.Message, e, notice)
	result := trouble.Result()
	switch {
	case trouble != nil && trouble.DeadConnection:
		return result // it goes again at once, so this is no failure to record
	case step.Result == bus.NoticeMerged:
		result.Finding, result.NoRequest = queue.Untried, true
	case trouble != nil && step.Result != bus.NoticeFailed:
		result.Finding = queue.Served
	}
	if trouble == nil {
		job.Record(step) // within the slot, so that a concurrency of 1 keeps the order of the log
	} else {
		result.Rest = func() { job.Record(step) }
	}
	return result
}
