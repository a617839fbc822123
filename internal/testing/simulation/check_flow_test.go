package simulation

import (
	"fmt"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

// The times that the manual promises.
const (
	leavesWithin = 2 * time.Second  // for a page that a working peer would take
	holdsAtMost  = 30 * time.Second // a failing page, its pager's later ones
	holdsAtLeast = 25 * time.Second
)

func (r *recipient) peer() *peer {
	if r.pager[0] == '7' {
		return r.w.peers[1]
	}
	return r.w.peers[0]
}

// ready returns when the recipient could first have been sent.
func (r *recipient) ready() time.Duration {
	return max(r.messages[0].Accepted.Sub(r.w.start), r.notBefore)
}

// neighbours returns the other recipients that share this one's order.
func (r *recipient) neighbours() (lane []*recipient) {
	for _, p := range r.w.pages {
		for _, other := range p.recipients {
			if other != r && other.pager == r.pager && p.priority == r.priority && len(p.messages) > 0 {
				lane = append(lane, other)
			}
		}
	}
	return lane
}

// firstFailure returns when the first attempt that did not settle the recipient
// began, or the end of time.
func (r *recipient) firstFailure() time.Duration {
	for _, t := range r.tries {
		if t.fault != nil || t.refusesReceipt || !t.answered {
			return t.from
		}
	}
	for _, c := range r.copies {
		if c.returned() {
			return c.endedAt
		}
	}
	return runEnds
}

func (r *recipient) stopped() bool {
	return slices.ContainsFunc(r.events, func(e *bus.Event) bool { return e.Type == bus.EventCancel })
}

func (r *recipient) checkLeaves() {
	if r.disliked != nil || r.stopped() || r.misled {
		return
	}
	r.checkLeavesPromptly()

	doubts := 0
	for _, t := range r.tries {
		if t.duplicate && !t.peer.fair(span{t.from, t.to + requestTimeout}) || t.doubtful() && (!t.peer.takesProbes || !t.peer.downThroughout(t)) {
			doubts++
		}
	}
	behind := slices.ContainsFunc(r.neighbours(), func(other *recipient) bool { return other.disliked != nil })
	hadTime := r.messages[0].Recipients[0].Deadline.Sub(r.w.start) > calmBegins+50*time.Second && !behind
	if hadTime && r.taken() != r.whole() && !r.refused() && doubts < r.w.maxSends {
		r.violates("it never left, though its link was working before its deadline")
	}
}

// downThroughout reports whether a try fell in an outage that failed the probe
// after it too.
func (p *peer) downThroughout(t *try) bool {
	return slices.ContainsFunc(p.outages, func(o outage) bool {
		return o.fault != empty && !o.pagesOnly && o.holds(t.from) && o.holds(t.to+time.Second)
	})
}

// checkLeavesPromptly holds whatever other pages draw from a peer that works.
func (r *recipient) checkLeavesPromptly() {
	left, turn := r.ended(), r.ready()
	if len(r.tries) > 0 {
		left = r.tries[0].from
	}
	before := span{0, left}
	for _, p := range r.w.peers {
		if (p == r.peer() || r.w.fallbackAfter > 0) && (!p.takesProbes || !p.fair(before) || p.rate > 0) {
			return
		}
	}
	if r.w.troubled(before) {
		again, bounded := r.turnAfterLoss(left)
		if !bounded {
			return
		}
		turn = max(turn, again)
	}

	lane := r.neighbours()
	for _, other := range lane {
		for _, t := range other.tries {
			if t.from < left {
				turn = max(turn, min(t.to, other.firstFailure()+holdsAtMost+2*requestTimeout))
			}
		}
		if other.firstFailure() < left {
			turn = max(turn, min(other.ended(), other.firstFailure()+holdsAtMost))
		}
	}
	turn = max(turn, r.w.slotsFreeBy(left))
	if left > turn+leavesWithin {
		r.violates(fmt.Sprintf("it could have left at %v, and waited %v", turn, left-turn), lane...)
	}
}

// slotsFreeBy returns when the first attempts had ended that began before a page
// left. Each keeps its place within its link's concurrency, even if it hangs.
func (w *world) slotsFreeBy(left time.Duration) (turn time.Duration) {
	for _, p := range w.pages {
		for _, other := range p.recipients {
			for i, t := range other.tries {
				fresh := i == 0 || w.fallbackAfter > 0 || len(p.messages) > 1
				if fresh && t.from < left && t.peer.concurrency <= len(w.pages) {
					turn = max(turn, t.to)
				}
			}
		}
	}
	return turn
}

func (r *recipient) checkOrder() {
	if r.notBefore > 0 || len(r.copies) == 0 {
		return
	}
	left, lane := r.copies[0].try.from, r.neighbours()
	for _, other := range lane {
		if other.firstFailure() <= left-holdsAtLeast {
			return // a page that keeps failing lets the others pass
		}
	}
	for _, earlier := range lane {
		inOrder := len(earlier.messages) == 1 && earlier.notBefore == 0 && earlier.accepted > 0 && earlier.accepted < r.sendAt
		overtaken := slices.ContainsFunc(earlier.copies, func(c *pageCopy) bool { return c.try.from > left })
		returned := earlier.wordsOf(func(c *pageCopy) bool { return c.returned() }) != 0
		// A page of which a part is given up stays on its link, and the others may move.
		leftBehind := r.w.fallbackAfter > 0 && slices.ContainsFunc(earlier.events, func(e *bus.Event) bool {
			return e.Time.Sub(r.w.start) < left && slices.ContainsFunc(e.Delivery.Parts, func(p bus.Part) bool { return p.Failure != nil })
		})
		twoSending := len(r.w.nodes) > 1 && (r.w.mayLapse(span{left, left + 1}) || r.w.renamed && r.w.troubled(span{left, left + 1}))
		if inOrder && overtaken && !returned && !leftBehind && !twoSending {
			r.violates("it overtook "+earlier.String(), earlier)
		}
	}
}

// checkRestraint bounds the requests to a peer that is down, or that has asked
// to be left alone.
func (w *world) checkRestraint() {
	for _, p := range w.peers {
		w.checkRetryAfter("peer "+p.name, p.requests)
		for _, o := range p.outages {
			if o.pagesOnly || o.fault == empty || w.troubled(o.span) {
				continue
			}
			// Each page that is new may be tried once. Beyond that there is a
			// probe, a page and the one behind it, at a growing interval.
			allowed := 4 * (5 + int((o.to-o.from)/retryMax))
			for _, page := range w.pages {
				allowed += 2 * len(page.recipients)
			}
			during := slices.DeleteFunc(slices.Clone(p.requests), func(t *try) bool { return !o.holds(t.from) })
			if len(during) > allowed {
				w.violates("peer %s got %d requests while it was down", p.name, len(during))
			}
		}
	}
	for _, a := range w.accounts {
		for _, path := range []string{"/results", "/wctp", "/webhook"} {
			w.checkRetryAfter(string(a.kind)+path, a.posts[path])
		}
	}
}

func (w *world) checkRetryAfter(who string, requests []*try) {
	for _, t := range requests {
		if t.fault == nil || t.retryAfter == 0 || !t.answered {
			continue
		}
		// A request that was being prepared just then cannot know.
		closed := span{t.to + 50*time.Millisecond, t.to + t.retryAfter}
		if !w.troubled(closed) && slices.ContainsFunc(requests, func(next *try) bool { return closed.holds(next.from) }) {
			w.violates("%s was not left alone after its Retry-After at %v", who, t.to)
		}
	}
}
