package dispatch

import (
	"context"
	"math"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/queue"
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
	// anchors holds the lanes that had an attempt under way when the pages last
	// moved. Each stays on that attempt's line until it is over, or the rest of
	// the lane would overtake it.
	anchors map[lane]*line
}

// lane names the deliveries of one route that leave in order.
type lane struct {
	to       string
	priority bus.Priority
}

func (en *entry) lane() lane { return lane{en.to, en.priority} }

// choose returns the line on which a delivery is to wait.
func (x *Dispatcher) choose(k key, en *entry) *line {
	l := en.route
	if anchor := l.anchors[en.lane()]; anchor != nil && !en.pinned {
		return anchor
	}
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
		l.diversion = diversion{overdue: overdue, down: l.down, anchors: x.busyLanes(l)}
		if overdue > 0 {
			x.log.Warn("pages are taking the fallback", "link", l.name)
			l.send.Put(linkKey, probeJob)
		} else {
			l.send.Drop(linkKey)
		}
		x.move(func(en *entry) bool { return en.route == l })
	}
}

// busyLanes returns the line of each attempt that a route's deliveries are in.
func (x *Dispatcher) busyLanes(route *line) map[lane]*line {
	lines := map[lane]*line{}
	for _, en := range x.entries {
		if en.route == route && en.running && en.sending != nil {
			lines[en.lane()] = en.sending
		}
	}
	return lines
}

// unanchor lets a lane move, if it was waiting for the attempt that has ended.
func (x *Dispatcher) unanchor(l *line, ended *entry) {
	route, waiting := ended.route, ended.lane()
	if route.anchors[waiting] == l {
		delete(route.anchors, waiting)
		x.move(func(en *entry) bool { return en.route == route && en.lane() == waiting })
	}
}

// move puts the chosen deliveries into the send queues where they now belong.
func (x *Dispatcher) move(chosen func(*entry) bool) {
	for _, k := range x.oldestFirst(chosen) {
		x.placeSend(k, x.entries[k])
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
func (x *Dispatcher) probe(l *line, peer *engine.Peer) queue.Result {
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
		if diverted && en.mayBeTrial() && l.anchors[en.lane()] == nil && (found == nil || k.message < oldest.message) {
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
