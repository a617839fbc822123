package service

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/view"
)

// waits says why deliveries wait. It looks at the links at most once.
type waits struct {
	*Service
	links func() (*api.Links, error)
}

func (svc *Service) waits(ctx context.Context) *waits {
	return &waits{svc, sync.OnceValues(func() (*api.Links, error) { return svc.Links(ctx) })}
}

// explain returns "" for a delivery that waits for no link.
func (w *waits) explain(ctx context.Context, m *bus.Message, d *bus.Delivery) string {
	switch {
	case d.Final() || m.Kind == bus.KindInbound:
		return ""
	case !d.Sendable():
		return awaited(d, w.link(d.Link))
	case d.NotBefore.After(time.Now()):
		return "Held until " + api.Moment(d.NotBefore) + ", as its sender asked"
	}
	wait, _ := w.Dispatcher.Waiting(d)
	link := w.link(cmp.Or(wait.Link, d.Link))
	var reasons []string
	switch {
	case link.Paused:
		reasons = append(reasons, fmt.Sprintf("Link %s is %s", link.Name, link.Pause()))
	case !link.DownSince.IsZero():
		reasons = append(reasons, fmt.Sprintf("Link %s has been down since %s: %s", link.Name, api.Moment(link.DownSince), link.Trouble()))
	case slices.ContainsFunc(d.Parts, func(p bus.Part) bool { return p.Stage == bus.StageSending }):
		return fmt.Sprintf("Attempt %d is waiting for the answer of link %s", d.Attempts, link.Name)
	case d.Peer != nil && !slices.ContainsFunc(d.Parts, func(p bus.Part) bool { return p.Stage >= bus.StageTaken }):
		reasons = append(reasons, "Its last attempt failed: "+view.Cause(*d.Peer), view.Advice(*d.Peer))
	}
	if wait.Behind != nil {
		reasons = append(reasons, w.behind(ctx, wait.Behind.Message))
	} else if wait.NextAttempt.After(time.Now()) && !link.Paused {
		reasons = append(reasons, "The next attempt is due at "+api.Moment(wait.NextAttempt))
	}
	reasons = slices.DeleteFunc(reasons, func(reason string) bool { return reason == "" })
	return cmp.Or(strings.Join(reasons, ". "), fmt.Sprintf("Waiting for its turn on link %s, whose backlog is %d", link.Name, link.Backlog))
}

// behind names the page that is at a place in the log.
func (w *waits) behind(ctx context.Context, seq uint64) string {
	const words = "It is behind an earlier page to the same pager"
	e, err := w.Store.Event(ctx, seq)
	if err != nil {
		return words
	}
	return words + ", " + string(e.MessageID())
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
