package service

import (
	"context"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
)

// pause says who paused a link.
type pause struct {
	By     string    `json:"by"`
	At     time.Time `json:"at"`
	Reason string    `json:"reason,omitempty"`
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

// pauses is in the store, since a pause may outlast the audit's record of it.
func (svc *Service) pauses() bus.Register[map[string]pause] {
	return bus.NewRegister[map[string]pause](svc.Store, "pauses")
}

// notePause records a pause or, if that is zero, its end.
func (svc *Service) notePause(ctx context.Context, link string, p pause) error {
	_, _, err := svc.pauses().Change(ctx, func(all map[string]pause) map[string]pause {
		if all == nil {
			all = map[string]pause{}
		}
		if all[link] = p; p == (pause{}) {
			delete(all, link)
		}
		return all
	})
	return err
}
