package simulation

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/share"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

// The times that the manual promises of a group.
const (
	takenOverWithin  = 5 * time.Second // a dead gateway's shares
	handedOverWithin = 3 * time.Second // those that a live one gives up
	pausedWithin     = 500 * time.Millisecond
)

const (
	// The gateways are asked for their shares every censusInterval, while there may be faults.
	censusInterval = 100 * time.Millisecond
	// formedBy is when a group that started together has spread its shares.
	formedBy = 2 * time.Second
)

// tenure is who last held a share, and when that was last seen.
type tenure struct {
	holder *life
	at     time.Duration
}

func (w *world) violates(format string, args ...any) {
	w.violations = append(w.violations, violation{what: fmt.Sprintf(format, args...)})
}

// holders returns the live gateway that works on each share. No share ever has two.
func (w *world) holders() map[share.Share]*life {
	holders := map[share.Share]*life{}
	for _, n := range w.nodes {
		if l := n.life; l.gateway != nil && !l.dead {
			for s := range l.gateway.Dispatcher().Holding().Held {
				if holders[s] != nil {
					w.violates("%s and %s both held %s at %v", holders[s].name, l.name, s, w.now())
				}
				holders[s] = l
			}
		}
	}
	return holders
}

// watchShares follows who holds what, and judges each gap between two holders.
func (w *world) watchShares() {
	tenures := map[share.Share]tenure{}
	for ; w.now() < calmBegins && w.ctx.Err() == nil; w.sleep(censusInterval) {
		holders := w.holders()
		for _, s := range slices.Sorted(maps.Keys(holders)) {
			last, l := tenures[s], holders[s]
			if gap := (span{last.at, w.now()}); last.holder != l || gap.to-gap.from > censusInterval {
				w.say(nil, func() string { return l.name + " holds " + string(s) })
				w.checkGap(s, last.holder, gap)
			}
			tenures[s] = tenure{l, w.now()}
		}
		if len(w.incidents) == 0 && w.storeNoise == 0 && w.now() > formedBy {
			return // from here on, checkOneCaller would see any move
		}
	}
}

// checkGap judges a time for which nobody held a share, if one incident explains it.
func (w *world) checkGap(s share.Share, before *life, gap span) {
	felt := w.incidentsIn(gap)
	if before == nil || gap.from < formedBy || len(felt) != 1 || w.storeNoise > 0 {
		return
	}
	switch i := felt[0]; {
	case before.node == i.node && (i.kind == crashes || i.kind == isCutOff):
		limit := takenOverWithin
		if i.kind == isCutOff && i.lasts < takenOverWithin {
			limit += stream.RequestTimeout // it may keep its shares, and first wait for a request that was lost
		}
		if gap.from <= i.from+takenOverWithin && gap.from < i.from+i.lasts && gap.to-i.from >= limit {
			w.violates("%s waited %v after %s %s", s, gap.to-i.from, i.node.name, i.kind)
		}
	case gap.to-gap.from > handedOverWithin && i.kind != crashes && i.kind != isCutOff:
		w.violates("handing over %s took %v", s, gap.to-gap.from)
	case before.node != i.node && i.node != nil && gap.to < i.from+i.lasts && !w.mayBeDown(s):
		w.violates("%s of %s was disturbed at %v, only because %s %s", s, before.name, gap.from, i.node.name, i.kind)
	}
}

// mayBeDown reports whether a share is a link that may have been kept where it was.
func (w *world) mayBeDown(s share.Share) bool {
	return s.Kind() == share.KindLink && slices.ContainsFunc(w.peers, func(p *peer) bool {
		return len(p.outages) > 0 || p.noise > 0 || slices.ContainsFunc(p.requests, func(t *try) bool { return t.fault != nil || !t.answered })
	})
}

// checkSpread holds once a run is calm.
func (w *world) checkSpread() {
	holders := w.holders()
	a, b := share.Link(w.linkName(w.peers[0])), share.Link("b")
	for _, s := range share.LayoutOf(w.config()).Shares {
		if holders[s] == nil {
			w.violates("in the end nobody held %s", s)
		}
	}
	if together := holders[a] == holders[b]; together != w.hasFallback() && (!together || !w.mayBeDown(a)) {
		w.violates("in the end, one gateway held both links: %t; a fallback joined them: %t", together, w.hasFallback())
	}
	var accounts []int
	for _, n := range w.nodes {
		held := slices.Collect(maps.Keys(n.life.gateway.Dispatcher().Holding().Held))
		accounts = append(accounts, len(share.Names(held, share.KindAccount)))
	}
	if slices.Max(accounts)-slices.Min(accounts) > 1 {
		w.violates("in the end the gateways held %v accounts", accounts)
	}
}

