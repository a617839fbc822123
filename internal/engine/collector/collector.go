package dispatch

import (
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/queue"
)

// A link that is asked about each message is asked less often as the message
// ages: every tenth of its age, up to this.
const maxAskInterval = time.Minute

// placeAsk has a link asked for news of a delivery for as long as it may have any.
func (x *Dispatcher) placeAsk(k key, en *entry, d *bus.Delivery) {
	var l *line
	peer := x.setup.Links[d.Link]
	if peer != nil && !d.AskUntil.IsZero() && time.Now().Before(d.AskUntil) {
		l = x.line(d.Link)
	}
	if en.asking != nil && en.asking != l {
		en.asking.ask.Drop(k)
	}
	if en.asking = l; l != nil {
		l.ask.Put(k, queue.Job{Order: k.message, NotBefore: d.HandedAt.Add(peer.PollInterval)})
	}
}

// ask fetches what a link has to say about one delivery, or about all.
func (x *Dispatcher) ask(l *line, k key) queue.Result {
	if k == linkKey {
		wait, asked, trouble := x.opts.Collect(x.life, l.name)
		switch {
		case !asked:
			return queue.Result{Wait: wait}
		case trouble != nil:
			return resultOf(trouble)
		}
		return queue.Result{Finding: queue.Healthy, Wait: wait}
	}
	m, d, ok := x.load(k)
	if !ok {
		return later
	}
	peer := x.opts.Setup.Load().Links[l.name]
	if peer == nil || !time.Now().Before(d.AskUntil) {
		x.stopAsking(&d)
		return later
	}

	news, trouble := peer.Ask(x.life, m, &d)
	for _, report := range news.Reports {
		x.record(m, &d, report)
	}
	if trouble != nil {
		return resultOf(trouble)
	}
	wait := max(peer.PollInterval, news.Wait, min(time.Since(d.HandedAt)/10, maxAskInterval))
	return queue.Result{Finding: queue.Healthy, Wait: wait}
}

func (x *Dispatcher) stopAsking(d *bus.Delivery) {
	x.mu.Lock()
	defer x.mu.Unlock()
	k := keyOf(d)
	if en := x.entries[k]; en != nil && en.seq == d.Seq {
		x.placeAsk(k, en, d)
		x.release(k, en)
	}
}
