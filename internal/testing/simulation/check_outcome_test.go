package simulation

import (
	"fmt"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
)

// violation is a broken promise.
type violation struct {
	what  string
	about []*recipient
}

func (r *recipient) violates(what string, others ...*recipient) {
	r.w.violations = append(r.w.violations, violation{fmt.Sprint(r, ": ", what), append(others, r)})
}

// check compares what the gateway did and said with what the peers know.
func (w *world) check() {
	for _, p := range w.pages {
		for _, r := range p.recipients {
			if !r.checkAcceptance() || !r.checkEndsOnce() {
				continue
			}
			r.checkOutcomeIsTrue()
			r.checkSenderIsTold()
			r.checkReceiptIsUsed()
			for word := range r.words {
				r.checkCopies(1 << word)
				r.checkSendsInDoubt(1 << word)
			}
			r.checkLeaves()
			r.checkOrder()
			r.checkOneAttemptAtATime()
			r.checkUpdates()
		}
		p.checkGroupResult()
		p.checkReplacement()
	}
	w.checkRestraint()
	w.checkGroup()
	w.checkUpdatesEnd()
}

// checkAcceptance reports whether the recipient has exactly one message, which
// is what the other checks can judge.
func (r *recipient) checkAcceptance() bool {
	switch {
	case len(r.messages) == 0 && (r.accepted > 0 || len(r.tries) > 0):
		r.violates("accepted or sent, but not in the log")
	case r.resubmitted && len(r.messages) < 2:
		r.violates("submitted again after a failure, and no new page was made")
	case len(r.messages) > 1 && !slices.ContainsFunc(r.log(), func(e *bus.Event) bool {
		return e.Seq < r.messages[1].Seq && (e.Failure != nil || e.Delivery.Final() && e.Delivery.State != bus.Delivered)
	}):
		r.violates("a repeated request made a second page, though the first had not failed")
	}
	return len(r.messages) == 1
}

// checkReplacement wants a page that has cancelled another to have taken its place.
func (p *page) checkReplacement() {
	old := p.replaces
	if old == nil || len(p.messages) > 0 || len(old.messages) == 0 || old.cancelAt > 0 ||
		slices.ContainsFunc(p.w.pages, func(other *page) bool { return other != p && other.replaces == old }) {
		return
	}
	if r := old.recipients[0]; r.delivery().State == bus.Cancelled || r.wordsOf(func(c *pageCopy) bool { return c.fate == withdrawn }) != 0 {
		r.violates("it was cancelled for a replacement that was refused", p.recipients[0])
	}
}

// news returns the events of the recipient that hold a kind of news.
func (r *recipient) news(kind bus.News) []*bus.Event {
	return slices.DeleteFunc(slices.Clone(r.events), func(e *bus.Event) bool { return !slices.Contains(e.News, kind) })
}

func (r *recipient) checkEndsOnce() bool {
	ends := r.news(bus.NewsOutcome)
	if len(ends) != 1 {
		r.violates(fmt.Sprintf("it ended %d times", len(ends)))
		return false
	}
	if *r.delivery().Outcome != *ends[0].Delivery.Outcome {
		r.violates("its outcome changed")
	}
	return true
}

func (r *recipient) ended() time.Duration { return r.delivery().Ended.Sub(r.w.start) }

// onPager returns the words that the pager had at a time.
func (r *recipient) onPager(at time.Duration) wordSet {
	return r.wordsOf(func(c *pageCopy) bool { return c.fate == arrived && c.endedAt <= at })
}

func (r *recipient) taken() wordSet { return r.wordsOf(func(*pageCopy) bool { return true }) }

func (r *recipient) checkOutcomeIsTrue() {
	d, onPager := r.delivery(), r.onPager(runEnds)
	switch {
	case r.misled:
	case d.Outcome.Confirmed && r.onPager(r.ended()) != r.whole():
		r.violates("confirmed, but the pager did not have it")
	case d.State == bus.Delivered && r.taken() != r.whole():
		r.violates("delivered, but no peer took all of it")
	case (d.State == bus.Cancelled || r.cancelled > 0) && onPager != 0:
		r.violates("cancelled, but it reached the pager")
	case (d.State == bus.Expired || d.State == bus.Undeliverable) && onPager == r.whole():
		r.violates(string(d.State) + ", but it reached the pager")
	case d.State == bus.Timeout && r.confirm.Wanted() && r.ended() < r.notAfter:
		r.violates("it timed out before its sender's deadline")
	case d.State == bus.Undeliverable && !r.refused():
		r.violates("undeliverable, but no peer refused it")
	}
	for _, t := range r.told {
		if t.says == saysConfirmed && r.onPager(t.at) != r.whole() {
			r.violates("its sender heard of a delivery that had not happened")
		}
	}
}