// checkGroup holds the gateways to what the peers saw of them.
func (w *world) checkGroup() {
	for _, p := range w.peers {
		pages := slices.DeleteFunc(slices.Clone(p.requests), func(t *try) bool { return t.recipient == nil })
		w.checkOneCaller("peer "+p.name, pages)
		p.checkRate(pages)
		p.checkPauses(pages)
	}
	for _, a := range w.accounts {
		w.checkOneCaller(string(a.kind), slices.Concat(slices.Collect(maps.Values(a.posts))...))
	}
}

func (w *world) checkOneCaller(who string, requests []*try) {
	if !w.troubled(span{0, runEnds}) && slices.ContainsFunc(requests, func(t *try) bool { return t.by != requests[0].by }) {
		w.violates("%s heard from two gateways", who)
	}
}

// checkRate allows for a sole gateway's restart, for a link that has two names, and for
// pages that had their turns and then waited for the store, or for the peer's list of versions.
func (p *peer) checkRate(pages []*try) {
	const jitter = 100 * time.Millisecond // between a page's turn and its request
	for i := 1; i < len(pages) && p.rate > 0; i++ {
		gap := span{pages[i-1].from, pages[i].from}
		anew := len(p.w.nodes) == 1 && pages[i-1].by != pages[i].by || p.w.renamed && p == p.w.peers[0]
		bunched := slices.ContainsFunc(p.negotiations, func(t *try) bool { return span{t.from, t.to + jitter}.holds(gap.from) })
		bunched = bunched || p.w.mayLapse(gap)
		if gap.to-gap.from < time.Second/time.Duration(p.rate)-jitter && !anew && !bunched {
			p.w.violates("peer %s got pages at %v and %v, at a rate of %d", p.name, gap.from, gap.to, p.rate)
		}
	}
}

func (p *peer) checkPauses(pages []*try) {
	for _, t := range pages {
		// A gateway that was cut off may still be waiting for its last look at the pauses.
		deaf := p.w.struck(isCutOff, span{t.from - stream.RequestTimeout - pausedWithin, t.from})
		obeyedFrom := p.paused.from + pausedWithin
		if p.w.storeNoise > 0 {
			obeyedFrom += stream.RequestTimeout // an attempt that had begun may have waited for the store
		}
		if p.paused.holds(t.from) && t.from > obeyedFrom && !deaf && (!p.w.renamed || p != p.w.peers[0]) {
			t.recipient.violates("it was sent while its link was paused")
		}
	}
}

// checkOneAttemptAtATime holds unless a gateway lost its lease with no time to say so.
func (r *recipient) checkOneAttemptAtATime() {
	for i, t := range r.tries {
		for _, earlier := range r.tries[:i] {
			between := span{earlier.from, t.from}
			overlaps := earlier.by != t.by && earlier.to > t.from && earlier.words&t.words != 0
			if overlaps && !earlier.by.crashedBy(t.from) && !r.w.mayLapse(between) && !r.settledByReceipt(between) {
				r.violates(fmt.Sprintf("%s sent it while %s was sending it", t.by.name, earlier.by.name))
			}
		}
	}
}

// settledByReceipt reports whether the link said in s what became of an attempt, so
// that there was no more reason to wait for its answer.
func (r *recipient) settledByReceipt(s span) bool {
	return slices.ContainsFunc(r.events, func(e *bus.Event) bool {
		return e.Type == bus.EventReport && s.holds(e.Time.Sub(r.w.start)) && e.Delivery.Parts[e.Part].Stage != bus.StageSending
	})
}

// mayLapse reports whether a live gateway may have failed to renew its lease in s.
func (w *world) mayLapse(s span) bool {
	return w.storeNoise > 0 || w.struck(isCutOff, span{s.from - takenOverWithin, s.to})
}

// turnAfterLoss returns the time by which a link must be at work again, if all that
// has troubled its gateways is that one of a group came or went.
func (r *recipient) turnAfterLoss(left time.Duration) (turn time.Duration, ok bool) {
	w := r.w
	if len(w.nodes) == 1 || len(w.incidents) != 1 || w.storeNoise > 0 || w.incidents[0].kind != crashes && w.incidents[0].kind != stops ||
		slices.ContainsFunc(w.pages, func(p *page) bool { return p.disliked != nil }) {
		return 0, false
	}
	if i := w.incidents[0]; i.kind == crashes && i.held[share.Link(r.peer().name)] {
		turn = i.from + takenOverWithin - leavesWithin
		return turn, left > i.from
	}
	return 0, true
}
