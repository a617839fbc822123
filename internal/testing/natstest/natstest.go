// Package natstest gives a test a real NATS server of its own.
package natstest

import (
	"log/slog"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/natsd"
)

// Start runs an embedded server on an empty store until the test ends.
func Start(tb testing.TB) *nats.Conn {
	tb.Helper()
	cfg := config.NATS{Dir: tb.TempDir(), Sync: config.SyncInterval}
	server, err := natsd.Open(tb.Context(), cfg, slog.New(slog.DiscardHandler))
	if err != nil {
		tb.Fatalf("start NATS: %v", err)
	}
	tb.Cleanup(server.Close)
	return server.Conn()
}
