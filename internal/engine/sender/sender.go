package dispatch

import (
	"cmp"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/internal/engine/queue"
)

// askWorkers bounds the questions that one link is asked at a time.
const askWorkers = 8

// linkKey stands in a line's queues for the job that concerns no delivery: in
// the send queue a probe, and in the ask queue the poll.
var linkKey = key{}

// line is the queues of one link. The link may have left the configuration.
type line struct {
	name string
	send *queue.Queue[key]
	ask  *queue.Queue[key]
	diversion
}

// line returns the line of the named link, which it makes if need be.
func (x *Dispatcher) line(name string) *line {
	l := x.lines[name]
	if l == nil {
		l = &line{name: name}
		l.send = x.newQueue(func(k key) queue.Result { return x.send(l, k) })
		l.ask = x.newQueue(func(k key) queue.Result { return x.ask(l, k) })
		x.lines[name] = l
		x.configureLine(l)
	}
	return l
}

func (x *Dispatcher) configureLine(l *line) {
	link := x.setup.Links[l.name]
	if link == nil {
		// What is left in the queues has only to be ended.
		idle := queue.Settings{Concurrency: x.whileLeading(clockWorkers), Delay: x.setup.Notify.Retry.Delay}
		l.send.Configure(idle)
		l.send.Resume()
		l.ask.Drop(linkKey)
		l.ask.Configure(idle)
		l.ask.Resume()
		return
	}
	settings := queue.Settings{Concurrency: x.whileLeading(link.Concurrency), Rate: link.Rate, Delay: link.Retry.Delay}
	asks := settings
	asks.Concurrency = min(asks.Concurrency, askWorkers)
	if slices.Contains(x.controls.Paused, l.name) {
		settings.Concurrency = 0
	}
	l.send.Configure(settings)
	l.ask.Configure(asks)
	if link.Polled() {
		l.ask.Put(linkKey, queue.Job{})
	} else {
		l.ask.Drop(linkKey)
	}
}

// placeSend puts a delivery into the send queue where it now belongs.
func (x *Dispatcher) placeSend(k key, en *entry) {
	var l *line
	if en.sendable {
		l = x.choose(k, en)
	} else if en.route != nil && en.route.trial == k {
		x.dismissTrial(en.route)
	}
	if en.running && l != nil {
		l = cmp.Or(en.sending, l) // two links must not work on it at once
	}
	if en.sending != nil && en.sending != l {
		en.sending.send.Drop(k)
	}
	if en.sending = l; l == nil {
		return
	}
	job := queue.Job{Lane: en.to, Priority: int8(en.priority), Order: k.message}
	if x.setup.Links[l.name] != nil { // for a link that is gone there is nothing to wait for
		job.RetryAt = time.UnixMilli(en.retryAt)
		if en.held {
			job.NotBefore = time.UnixMilli(en.since)
		}
	}
	l.send.Put(k, job)
}
