// Package gateway puts the parts together, and starts and stops them in order.
//
// # Failure rules
//
// Start either returns a gateway that serves, or an error with everything undone.
// Stop first stops taking requests, then lets what is in flight finish, and only
// then lets go of NATS.
package gateway

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"net"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin"
	"github.com/pagebridge/pagebridge/internal/admin/history"
	"github.com/pagebridge/pagebridge/internal/admin/watch"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/budget"
	"github.com/pagebridge/pagebridge/internal/engine/dispatch"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/platform/metrics"
	"github.com/pagebridge/pagebridge/internal/platform/natsd"
	"github.com/pagebridge/pagebridge/internal/platform/sleep"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

// Gateway is a running gateway.
type Gateway struct {
	log        *slog.Logger
	initial    *config.Config
	setup      engine.Current
	env        engine.Options
	reloading  sync.Mutex
	metrics    *metrics.Metrics
	shared     bool // other gateways may use the same store
	nats       *natsd.Server
	streams    stream.Server
	room       func() error // nil unless the store's disk is in view
	store      *bus.Store
	budget     *budget.Budget
	alarms     *alarms
	intake     *intake.Intake
	dispatcher *dispatch.Dispatcher
	public     *httpd.Server
	publicURL  string
	admin      *admin.Server    // nil without admin_listen
	history    *history.History // nil without that or history
	receipts   watch.Receipts
	adminURL   string

	// undo holds the way to stop each part, in the order in which they started.
	undo   []func(context.Context)
	failed chan error
}

// Start runs a gateway until Stop. It gives up waiting for NATS when ctx ends.
func Start(ctx context.Context, cfg *config.Config, log *slog.Logger) (*Gateway, error) {
	g := newGateway(cfg, log)
	g.warn(cfg)
	return g.start(ctx, g.serveProbes, g.connect, g.openStore, g.keepHistory, g.listen, g.startWork, g.watch, g.serve, g.serveOperators)
}

// StartOn runs a gateway that opens no socket, for a simulation. It keeps its
// store on streams and reaches its peers through the clients of newClient.
// Requests go to its [Gateway.Handler].
func StartOn(ctx context.Context, cfg *config.Config, log *slog.Logger, streams stream.Server, newClient httpd.ClientMaker) (*Gateway, error) {
	g := newGateway(cfg, log)
	g.streams, g.env.NewClient = streams, newClient
	return g.start(ctx, g.openStore, g.startWork)
}

func newGateway(cfg *config.Config, log *slog.Logger) *Gateway {
	counts := metrics.New()
	return &Gateway{
		log: log, initial: cfg, shared: cfg.NATS.URL != "", metrics: counts, alarms: newAlarms(log, counts), failed: make(chan error, 2),
		env: engine.Options{Protocols: Protocols(), NewClient: httpd.NewClient, Log: log},
	}
}

// start takes the steps in order, and undoes them all if one fails.
func (g *Gateway) start(ctx context.Context, steps ...func(context.Context, *config.Config) error) (*Gateway, error) {
	for _, step := range steps {
		if err := step(ctx, g.initial); err != nil {
			g.Stop(ctx)
			return nil, err
		}
	}
	g.log.Info("the gateway is ready", "url", g.URL(), "admin", g.AdminURL())
	return g, nil
}

// Stop ends the gateway. What is still in flight when ctx ends is cut off, and
// is taken up again after the next start.
func (g *Gateway) Stop(ctx context.Context) {
	for _, undo := range slices.Backward(g.undo) {
		undo(ctx)
	}
	g.undo = nil
}

// Failed reports a listener that has stopped by itself, or a store that is
// found damaged. See [ErrRestart].
func (g *Gateway) Failed() <-chan error { return g.failed }

// Store returns the gateway's store.
func (g *Gateway) Store() *bus.Store { return g.store }

// Dispatcher returns the part that does the gateway's share of the work.
func (g *Gateway) Dispatcher() *dispatch.Dispatcher { return g.dispatcher }

// name returns what operators know the gateway by in a group: its host and its port.
func (g *Gateway) name() string {
	host, _ := os.Hostname() // without one, the port must do
	listen := cmp.Or(g.publicURL, g.initial.Listen)
	return net.JoinHostPort(host, listen[strings.LastIndexByte(listen, ':')+1:])
}

// SubscriberAddr returns where subscribers connect to the embedded NATS server.
func (g *Gateway) SubscriberAddr() string { return g.nats.SubscriberAddr() }

// config returns the configuration in force.
func (g *Gateway) config() *config.Config {
	if s := g.setup.Load(); s != nil {
		return s.Config
	}
	return g.initial
}

// patiently repeats a step for as long as an external NATS is not ready for it,
// as while a cluster elects its leader.
func (g *Gateway) patiently(ctx context.Context, what string, step func() error) error {
	for {
		err := step()
		if err == nil {
			return nil
		}
		if !g.shared || !bus.Temporary(err) {
			return fmt.Errorf("%s: %w", what, err)
		}
		g.log.Warn("waiting for NATS to "+what, "error", err)
		if !sleep.For(ctx, time.Second) {
			return fmt.Errorf("%s: %w", what, err)
		}
	}
}

func (g *Gateway) startWork(ctx context.Context, cfg *config.Config) error {
	g.env.ListenURL, g.env.Store, g.env.Issue = g.URL(), g.store, g.store.Issue
	g.env.Forgave = func(link, kind string) { g.metrics.Forgave(link, "", kind) }
	life, end := context.WithCancel(context.WithoutCancel(ctx))
	g.env.Life = life
	g.setup.Store(engine.NewSetup(cfg, g.env, nil))
	g.intake = &intake.Intake{Store: g.store, Setup: &g.setup}
	opts := dispatch.Options{Store: g.store, Setup: &g.setup, Log: g.log, Shared: g.shared, Name: g.name(), Collect: g.intake.Poll}
	g.receipts.Setup, g.receipts.Log = &g.setup, g.log
	opts.Followed = func(e *bus.Event) {
		g.budget.Observe(e)
		g.receipts.Follow(e)
	}
	g.dispatcher = dispatch.New(opts)
	g.metrics.Watch(g.store, g.dispatcher, &g.setup)

	var running sync.WaitGroup
	term, resign := context.WithCancel(context.WithoutCancel(ctx))
	g.undo = append(g.undo, func(ctx context.Context) {
		resign()
		running.Wait()
		g.dispatcher.Stop(ctx)
		end()
		g.setup.Load().Close()
	})
	if err := g.patiently(ctx, "read the open work", func() error { return g.dispatcher.Start(ctx) }); err != nil {
		return err
	}
	running.Go(func() { g.dispatcher.Run(term) })
	return nil
}
