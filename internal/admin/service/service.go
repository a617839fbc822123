// Package service is what an operator can see and do. The API and the console are
// two faces of it, so they cannot differ in what they hide or allow.
//
// Nothing leaves the service but counts and the types of package api, filled in field
// by field. They hold no secret, and without show_text no page, no reply and none
// of a peer's own words, which may quote either.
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

	"golang.org/x/sync/errgroup"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/index"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/dispatch"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
)

// parallel is the number of questions that one request has with NATS at once.
const parallel = 4

// Service is the operators' side of one gateway.
type Service struct {
	Store      *bus.Store
	Setup      *engine.Current
	Intake     *intake.Intake
	Dispatcher *dispatch.Dispatcher
	Index      *index.Index
	Log        *slog.Logger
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
	results := make([]Out, len(list))
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(parallel)
	for i, item := range list {
		g.Go(func() (err error) {
			if err = ctx.Err(); err == nil {
				results[i], err = do(ctx, item)
			}
			return err
		})
	}
	if err := g.Wait(); err != nil {
		return nil, err
	}
	return results, nil
}

func checkRecipient(m *bus.Message, i int) error {
	if i < 0 || i >= len(m.Recipients) {
		return api.Errorf(http.StatusBadRequest, "the message has no recipient %d; they count from 0 to %d", i, len(m.Recipients)-1)
	}
	return nil
}

// Full reports whether the store refuses new messages for want of room.
func (svc *Service) Full(ctx context.Context) bool {
	return errors.Is(svc.Store.Room(ctx), bus.ErrFull)
}
