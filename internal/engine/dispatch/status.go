package dispatch

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/sender"
	"github.com/pagebridge/pagebridge/internal/engine/share"
	"github.com/pagebridge/pagebridge/internal/engine/work"
)

// Backlog counts the open deliveries of one account on one link.
type Backlog = work.Backlog

// Backlogs returns the open work by link and account.
func (x *Dispatcher) Backlogs() []Backlog {
	all := work.Backlogs{}
	x.list.Count(all)
	x.sender.Count(all)
	backlogs := make([]Backlog, 0, len(all))
	for _, b := range all {
		backlogs = append(backlogs, *b)
	}
	slices.SortFunc(backlogs, func(a, b Backlog) int {
		return cmp.Or(cmp.Compare(a.Link, b.Link), cmp.Compare(a.Account, b.Account))
	})
	return backlogs
}

// Waiting returns what a delivery waits for, or false if it is in no link's queue.
// On a gateway that does not hold the link, it knows only the order of a pager's pages.
func (x *Dispatcher) Waiting(d *bus.Delivery) (sender.Wait, bool) {
	return x.sender.Waiting(work.KeyOf(d))
}

// Health is how a link is doing.
type Health struct {
	Link      string    `json:"link"`
	Paused    bool      `json:"paused,omitempty"`
	DownSince time.Time `json:"down_since,omitzero"` // zero while it is up
	Diverted  bool      `json:"diverted,omitempty"`  // some of its pages take a fallback

	// These tell of its last trouble, while it is down. Cause has none of the link's
	// own words.
	Cause      string `json:"cause,omitempty"`
	Code       int    `json:"code,omitempty"` // in the link's protocol
	HTTPStatus int    `json:"http_status,omitempty"`
}

// Links returns the health of the configured links, in their order, as the
// holder of each sees it.
func (x *Dispatcher) Links(ctx context.Context) ([]Health, error) {
	links, holding := x.health()
	if !x.opts.Shared || !slices.ContainsFunc(links, func(h Health) bool { return !holding.Holds(share.Link(h.Link)) }) {
		return links, nil
	}
	seen, _, err := x.healthRegister().Get(ctx)
	for i, own := range links {
		if j := slices.IndexFunc(seen, own.sameLink); j >= 0 && !holding.Holds(share.Link(own.Link)) {
			links[i], links[i].Paused = seen[j], own.Paused
		}
	}
	return links, err
}

func (h Health) sameLink(other Health) bool { return h.Link == other.Link }

// ownHealth returns the health of the links that this gateway holds.
func (x *Dispatcher) ownHealth() []Health {
	links, holding := x.health()
	return slices.DeleteFunc(links, func(h Health) bool { return !holding.Holds(share.Link(h.Link)) })
}

// health returns what this gateway knows of every link, which is up to date for those
// in the holding.
func (x *Dispatcher) health() (links []Health, _ share.Holding) {
	x.mu.Lock()
	defer x.mu.Unlock()
	for _, link := range x.opts.Setup.Load().Config.Links {
		since, trouble, diverted := x.sender.Health(link.Name)
		if since.IsZero() {
			since, trouble = x.collector.Health(link.Name)
		}
		h := Health{Link: link.Name, Paused: slices.Contains(x.controls.Paused, link.Name), DownSince: since.UTC(), Diverted: diverted}
		if !since.IsZero() && trouble != nil {
			h.Cause, h.Code, h.HTTPStatus = trouble.Cause(), trouble.Status.Code, trouble.HTTPStatus
		}
		links = append(links, h)
	}
	return links, x.working
}

func (x *Dispatcher) healthRegister() bus.Register[[]Health] {
	return bus.NewRegister[[]Health](x.opts.Store, "health")
}

// shareHealth tells the rest of the group of each change to this gateway's links,
// until ctx ends.
func (x *Dispatcher) shareHealth(ctx context.Context) {
	var shared []Health
	every(ctx, work.Moment, func(ctx context.Context) {
		own := x.ownHealth()
		if len(own) == 0 || slices.Equal(own, shared) {
			shared = own
			return
		}
		shared = nil
		_, _, err := x.healthRegister().Change(ctx, func(all []Health) []Health {
			own = x.ownHealth() // after the read, so as never to overwrite a later holder's word
			holding := x.Holding()
			return append(slices.DeleteFunc(all, func(h Health) bool {
				return slices.ContainsFunc(own, h.sameLink) || holding.Member && !holding.Elsewhere[share.Link(h.Link)]
			}), own...)
		})
		if err == nil {
			shared = own
		}
	})
}
