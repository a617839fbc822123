// Package service is what an operator can see and do. The API and the console are
// two faces of it, so they cannot differ in what they hide or allow.
//
// Nothing leaves the service but counts and the types of package api, as package
// view fills them in. Every action is logged and audited under its actor's name.
//
// # Failure rules
//
// An [*api.Error] says what is wrong with a request, and nothing was changed.
// Any other error comes from the store: an action may have been taken for some
// recipients, and is safe to repeat.
package service

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/history"
	"github.com/pagebridge/pagebridge/internal/admin/view"
	"github.com/pagebridge/pagebridge/internal/admin/watch"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/dispatch"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/internal/engine/share"
	"github.com/pagebridge/pagebridge/internal/platform/parallel"
)

// questions is how many one request has with NATS at once.
const questions = 4

// Service is the operators' side of one gateway.
type Service struct {
	Store      *bus.Store
	Setup      *engine.Current
	Intake     *intake.Intake
	Dispatcher *dispatch.Dispatcher
	History    *history.History
	Receipts   *watch.Receipts
	Log        *slog.Logger

	// StoreNotice returns what has happened to the store that needs an operator, or "".
	StoreNotice func(context.Context) string

	Version string
	Started time.Time
}

func (svc *Service) view() view.View {
	return view.View{ShowText: svc.Setup.Load().ShowText, Issue: svc.Store.Issue}
}

// Status returns the version, and the configuration in force without its secrets.
func (svc *Service) Status() (*api.Status, error) {
	text, err := svc.Setup.Load().Redacted()
	return &api.Status{Version: svc.Version, Started: svc.Started, Warnings: svc.Warnings(), Configuration: text, Gateways: svc.gateways()}, err
}

// gateways returns the gateways of the group, or none with an embedded store.
func (svc *Service) gateways() (gateways []api.Gateway) {
	for _, g := range svc.Dispatcher.Gateways() {
		gateways = append(gateways, api.Gateway{
			Name: g.Name, Self: g.Self, Chores: slices.Contains(g.Holds, share.Chores),
			Links: share.Names(g.Holds, share.KindLink), Accounts: share.Names(g.Holds, share.KindAccount),
		})
	}
	return gateways
}

// Warnings returns what is doubtful about the configuration in force.
func (svc *Service) Warnings() (warnings []string) {
	for _, w := range svc.Setup.Load().Warnings(time.Now()) {
		warnings = append(warnings, w.Key+": "+w.Text)
	}
	return warnings
}

// Explain returns what an operator is told of an error.
func Explain(err error) *api.Error {
	if refusal, ok := errors.AsType[*api.Error](err); ok {
		return refusal
	}
	if errors.Is(err, bus.ErrNotFound) {
		return api.Errorf(http.StatusNotFound, "no such message is stored; it may be past its retention")
	}
	if errors.Is(err, bus.ErrFull) {
		return api.Errorf(http.StatusServiceUnavailable, "the store is full")
	}
	return api.Errorf(http.StatusServiceUnavailable, "the store failed: %v", err)
}

// each returns the results of do for a list, in its order.
func each[In, Out any](ctx context.Context, list []In, do func(context.Context, In) (Out, error)) ([]Out, error) {
	return parallel.Map(ctx, questions, list, do)
}

func checkRecipient(i, recipients int) error {
	if i < 0 || i >= recipients {
		return api.Errorf(http.StatusBadRequest, "the message has no recipient %d; they count from 0 to %d", i, recipients-1)
	}
	return nil
}

// Full reports whether the store refuses new messages for want of room.
func (svc *Service) Full(ctx context.Context) bool {
	return errors.Is(svc.Store.Room(ctx), bus.ErrFull)
}
