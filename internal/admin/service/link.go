package service

import (
	"context"
	"net/http"
	"slices"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/engine/dispatch"
)

// Links returns the configured links, in their order.
func (svc *Service) Links(ctx context.Context) (*api.Links, error) {
	healths, err := svc.Dispatcher.Links(ctx)
	if err != nil {
		return nil, err
	}
	links, s, backlogs := &api.Links{Links: []api.Link{}}, svc.Setup.Load(), svc.Dispatcher.Backlogs()
	for _, h := range healths {
		cfg := s.Link(h.Link)
		if cfg == nil {
			continue // a reload has just removed it
		}
		link := api.Link{
			Name: h.Link, Protocol: bus.Protocol(cfg.Protocol), Host: host(cfg.URL),
			Paused: h.Paused, DownSince: h.DownSince, Cause: h.Cause, Diverted: h.Diverted,
		}
		for _, b := range backlogs {
			if b.Link == link.Name {
				addBacklog(&link, b)
			}
		}
		links.Links = append(links.Links, link)
	}
	return links, nil
}

func addBacklog(link *api.Link, b dispatch.Backlog) {
	link.Backlog += b.Waiting
	link.Held += b.Held
	link.AwaitingResult += b.Awaiting
	link.NotificationsDue += b.Notices
	if !b.Oldest.IsZero() && (link.OldestWaiting.IsZero() || b.Oldest.Before(link.OldestWaiting)) {
		link.OldestWaiting = b.Oldest.UTC()
	}
}

// Pause stops the sending on a link, or lets it go on.
func (svc *Service) Pause(ctx context.Context, name string, paused bool) (*api.Link, error) {
	if _, err := svc.link(ctx, name); err != nil {
		return nil, err
	}
	if err := svc.Dispatcher.Pause(ctx, name, paused); err != nil {
		return nil, err
	}
	if paused {
		svc.Log.Warn("an operator paused a link", "link", name)
	} else {
		svc.Log.Info("an operator resumed a link", "link", name)
	}
	return svc.link(ctx, name)
}

func (svc *Service) link(ctx context.Context, name string) (*api.Link, error) {
	all, err := svc.Links(ctx)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(all.Links, func(l api.Link) bool { return l.Name == name })
	if i < 0 {
		return nil, api.Errorf(http.StatusNotFound, "there is no link %q", name)
	}
	return &all.Links[i], nil
}
