// Package gatewaytest runs the real gateway, and peers for it, inside a test, so
// that the test reads as a dialogue over HTTP. Everything listens on loopback
// and is stopped when the test ends.
package gatewaytest

import (
	"context"
	"errors"
	"log/slog"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/gateway"
)

// Gateway is a gateway under test.
type Gateway struct {
	*gateway.Gateway
	tb   testing.TB
	dir  string
	yaml string
	addr string
	log  Inbox[string]
}

// Start runs a gateway with a configuration, to which it adds listen, nats and
// quick notification retries unless they are there.
func Start(tb testing.TB, yaml string) *Gateway {
	tb.Helper()
	return StartIn(tb, tb.TempDir(), yaml)
}

// StartIn is like Start, for a configuration file that is in dir. The store is
// in dir/data.
func StartIn(tb testing.TB, dir, yaml string) *Gateway {
	tb.Helper()
	g := &Gateway{tb: tb, dir: dir, addr: "127.0.0.1:0"}
	tb.Cleanup(func() {
		g.Stop()
		if tb.Failed() {
			tb.Logf("the gateway's log:\n%s", g.Log())
		}
	})
	g.Restart(yaml)
	return g
}

// Stop stops the gateway, giving what is in flight a moment to finish.
func (g *Gateway) Stop() {
	if g.Gateway != nil {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		g.Gateway.Stop(ctx)
	}
}

// Restart stops the gateway and starts it on the same store and port. An empty
// configuration stands for the last one.
func (g *Gateway) Restart(yaml string) {
	g.tb.Helper()
	g.Stop()
	if yaml != "" {
		g.yaml = yaml
	}
	log := slog.New(slog.NewTextHandler(logWriter{&g.log}, &slog.HandlerOptions{Level: slog.LevelDebug}))
	var err error
	g.Gateway, err = gateway.Start(g.tb.Context(), g.parse(g.yaml), log)
	if errors.Is(err, syscall.EADDRINUSE) { // a parallel test was given the port meanwhile
		g.addr = "127.0.0.1:0"
		g.Gateway, err = gateway.Start(g.tb.Context(), g.parse(g.yaml), log)
	}
	if err != nil {
		g.tb.Fatal(err)
	}
	_, g.addr, _ = strings.Cut(g.URL(), "://")
}

// Reload puts a new configuration in force.
func (g *Gateway) Reload(yaml string) {
	g.tb.Helper()
	if _, err := g.Gateway.Reload(g.parse(yaml)); err != nil {
		g.tb.Fatal(err)
	}
	g.yaml = yaml
}

func (g *Gateway) parse(yaml string) *config.Config {
	g.tb.Helper()
	for key, value := range map[string]string{
		"listen": g.addr,
		"nats":   "{dir: data, sync: interval}",
		"notify": "{retry: {min: 10ms, max: 50ms}}",
	} {
		if !regexp.MustCompile("(?m)^" + key + ":").MatchString(yaml) {
			yaml += "\n" + key + ": " + value
		}
	}
	cfg, err := gateway.ParseConfig([]byte(yaml), g.dir)
	if err != nil {
		g.tb.Fatal(err)
	}
	return cfg
}

// Log returns everything that the gateway has logged, at every level.
func (g *Gateway) Log() string { return strings.Join(g.log.All(), "") }

type logWriter struct{ lines *Inbox[string] }

func (w logWriter) Write(line []byte) (int, error) {
	w.lines.Add(string(line))
	return len(line), nil
}

// PushID returns the id under which an account's push is stored.
func (g *Gateway) PushID(account, pushID string) bus.ID {
	return g.Store().DeriveID(account, bus.PAP, pushID)
}

// Await waits until every delivery of a message meets a condition, such as
// (*bus.Delivery).Settled, and returns them.
func (g *Gateway) Await(id bus.ID, condition func(*bus.Delivery) bool) (deliveries []bus.Delivery) {
	g.tb.Helper()
	Eventually(g.tb, "the deliveries of message "+string(id), func() bool {
		m, err := g.Store().Message(g.tb.Context(), id)
		if err == nil {
			deliveries, err = g.Store().Deliveries(g.tb.Context(), m)
		}
		for i := range deliveries {
			if !condition(&deliveries[i]) {
				return false
			}
		}
		return err == nil
	})
	return deliveries
}
