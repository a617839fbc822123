package dispatch

import (
	"cmp"
	"context"
	"slices"
	"time"
	"unique"

	"github.com/pagebridge/pagebridge/bus"
)

// Backlog counts the open deliveries of one account on one link. The link is
// empty for what goes to no link, such as a message that a device started.
type Backlog struct {
	Link    string
	Account string

	Waiting  int       // due to be sent
	Held     int       // to be sent later
	Awaiting int       // sent, and without a result yet
	Notices  int       // owed to the account
	Oldest   time.Time // since when the oldest of Waiting has waited
}

// Backlogs returns the open work by link and account.
func (x *Dispatcher) Backlogs() []Backlog {
	type group struct {
		line    *line
		account unique.Handle[string]
	}
	groups := map[group]*Backlog{}
	now := time.Now().UnixMilli()
	x.mu.Lock()
	for _, en := range x.entries {
		g := group{cmp.Or(en.sending, en.route), en.account}
		if groups[g] == nil {
			groups[g] = &Backlog{Account: en.account.Value()}
		}
		groups[g].count(en, now)
	}
	x.mu.Unlock()

	backlogs := make([]Backlog, 0, len(groups))
	for g, b := range groups {
		if g.line != nil {
			b.Link = g.line.name
		}
		backlogs = append(backlogs, *b)
	}
	slices.SortFunc(backlogs, func(a, b Backlog) int {
		return cmp.Or(cmp.Compare(a.Link, b.Link), cmp.Compare(a.Account, b.Account))
	})
	return backlogs
}

func (b *Backlog) count(en *entry, now int64) {
	switch {
	case en.sendable && en.held && en.since > now:
		b.Held++
	case en.sendable:
		b.Waiting++
		if since := time.UnixMilli(en.since); b.Oldest.IsZero() || since.Before(b.Oldest) {
			b.Oldest = since
		}
	case en.pending:
		b.Awaiting++
	}
	if en.owed != nil {
		b.Notices += len(en.owed.notices)
	}
}

// Health is how a link is doing.
type Health struct {
	Link      string    `json:"link"`
	Paused    bool      `json:"paused,omitempty"`
	DownSince time.Time `json:"down_since,omitzero"` // zero while it is up
	Cause     string    `json:"cause,omitempty"`
	Diverted  bool      `json:"diverted,omitempty"` // some of its pages take a fallback
}

// Links returns the health of the configured links, in their order, as the
// gateway that leads sees it.
func (x *Dispatcher) Links(ctx context.Context) ([]Health, error) {
	links, leading := x.health()
	if leading || !x.opts.Shared {
		return links, nil
	}
	seen, _, err := x.healthRegister().Get(ctx)
	for i, own := range links {
		if j := slices.IndexFunc(seen, func(h Health) bool { return h.Link == own.Link }); j >= 0 {
			links[i], links[i].Paused = seen[j], own.Paused
		}
	}
	return links, err
}

// Leading reports whether this gateway does the sending.
func (x *Dispatcher) Leading() bool {
	x.mu.Lock()
	defer x.mu.Unlock()
	return !x.leadSince.IsZero()
}

func (x *Dispatcher) health() (links []Health, leading bool) {
	x.mu.Lock()
	defer x.mu.Unlock()
	for _, link := range x.setup.Config.Links {
		links = append(links, x.healthOf(x.line(link.Name)))
	}
	return links, !x.leadSince.IsZero()
}

func (x *Dispatcher) healthOf(l *line) Health {
	h := l.send.Health()
	if h.DownSince.IsZero() && l.ask.Len() > 0 {
		h = l.ask.Health()
	}
	return Health{
		Link: l.name, Paused: slices.Contains(x.controls.Paused, l.name),
		DownSince: h.DownSince.UTC(), Cause: h.Cause, Diverted: l.overdue > 0,
	}
}

func (x *Dispatcher) logHealth(l *line) {
	h := x.healthOf(l)
	switch down := !h.DownSince.IsZero(); {
	case down && !l.down:
		x.log.Warn("link is down", "link", l.name, "cause", h.Cause)
	case !down && l.down:
		x.log.Info("link is up again", "link", l.name)
	}
	l.down = !h.DownSince.IsZero()
}

func (x *Dispatcher) healthRegister() bus.Register[[]Health] {
	return bus.NewRegister[[]Health](x.store, "health")
}

// shareHealth tells the rest of the group of each change, until ctx ends.
func (x *Dispatcher) shareHealth(ctx context.Context) {
	var shared []Health
	every(ctx, beat, func(ctx context.Context) {
		links, _ := x.health()
		if slices.Equal(links, shared) {
			return
		}
		if _, revision, err := x.healthRegister().Get(ctx); err == nil {
			if _, err := x.healthRegister().Put(ctx, links, revision); err == nil {
				shared = links
			}
		}
	})
}