// refused reports whether a peer has said that the page cannot be delivered.
func (r *recipient) refused() bool {
	return r.wordsOf(func(c *pageCopy) bool { return c.fate == failed || c.fate == lapsed }) != 0 ||
		slices.ContainsFunc(r.tries, func(t *try) bool {
			return t.refusesReceipt && r.confirm == bus.ConfirmRequired || t.fault != nil && t.final
		})
}

// heard returns when the sender first heard something, or 0.
func (r *recipient) heard(says string, webhook bool) time.Duration {
	for _, t := range r.told {
		if t.says == says && t.webhook == webhook {
			return t.at
		}
	}
	return 0
}

func (r *recipient) checkSenderIsTold() {
	d, a := r.delivery(), r.account
	outcome := stateOrConfirmed(string(d.State), d.Outcome.Confirmed)
	if r.unheard && (a.kind == pushInitiator || a.kind == wctpHost) || a.kind == wctpClient && r.tracking == "" {
		return
	}
	if a.webhook && !r.unheard && r.heard(outcome, true) == 0 {
		r.violates("its webhook never heard " + outcome)
	}

	due := outcome
	switch {
	case a.kind == pushInitiator && r.toGroup, d.State == bus.Cancelled && d.CancelAnswered:
		return // it hears one result for the group, or has heard in the answer to its update
	case a.kind == pushInitiator:
	case d.State != bus.Delivered:
		due = saysFailure
	case !r.confirm.Wanted():
		return
	case !d.Outcome.Confirmed:
		due = saysNoReceipt
	}
	at := r.heard(due, false)
	promptly := span{r.ended(), r.ended() + 3*time.Second}
	switch posted := a.kind == pushInitiator || a.kind == wctpHost; {
	case at == 0:
		r.violates("its sender never heard " + due)
	case posted && at > promptly.to && a.fair(promptly) && !r.w.troubled(promptly) && a.refusesAtMost(2):
		r.violates(fmt.Sprintf("its sender heard %s only after %v", due, at-r.ended()))
	}
	if a.kind != pushInitiator && r.confirm.Wanted() && len(r.news(bus.NewsLateDelivery)) > 0 && r.heard(saysConfirmed, false) == 0 {
		r.violates("its sender never heard of the late receipt")
	}
}

// refusesAtMost reports whether the account's callback refuses the news of no
// more than n recipients. Beyond that it looks dead, and is tried more slowly.
func (a *account) refusesAtMost(n int) bool {
	for _, p := range a.w.pages {
		if p.account == a && p.unheard {
			n -= len(p.recipients)
		}
	}
	return n >= 0
}

func (r *recipient) checkReceiptIsUsed() {
	d := r.delivery()
	if d.State == bus.Delivered || len(r.copies) == 0 {
		return
	}
	// The parts of different splits do not add up, so only whole pages count there.
	peer := r.copies[0].try.peer
	oneSplit := !r.w.renamed && !slices.ContainsFunc(r.events, func(e *bus.Event) bool { return e.Type == bus.EventAttempt && e.Delivery.Link != peer.name })
	receipts := func(meets func(*news) bool) bool {
		return r.whole() == r.wordsOf(func(c *pageCopy) bool {
			return (oneSplit || c.words == r.whole()) && c.receipt() != nil && meets(c.receipt())
		})
	}
	if receipts(func(n *news) bool { return n.stored }) && len(r.news(bus.NewsLateDelivery)) == 0 {
		r.violates("the gateway acknowledged its receipt, and did nothing with it")
	}

	before := span{r.ended() - 15*time.Second, r.ended()}
	forTheAsking := func(n *news) bool {
		return n.at < r.ended()-time.Second && n.try.answered && n.try.fault == nil
	}
	if d.State == bus.Timeout && oneSplit && peer.mode != config.Push && peer.fair(before) && !r.w.troubled(before) && receipts(forTheAsking) {
		r.violates("it timed out while its link held the receipt")
	}
}
