package simulation

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

// team is what a page has if it is addressed to a group.
type team struct {
	toGroup bool
	results []telling // that a push initiator has heard of the group
}

// drawGroups has some of the pages go to a group of two or three pagers.
func (w *world) drawGroups(d dice) {
	for _, p := range w.pages {
		if p.account.kind == wctpClient || p.replaces != nil || !d.chance(12) {
			continue
		}
		p.toGroup, p.resubmits = true, false
		for range 2 {
			pager := pick(d, "5550100", "5550101", "7770100")
			if !slices.ContainsFunc(p.recipients, func(r *recipient) bool { return r.pager == pager }) && len(p.recipients) < 3 {
				p.recipients = append(p.recipients, &recipient{page: p, pager: pager})
			}
		}
	}
}

func (p *page) group() string { return fmt.Sprint("team-", p.number) }

// addresses returns what the page's sender writes.
func (p *page) addresses() (list []string) {
	if p.toGroup {
		return []string{p.group()}
	}
	for _, r := range p.recipients {
		list = append(list, r.pager)
	}
	return list
}

// behind returns the recipients that one of the page's addresses stands for.
func (p *page) behind(address string) []*recipient {
	if address == p.group() {
		return p.recipients
	}
	return []*recipient{p.recipient(address)}
}

// log returns the events of all the recipients of the page's first message.
func (p *page) log() (events []*bus.Event) {
	for _, r := range p.recipients {
		events = append(events, r.events...)
	}
	return events
}

// groupConfiguration nests each group, and names its first member twice.
func (w *world) groupConfiguration() string {
	var b strings.Builder
	for _, p := range w.pages {
		if p.toGroup {
			fmt.Fprintf(&b, "  - {name: %s, members: ['%s', inner-%[1]s]}\n  - {name: inner-%[1]s, members: [", p.group(), p.recipients[0].pager)
			for _, r := range p.recipients {
				fmt.Fprintf(&b, "'%s', ", r.pager)
			}
			b.WriteString("]}\n")
		}
	}
	if b.Len() == 0 {
		return ""
	}
	return "groups:\n" + b.String()
}

// hearResult takes a push initiator's result, which for a group must be under its name.
func (r *recipient) hearResult(address string, t telling) {
	switch {
	case !r.toGroup:
		r.hear(t)
	case address != r.group():
		r.violates("its sender got a result for a member of the group")
	default:
		t.at = r.w.now()
		r.results = append(r.results, t)
		r.w.say(r, func() string { return fmt.Sprintf("its sender hears %q of the group", t.says) })
	}
}

// checkGroupResult holds a push initiator's one result to the members' outcomes.
func (p *page) checkGroupResult() {
	if !p.toGroup || p.account.kind != pushInitiator || len(p.messages) != 1 || p.unheard {
		return
	}
	var ends []*bus.Event
	speakers := 0
	for _, r := range p.recipients {
		ends = append(ends, r.news(bus.NewsOutcome)...)
		if slices.ContainsFunc(r.events, func(e *bus.Event) bool {
			return e.Result == bus.NoticeAcknowledged && e.Notice.Channel == bus.ChannelCallback
		}) {
			speakers++
		}
	}
	if len(ends) != len(p.recipients) {
		return // another check says so
	}
	due, notBefore := p.dueResult(ends)
	first := p.recipients[0]
	if speakers != 1 || len(p.results) == 0 {
		first.violates(fmt.Sprintf("%d members spoke for the group, and its sender heard %d results", speakers, len(p.results)), p.recipients...)
	}
	for _, t := range p.results {
		if t.says != due || t.at < notBefore {
			first.violates(fmt.Sprintf("its sender heard %s of the group at %v, and %s was due from %v", t.says, t.at, due, notBefore), p.recipients...)
		}
	}
}

// dueResult returns what is to be said of a group, and from when.
func (p *page) dueResult(ends []*bus.Event) (string, time.Duration) {
	slices.SortFunc(ends, func(a, b *bus.Event) int { return int(a.Seq) - int(b.Seq) })
	for _, state := range []bus.State{bus.Delivered, bus.Unknown, bus.Timeout, bus.Aborted, bus.Expired, bus.Cancelled} {
		i := slices.IndexFunc(ends, func(e *bus.Event) bool { return e.Delivery.State == state })
		switch {
		case i < 0:
		case state == bus.Delivered:
			return stateOrConfirmed(string(state), ends[i].Delivery.Outcome.Confirmed), ends[i].Time.Sub(p.w.start)
		default:
			return string(state), ends[len(ends)-1].Time.Sub(p.w.start)
		}
	}
	return string(bus.Undeliverable), ends[len(ends)-1].Time.Sub(p.w.start)
}
