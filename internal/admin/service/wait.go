package service

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/view"
)

// waits says why deliveries wait. It looks at the links at most once.
type waits struct {
	links func() (*api.Links, error)
}

func (svc *Service) waits(ctx context.Context) *waits {
	return &waits{links: sync.OnceValues(func() (*api.Links, error) { return svc.Links(ctx) })}
}

// explain returns "" for a delivery that waits for no link.
func (w *waits) explain(m *bus.Message, d *bus.Delivery) string {
	if d.Final() || m.Kind == bus.KindInbound {
		return ""
	}
	link := w.link(d.Link)
	switch {
	case !d.Sendable():
		return awaited(d, link)
	case d.NotBefore.After(time.Now()):
		return "Held until " + api.Moment(d.NotBefore) + ", as its sender asked"
	case link.Paused:
		return fmt.Sprintf("Link %s is %s", link.Name, link.Pause())
	case !link.DownSince.IsZero():
		return fmt.Sprintf("Link %s has been down since %s: %s", link.Name, api.Moment(link.DownSince), link.Trouble())
	case slices.ContainsFunc(d.Parts, func(p bus.Part) bool { return p.Stage == bus.StageSending }):
		return fmt.Sprintf("Attempt %d is waiting for the answer of link %s", d.Attempts, link.Name)
	case d.Attempts > 0 && d.Peer != nil && d.Deferrals > 0:
		return fmt.Sprintf("Link %s has put it off: %s", link.Name, view.Cause(*d.Peer))
	default:
		return fmt.Sprintf("Waiting for its turn on link %s, whose backlog is %d", link.Name, link.Backlog)
	}
}

func awaited(d *bus.Delivery, link api.Link) string {
	words := "Waiting for the result from link " + link.Name
	if !d.WakeAt.IsZero() {
		words += ", until " + api.Moment(d.WakeAt)
	}
	if problem := cmp.Or(link.Trouble(), link.Warning); problem != "" {
		words += ". " + problem
	}
	return words
}

// link returns nothing but the name of a link whose state is not known.
func (w *waits) link(name string) api.Link {
	if all, err := w.links(); err == nil {
		if i := slices.IndexFunc(all.Links, func(l api.Link) bool { return l.Name == name }); i >= 0 {
			return all.Links[i]
		}
	}
	return api.Link{Name: name}
}
