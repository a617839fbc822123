package dispatch

import (
	"context"
	"math"
	"time"

	"github.com/pagebridge/pagebridge/internal/link"
	"github.com/pagebridge/pagebridge/internal/queue"
)

// diversion is the state of a link whose routes have a fallback.
//
// While its pages go elsewhere, the link is probed with a harmless request. An
// answer to that does not show that it takes pages, so one page is then sent
// as a trial. Only when that succeeds do the others come back.
type diversion struct {
	// overdue is the longest fallback_after that the link has been down for,
	// or 0 if nothing is diverted.
	overdue     time.Duration
	trialWanted bool
	trial       key
	down        bool // as last logged
}

// choose returns the line on which a delivery is to wait.
func (x *Dispatcher) choose(k key, en *entry) *line {
	l := en.route
	fallback := x.fallback(en)
	if fallback == "" || l.trial == k {
		return l
	}
	if l.trialWanted && en.mayBeTrial() {
		l.trialWanted, l.trial = false, k
		return l
	}
	return x.line(fallback)
}

// fallback returns the link to which a delivery is diverted now, if any.
func (x *Dispatcher) fallback(en *entry) string {
	if en.route.overdue == 0 || en.pinned {
		return ""
	}
	route := x.setup.Route(en.to)
	if route == nil || route.Link != en.route.name || en.route.overdue < route.FallbackAfter {
		return ""
	}
	return route.Fallback
}

// mayBeTrial rules out what would not be sent at once.
func (en *entry) mayBeTrial() bool {
	return !en.running && en.retryAt == 0 && (!en.held || en.since <= time.Now().UnixMilli())
}

// divert logs the links that have gone down or come up, and moves the waiting
// deliveries to a fallback or back.
func (x *Dispatcher) divert(context.Context) {
	x.mu.Lock()
	defer x.mu.Unlock()
	for _, l := range x.lines {
		x.logHealth(l)
		overdue := x.overdue(l)
		if overdue == l.overdue {
			continue
		}
		l.diversion = diversion{overdue: overdue, down: l.down}
		if overdue > 0 {
			x.log.Warn("pages are taking the fallback", "link", l.name)
			l.send.Put(linkKey, probeJob)
		} else {
			l.send.Drop(linkKey)
		}
		for _, k := range x.oldestFirst() {
			if en := x.entries[k]; en.route == l {
				x.placeSend(k, en)
			}
		}
	}
}

func (x *Dispatcher) overdue(l *line) time.Duration {
	since := l.send.Health().DownSince
	if since.IsZero() || x.setup.Links[l.name] == nil {
		return 0
	}
	var overdue time.Duration
	for _, route := range x.setup.Routes {
		if route.Link == l.name && route.Fallback != "" && time.Since(since) >= route.FallbackAfter {
			overdue = max(overdue, route.FallbackAfter, 1)
		}
	}
	return overdue
}

// probeJob comes after any page that still waits for the link.
var probeJob = queue.Job{Priority: math.MinInt8}

// probe finds out whether a link answers again.
func (x *Dispatcher) probe(l *line, peer *link.Link) queue.Result {
	if peer == nil {
		return later
	}
	if trouble := peer.Probe(x.life); trouble != nil {
		return queue.Result{Finding: queue.Trouble, Cause: trouble.Cause(), Wait: trouble.Wait}
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	l.send.Drop(linkKey)
	l.trialWanted = true
	if k, en := x.oldestDiverted(l); en != nil {
		x.placeSend(k, en)
	}
	return queue.Result{}
}

func (x *Dispatcher) oldestDiverted(l *line) (oldest key, found *entry) {
	for k, en := range x.entries {
		diverted := en.route == l && en.sending != nil && en.sending != l
		if diverted && en.mayBeTrial() && (found == nil || k.message < oldest.message) {
			oldest, found = k, en
		}
	}
	return oldest, found
}

// dismissTrial goes back to probing. If the trial succeeded, divert is about to
// end the diversion.
func (x *Dispatcher) dismissTrial(l *line) {
	l.trial = linkKey
	l.send.Put(linkKey, probeJob)
}

// pin makes a delivery wait for the link that routing chose.
func (x *Dispatcher) pin(k key) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if en := x.entries[k]; en != nil {
		en.pinned = true
	}
}
