package gateway

import (
	"context"
	"crypto/tls"
	"fmt"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin"
	"github.com/pagebridge/pagebridge/internal/admin/guard"
	"github.com/pagebridge/pagebridge/internal/admin/service"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/build"
)

// AdminURL returns where the gateway listens for operators, or "".
func (g *Gateway) AdminURL() string { return g.adminURL }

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
