package gateway

import (
	"context"
	"crypto/tls"
	"fmt"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin"
	"github.com/pagebridge/pagebridge/internal/admin/guard"
	"github.com/pagebridge/pagebridge/internal/admin/service"
	"github.com/pagebridge/pagebridge/internal/admin/watch"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/build"
)

const (
	// watchInterval is a quarter of the shortest heartbeat.
	watchInterval = 250 * time.Millisecond
	// reminderInterval is how often the configuration's warnings are logged again.
	reminderInterval = 24 * time.Hour
)

// AdminURL returns where the gateway listens for operators, or "".
func (g *Gateway) AdminURL() string { return g.adminURL }

// warn logs what is doubtful about a configuration.
func (g *Gateway) warn(cfg *config.Config) {
	for _, w := range append(cfg.Warnings(time.Now()), cfg.DirWarnings()...) {
		g.log.Warn("check the configuration", "line", w.Line, "key", w.Key, "warning", w.Text)
	}
}

// serveProbes starts the operators' listener before anything else, so that a
// gateway that waits for NATS is seen to be alive.
func (g *Gateway) serveProbes(_ context.Context, cfg *config.Config) error {
	if cfg.AdminListen == "" {
		return nil
	}
	server, url, err := g.bind(cfg.AdminListen, func() *tls.Config { return g.config().AdminTLS.Loaded })
	if err != nil {
		return fmt.Errorf("admin_listen: %w", err)
	}
	g.adminURL = url
	g.admin = admin.New(guard.New(func() []config.Operator { return g.config().TokenHolders() }, g.log), g.metrics.Registry)
	g.run(server, g.admin)
	return nil
}

// watch looks for trouble before an operator does.
func (g *Gateway) watch(ctx context.Context, _ *config.Config) error {
	heartbeat := &watch.Heartbeat{Intake: g.intake, Log: g.log}
	g.metrics.Registry.MustRegister(heartbeat, &g.receipts)
	g.background(ctx, func(ctx context.Context) {
		for check, remind := time.Tick(watchInterval), time.Tick(reminderInterval); ; {
			select {
			case <-ctx.Done():
				return
			case <-remind:
				g.warn(g.config())
			case <-check:
				heartbeat.Check(ctx, time.Now())
				g.receipts.Check()
			}
		}
	})
	return nil
}

// serveOperators comes last, so that a gateway is the first to say that it stops.
func (g *Gateway) serveOperators(context.Context, *config.Config) error {
	if g.admin == nil {
		return nil
	}
	g.admin.Open(&service.Service{
		Store: g.store, Setup: &g.setup, Intake: g.intake, Dispatcher: g.dispatcher, History: g.history, Receipts: &g.receipts, Log: g.log,
		StoreNotice: g.StoreNotice, Version: build.Version(), Started: time.Now().UTC(),
	})
	g.undo = append(g.undo, func(context.Context) { g.admin.Close() })
	return nil
}
