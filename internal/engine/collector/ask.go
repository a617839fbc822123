package collector

import (
	"context"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/queue"
	"github.com/pagebridge/pagebridge/internal/engine/work"
)

// answer is what came of one question.
type answer struct {
	trouble  *engine.Trouble
	complete bool          // the link has said all that it knew
	wait     time.Duration // until it is to be asked again
	least    time.Duration // until it may be
}

// ask fetches what a link has to say about one delivery, or about all.
func (c *Collector) ask(ctx context.Context, l *link, k work.Key) queue.Result {
	c.mu.Lock()
	q, peer := c.questions[k], c.setup.Links[l.name]
	c.mu.Unlock()
	started := time.Now()

	var a answer
	var asked bool
	if k == pollKey {
		q = &l.poll
		a.wait, asked, a.trouble = c.poll(ctx, l.name)
		if a.complete = asked && a.wait > 0; !asked {
			a.least = a.wait
		}
	} else if a, asked = c.askAbout(ctx, peer, k); !asked {
		return work.Later
	}

	c.mu.Lock()
	defer c.mu.Unlock()
	if a.trouble != nil {
		if l.trouble = a.trouble; !l.down {
			c.list.Log.Warn("a link could not be asked for results", "link", l.name, "cause", a.trouble.Cause())
		}
		l.down = true
		return a.trouble.Result()
	}
	if c.stillAsks(l, k, q) {
		if q.next, q.allowedAt = time.Now().Add(a.wait), time.Now().Add(a.least); a.complete {
			q.askedAt = started
		}
		c.schedule(k, q)
	}
	if !asked {
		return queue.Result{}
	}
	l.down = false
	return queue.Result{Finding: queue.Served}
}

// stillAsks reports whether a question has outlasted the time that it took to ask.
func (c *Collector) stillAsks(l *link, k work.Key, q *question) bool {
	if k == pollKey {
		peer := c.setup.Links[l.name]
		return peer != nil && peer.Polled()
	}
	return q != nil && q == c.questions[k] && q.link == l
}

// askAbout reports false if it had no question to ask.
func (c *Collector) askAbout(ctx context.Context, peer *engine.Peer, k work.Key) (answer, bool) {
	job := c.list.Load(k)
	if job == nil && c.list.Newest(k) > 0 || peer == nil {
		return answer{}, false
	}
	if job == nil || !mayHaveNews(&job.Delivery) {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.remove(k, c.questions[k])
		return answer{}, false
	}

	d := &job.Delivery
	renamed := peer.Name != d.Link
	news, trouble := peer.Ask(ctx, job.Message, d)
	for _, report := range news.Reports {
		// If this is another link after all, it knows nothing of the page.
		if !renamed || report.Verdict != bus.VerdictFailed || report.Outcome.State != bus.Unknown {
			job.Record(report)
		}
	}
	wait := max(peer.PollInterval, min(time.Since(d.HandedAt)/10, maxInterval))
	return answer{trouble: trouble, complete: true, wait: wait, least: news.Wait}, true
}
