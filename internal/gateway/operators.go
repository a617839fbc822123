package gateway

import (
	"context"
	"crypto/tls"
	"fmt"
	"sync"

	"github.com/pagebridge/pagebridge/internal/admin"
	"github.com/pagebridge/pagebridge/internal/admin/index"
	"github.com/pagebridge/pagebridge/internal/admin/service"
	"github.com/pagebridge/pagebridge/internal/config"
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
	g.adminURL, g.index = url, index.New()
	g.admin = admin.New(func() config.Secret { return g.config().AdminToken }, g.metrics.Registry)
	g.run(server, g.admin)
	return nil
}

// serveOperators comes last, so that a gateway is the first to say that it stops.
// It does not wait for the index, which reads the log in the background.
func (g *Gateway) serveOperators(ctx context.Context, cfg *config.Config) error {
	if g.admin == nil {
		return nil
	}
	var indexer sync.WaitGroup
	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	indexer.Go(func() { g.index.Run(life, g.store, cfg.Retention) })
	g.admin.Open(&service.Service{Store: g.store, Setup: &g.setup, Intake: g.intake, Dispatcher: g.dispatcher, Index: g.index, Log: g.log})
	g.undo = append(g.undo, func(context.Context) {
		g.admin.Close()
		stop()
		indexer.Wait()
	})
	return nil
}
