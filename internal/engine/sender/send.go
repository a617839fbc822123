package sender

import (
	"context"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/queue"
	"github.com/pagebridge/pagebridge/internal/engine/work"
)

// attempt is one run of a page's job on a link.
type attempt struct {
	key     work.Key
	page    *page
	link    *link
	setup   *engine.Setup
	started time.Time
	// onFallback is set if the link is not the one that the page is routed to.
	onFallback bool
	pinned     bool // it keeps its pager's other pages on the link
}

// send makes one attempt to hand the next part of a delivery to a link.
func (s *Sender) send(ctx context.Context, l *link, k work.Key) queue.Result {
	a := s.begin(l, k)
	if a == nil {
		return work.Later
	}
	result := s.try(ctx, a)
	record := result.Rest
	result.Rest = func() {
		if record != nil {
			record()
		}
		s.end(a, result.Finding)
	}
	return result
}

// begin keeps a page on its link for the length of an attempt. It returns nil if
// the page has just been moved.
func (s *Sender) begin(l *link, k work.Key) *attempt {
	s.mu.Lock()
	defer s.mu.Unlock()
	p := s.pages[k]
	if p == nil || p.at != l || p.running {
		return nil
	}
	p.running = true
	a := &attempt{key: k, page: p, link: l, setup: s.setup, started: time.Now(), onFallback: l != s.home(p), pinned: !p.apart()}
	if a.pinned {
		s.pin(p, l)
	}
	return a
}

// end lets a page, and its pager's others, move to where they now belong.
func (s *Sender) end(a *attempt, finding queue.Finding) {
	s.mu.Lock()
	defer s.mu.Unlock()
	p, l := a.page, a.link
	switch p.running = false; {
	case finding == queue.Served:
		p.failing, p.outages = nil, nil
	case finding >= queue.Postponed:
		if s.noteFailure(a, finding); s.setup.Links[l.name] == nil {
			l.queue.Resume() // it was removed during the attempt, so there is nothing to wait for
		}
	}
	if finding != queue.Served || l.down {
		s.review(l)
	}
	if a.pinned {
		s.unpin(p)
	}
	if p.at == nil {
		s.forget(a.key)
	} else {
		s.place(a.key, p)
	}
}

func (s *Sender) try(ctx context.Context, a *attempt) queue.Result {
	job := s.list.Load(a.key)
	if job == nil || !job.Delivery.Sendable() {
		return work.Later
	}
	m, d, peer := job.Message, &job.Delivery, a.setup.Links[a.link.name]
	switch {
	case !time.Now().Before(m.Recipients[d.Recipient].Deadline):
		s.locked(func() { s.remove(a.key, a.page) }) // the clock ends it
		return work.Later
	case peer == nil:
		return s.withdraw(a, job)
	}

	m, plan, refusal, err := peer.Next(ctx, s.list.Store, m, d)
	if err != nil {
		s.stepAside(a, err)
		return queue.Result{NoRequest: true}
	}
	allowed := a.link.name == d.Route || a.setup.MayDivert(m, d.To, a.link.name)
	switch {
	case a.onFallback && (refusal != nil || !allowed):
		s.locked(func() { a.page.noFallback = true })
		return queue.Result{}
	case !allowed:
		job.Try(bus.Withdraw{})
		return work.Later
	case refusal != nil:
		job.Try(bus.Withdraw{Refusal: refusal})
		return work.Later
	case s.halted(a.link): // planning may have waited for the peer
		return queue.Result{NoRequest: true}
	}

	claim := job.Try(plan.Claim)
	if claim == nil {
		return work.Later
	}
	report, trouble := peer.Send(ctx, m, d, plan, claim.Part)
	weigh := func() (result queue.Result) {
		result, report.MaxSends = s.weigh(a, peer, report.Verdict, trouble)
		return result
	}
	var result queue.Result
	switch {
	case report.Verdict == bus.VerdictTrouble && ctx.Err() != nil:
		// It was cut off to make way for a page, which is not to wait for the probe.
		result = queue.Result{Finding: queue.Unclear, Rest: func() { weigh(); job.Record(report) }}
	case len(plan.Parts) == 1:
		result = weigh()
		result.Rest = func() { job.Record(report) } // the link need not wait for the disk
	default:
		result = weigh()
		job.Record(report) // nothing less urgent is to come between the parts
	}
	if trouble != nil {
		result.RetryAfter = trouble.Wait
	}
	return result
}

func (s *Sender) locked(do func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	do()
}

// withdraw ends a delivery whose link has left the configuration, unless it can be
// routed afresh.
func (s *Sender) withdraw(a *attempt, job *work.Job) queue.Result {
	s.mu.Lock()
	believed, rerouted := s.gone(a.link), s.home(a.page) != a.link
	s.mu.Unlock()
	switch {
	case rerouted:
		return work.Later
	case !believed:
		return queue.Result{Wait: time.Second}
	}
	job.Try(bus.Withdraw{})
	return work.Later
}
