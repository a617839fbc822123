package simulation

import (
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/internal/engine/share"
)

// incident is something that happens to the gateways, and how long it is felt.
type incident struct {
	span
	kind  incidentKind
	lasts time.Duration
	node  *node     // nil if it concerns all
	held  share.Set // by that gateway when it struck
}

type incidentKind string

const (
	crashes  incidentKind = "crashes"
	stops    incidentKind = "stops"
	isCutOff incidentKind = "is cut off from the store"
	reloads  incidentKind = "reloads"
	pauses   incidentKind = "pauses a link"
)

func (w *world) drawIncident(d dice) *incident {
	from, lasts := d.between(2*time.Second, trafficEnds), d.between(100*time.Millisecond, 9*time.Second)
	i := &incident{span: span{from, from + lasts + 3*requestTimeout}, lasts: lasts}
	if i.kind = pick(d, crashes, crashes, crashes, stops, isCutOff, isCutOff, reloads, reloads, pauses); i.kind != reloads && i.kind != pauses {
		i.node = pick(d, w.nodes...)
	}
	return i
}

func (w *world) strike(i *incident) {
	switch d := w.throw("incident"); i.kind {
	case reloads:
		w.reloadAll(d.chance(50), i.lasts/4)
	case pauses:
		w.pause(d, pick(d, w.peers...), i.lasts)
	case isCutOff:
		i.node.announce(string(i.kind) + " for " + i.lasts.Round(time.Millisecond).String())
		i.node.cutOff = span{i.from, i.from + i.lasts}
	case crashes, stops:
		i.node.restart(i)
	}
}

// reloadAll gives one gateway after another the new configuration.
func (w *world) reloadAll(rename bool, interval time.Duration) {
	if w.renamed, w.fallbackLate = w.renamed || rename, false; rename {
		w.say(nil, func() string { return "link a is renamed" })
	}
	for _, n := range w.nodes {
		n.announce("reloads")
		n.reload()
		w.sleep(interval)
	}
}

// pause has an operator pause a link at any gateway, and later resume it at any.
func (w *world) pause(d dice, p *peer, lasts time.Duration) {
	if p.paused != (span{}) {
		return
	}
	name := w.linkName(p)
	order := func(paused bool) {
		for stored := false; !stored && w.ctx.Err() == nil; w.sleep(time.Millisecond) {
			if l := pick(d, w.nodes...).life; l.handler != nil && !l.dead {
				w.unlocked(func() { stored = l.gateway.Dispatcher().Pause(w.ctx, name, paused) == nil })
			} else {
				w.sleep(time.Second)
			}
		}
	}
	p.paused = span{runEnds, runEnds}
	order(true)
	w.say(nil, func() string { return "link " + name + " is paused" })
	p.paused = span{w.now(), w.now() + lasts}
	w.sleep(lasts)
	order(false)
	w.say(nil, func() string { return "link " + name + " is resumed" })
}

// incidentsIn returns the incidents that were felt at any time in s.
func (w *world) incidentsIn(s span) []*incident {
	return slices.DeleteFunc(slices.Clone(w.incidents), func(i *incident) bool { return !i.overlaps(s) })
}

// struck reports whether an incident of a kind was going on at any time in s.
func (w *world) struck(kind incidentKind, s span) bool {
	return slices.ContainsFunc(w.incidents, func(i *incident) bool { return i.kind == kind && s.overlaps(span{i.from, i.from + i.lasts}) })
}

// troubled reports whether a gateway or its store was at fault at any time in s.
func (w *world) troubled(s span) bool {
	return len(w.incidentsIn(s)) > 0 || w.storeNoise > 0 && s.from < calmBegins+requestTimeout
}
