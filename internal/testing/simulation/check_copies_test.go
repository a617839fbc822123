package simulation

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// checkCopies holds the copies of a word that peers took to their bound and their mark.
func (r *recipient) checkCopies(word wordSet) {
	taken, returned := r.copiesOf(word)
	_, excused := r.triesOf(word)
	switch copies := taken - returned; {
	case copies > r.sendsAllowed()+excused+r.askedForAgain(word):
		r.violates(fmt.Sprintf("peers took %d copies", copies))
	case copies > 1 && !r.delivery().PossibleRepeat:
		r.violates("it was sent twice, and is not marked as a possible repeat")
	}
}

// checkSendsInDoubt bounds the tries without a clear answer, whether or not the peer
// took them. A peer that hands a copy back has given its answer after all.
func (r *recipient) checkSendsInDoubt(word wordSet) {
	_, returned := r.copiesOf(word)
	inDoubt, _ := r.triesOf(word)
	if sends := inDoubt - returned; sends > r.sendsAllowed()+r.askedForAgain(word) {
		r.violates(fmt.Sprintf("it was sent %d times without a clear answer from a link that worked", sends))
	}
}

func (r *recipient) sendsAllowed() int {
	switch {
	case r.w.fallbackAfter > 0:
		return 2*r.w.maxSends + 2 // each link has its own count, and a split may begin anew
	case r.w.renamed:
		return r.w.maxSends + r.delivery().Round // each part of a new split is tried at least once
	default:
		return r.w.maxSends
	}
}

// askedForAgain counts the statuses that ask for a word once more, though the carrier
// may have it: an internal error, or the repeat of a hand-back that has no timestamp.
func (r *recipient) askedForAgain(word wordSet) (times int) {
	for _, c := range r.copies {
		switch {
		case c.words&word == 0:
		case c.disowned:
			times++
		case c.fate == handedBack && c.try.peer.erratic:
			times += 2
		}
	}
	return times
}

func (r *recipient) copiesOf(word wordSet) (taken, returned int) {
	for _, c := range r.copies {
		if c.words&word == 0 {
			continue
		}
		if taken++; c.fate == handedBack {
			returned++
		}
	}
	return taken, returned
}

// triesOf counts the tries of a word that a working link left in doubt, and those that
// do not count towards max_sends, because the gateway could not know the link to work.
func (r *recipient) triesOf(word wordSet) (inDoubt, excused int) {
	var earlier *try
	for _, t := range r.tries {
		unproven := !t.peer.takesProbes && !t.peer.tookAnotherBetween(earlier, t)
		earlier = t
		down := t.fault != empty && (t.peer.outageAt(t.from) != nil || unproven || t.peer.noise > 0 || !t.peer.fair(t.span))
		looksDown := t.fault == internal && t.peer.failedOnlyAround(t)
		switch {
		case t.words&word == 0:
		case down || looksDown || r.w.troubled(t.span):
			excused++
		case t.doubtful():
			inDoubt++
		}
	}
	return inDoubt, excused
}

// failedOnlyAround reports whether the peer failed other pages too, and took none,
// in the time that led up to a try. The gateway learns of each when it ends.
func (p *peer) failedOnlyAround(t *try) bool {
	// To the gateway, a page that was submitted again is another page.
	type submission struct {
		*recipient
		again bool
	}
	failed := map[submission]bool{}
	byEnd := func(a, b *try) int { return cmp.Compare(a.to, b.to) }
	for _, earlier := range slices.SortedStableFunc(slices.Values(p.requests), byEnd) {
		switch {
		case earlier.recipient == nil || earlier.to > t.to+time.Second:
		case earlier.fault == nil && earlier.to < t.from && !earlier.duplicate:
			clear(failed)
		default:
			r := earlier.recipient
			failed[submission{r, len(r.messages) > 1 && earlier.from >= r.messages[1].Accepted.Sub(p.w.start)}] = true
		}
	}
	return len(failed) >= 3
}

// tookAnotherBetween reports whether the peer took a page between two tries, which
// shows it to be working even if it takes no probes.
func (p *peer) tookAnotherBetween(earlier, t *try) bool {
	if earlier == nil || earlier.peer != p || !p.fair(span{earlier.from, t.to}) || p.w.troubled(span{earlier.from, t.to}) {
		return false
	}
	// The gateway may wait a second for the probe before it has judged the earlier try.
	between := span{earlier.to + time.Second, t.from}
	return slices.ContainsFunc(p.requests, func(other *try) bool {
		return other.recipient != nil && other.fault == nil && other.answered && !other.duplicate && between.holds(other.to)
	})
}
