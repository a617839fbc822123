package service

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/view"
	"github.com/pagebridge/pagebridge/internal/engine/dispatch"
)

// Links returns the configured links, in their order.
func (svc *Service) Links(ctx context.Context) (*api.Links, error) {
	healths, err := svc.Dispatcher.Links(ctx)
	if err != nil {
		return nil, err
	}
	pauses, _, _ := svc.pauses().Get(ctx) // a link's health is worth more than a name
	links, s, backlogs := &api.Links{Links: []api.Link{}}, svc.Setup.Load(), svc.Dispatcher.Backlogs()
	gateways := svc.gateways()
	for _, h := range healths {
		cfg := s.Link(h.Link)
		if cfg == nil {
			continue // a reload has just removed it
		}
		link := api.Link{
			Name: h.Link, Protocol: cfg.Protocol, Host: view.Host(cfg.URL),
			Paused: h.Paused, DownSince: h.DownSince, Diverted: h.Diverted, Warning: svc.Receipts.Warning(h.Link),
			Shortfall: s.Links[h.Link].Shortfall(),
		}
		link.Cause, link.Advice = trouble(cfg.Protocol, h)
		if i := slices.IndexFunc(gateways, func(g api.Gateway) bool { return slices.Contains(g.Links, h.Link) }); i >= 0 {
			link.Gateway = gateways[i].Name
		}
		if p := pauses[h.Link]; h.Paused {
			link.PausedBy, link.PausedAt, link.PauseReason = p.By, p.At, p.Reason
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

// trouble gives the cause of a link's trouble in words, and what to check.
func trouble(protocol bus.Protocol, h dispatch.Health) (cause, advice string) {
	switch {
	case h.Code != 0:
		s := bus.Status{Protocol: protocol, Code: h.Code}
		return view.Cause(s), view.Advice(s)
	case h.HTTPStatus/100 == 2:
		return h.Cause, "Check the link's url: what answers there does not speak " + strings.ToUpper(string(protocol))
	default:
		return h.Cause, view.Advice(bus.Status{Text: h.Cause})
	}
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
