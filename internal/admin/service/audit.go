package service

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/guard"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
)

const maxReason = 500

// Actor is who takes an action, from where, and why.
type Actor struct{ Name, Source, Reason string }

// ActorOf returns the actor behind a request that the guard has admitted.
func ActorOf(r *http.Request, reason string) Actor {
	return Actor{Name: guard.Operator(r).Name, Source: httpd.Source(r).String(), Reason: reason}
}

func (a Actor) check() error {
	if len(a.Reason) > maxReason {
		return api.Errorf(http.StatusBadRequest, "the reason is longer than %d bytes", maxReason)
	}
	return nil
}

// title is what a timeline calls the actor.
func (a Actor) title() string {
	if a.Name == config.AdminName || a.Name == config.LocalName {
		return "an operator"
	}
	return a.Name
}

// logLines are the log's words for each action.
var logLines = map[api.Verb]string{
	api.Cancel:   "an operator cancels",
	api.Retry:    "an operator sent a message again",
	api.Renotify: "an operator made notifications due again",
	api.Pause:    "an operator paused a link",
	api.Resume:   "an operator resumed a link",
	api.Test:     "an operator sent a test page",
}

// audit records an action. One that failed is recorded too, since a part of it
// may have been taken.
func (svc *Service) audit(a Actor, action api.Action, err error) {
	action.Time, action.Operator, action.Source, action.Reason = time.Now().UTC(), a.Name, a.Source, a.Reason
	if err != nil {
		action.Result = "Perhaps done in part: " + Explain(err).Text
	}
	svc.History.Acted(action)

	level := slog.LevelInfo
	if action.Action == api.Pause {
		level = slog.LevelWarn
	}
	var attrs []slog.Attr
	for _, field := range [][2]string{
		{"id", string(action.Message)},
		{"link", action.Link},
		{"search", action.Search},
		{"operator", a.Name},
		{"from", a.Source},
		{"result", action.Result},
		{"reason", a.Reason},
	} {
		if field[1] != "" {
			attrs = append(attrs, slog.String(field[0], field[1]))
		}
	}
	svc.Log.LogAttrs(context.Background(), level, logLines[action.Action], attrs...)
}

// Audit returns one page of the operators' actions that match, newest first.
func (svc *Service) Audit(ctx context.Context, q api.Query) (*api.Audit, error) {
	query, err := compileNotes(q)
	if err != nil {
		return nil, err
	}
	actions, next, coverage := svc.History.Actions(ctx, query, cmp.Or(q.Limit, api.DefaultLimit))
	return &api.Audit{Actions: actions, Next: noteCursor(next), Coverage: coverage}, nil
}
