package service

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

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

// Pause stops the sending on a link, or lets it go on.
func (svc *Service) Pause(ctx context.Context, a Actor, name string, paused bool) (*api.Link, error) {
	if err := a.check(); err != nil {
		return nil, err
	}
	if _, err := svc.link(ctx, name); err != nil {
		return nil, err
	}
	action, by := api.Action{Action: api.Resume, Link: name, Result: "Resumed"}, pause{}
	if paused {
		action.Action, action.Result, by = api.Pause, "Paused", pause{a.title(), time.Now().UTC(), a.Reason}
	}
	err := svc.Dispatcher.Pause(ctx, name, paused)
	if err == nil {
		err = svc.notePause(ctx, name, by)
	}
	if svc.audit(a, action, err); err != nil {
		return nil, err
	}
	return svc.link(ctx, name)
}

// pause says who paused a link.
type pause struct {
	By     string    `json:"by"`
	At     time.Time `json:"at"`
	Reason string    `json:"reason,omitempty"`
}

// pauses is in the store, since a pause may outlast the audit's record of it.
func (svc *Service) pauses() bus.Register[map[string]pause] {
	return bus.NewRegister[map[string]pause](svc.Store, "pauses")
}

// notePause records a pause or, if that is zero, its end.
func (svc *Service) notePause(ctx context.Context, link string, p pause) error {
	for {
		all, revision, err := svc.pauses().Get(ctx)
		if err != nil {
			return err
		}
		if all == nil {
			all = map[string]pause{}
		}
		if all[link] = p; p == (pause{}) {
			delete(all, link)
		}
		if _, err = svc.pauses().Put(ctx, all, revision); !errors.Is(err, bus.ErrConflict) {
			return err
		}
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
