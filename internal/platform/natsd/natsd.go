// Package natsd gives the gateway its NATS connection: to a server embedded in
// the process, or to an external one.
//
// The connection is never given up, and buffers nothing while it is down, so a
// publish fails at once instead of arriving after its sender was refused. An
// embedded server locks its directory, is never started on a store that is
// damaged, and restarts after a write error as soon as the disk takes writes
// again. To the connection's users that is a reconnect. So is the
// move from an external server that is cut off from its cluster to another.
package natsd

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/pagebridge/pagebridge/internal/config"
)

// Server is a NATS server with the gateway's connection to it.
type Server struct {
	conn     *nats.Conn
	embedded *embedded // nil for an external server
	closing  sync.Once

	stopWatching context.CancelFunc // nil for an embedded server
	watching     sync.WaitGroup
}

// Open starts the embedded server or, if cfg has a URL, waits within ctx for an
// external one. The Server outlives ctx.
func Open(ctx context.Context, cfg config.NATS, log *slog.Logger) (*Server, error) {
	if cfg.URL != "" {
		conn, err := connectExternal(ctx, cfg, log)
		if err != nil {
			return nil, err
		}
		s := &Server{conn: conn}
		watch, stop := context.WithCancel(context.WithoutCancel(ctx))
		s.stopWatching = stop
		s.watching.Go(func() { avoidCutOff(watch, conn, log) })
		return s, nil
	}

	e, err := startEmbedded(ctx, cfg, log)
	if err != nil {
		return nil, err
	}
	conn, err := e.connect()
	if err != nil {
		e.close()
		return nil, err
	}
	return &Server{conn: conn, embedded: e}, nil
}

// Conn returns the connection, which is the same for the Server's whole life.
func (s *Server) Conn() *nats.Conn { return s.conn }

// Embedded reports whether the server runs in this process.
func (s *Server) Embedded() bool { return s.embedded != nil }

// Room returns an error while the embedded server's disk is nearly full or has
// failed a write. It is cheap enough to call for every message.
func (s *Server) Room() error {
	if s.embedded == nil {
		return nil
	}
	return s.embedded.room()
}

// Damaged reports a [storedir.DamageError] that keeps the embedded server from
// restarting. The Server is then of no more use.
func (s *Server) Damaged() <-chan error {
	if s.embedded == nil {
		return nil
	}
	return s.embedded.damaged
}

// SubscriberAddr returns the host and port where subscribers connect, or "".
func (s *Server) SubscriberAddr() string {
	if s.embedded == nil {
		return ""
	}
	return s.embedded.subscriberAddr
}

// Close sends what has been published, closes the connection and stops the
// embedded server. It may be called more than once.
func (s *Server) Close() {
	s.closing.Do(func() {
		if s.stopWatching != nil {
			s.stopWatching()
			s.watching.Wait()
		}
		if s.conn.IsConnected() {
			_ = s.conn.FlushTimeout(time.Second) // whatever matters was acknowledged
		}
		s.conn.Close()
		if s.embedded != nil {
			s.embedded.close()
		}
	})
}

// connectOptions are those of both kinds of connection.
func connectOptions(log *slog.Logger, reconnectWait time.Duration) []nats.Option {
	return []nats.Option{
		nats.Name("pagebridge"),
		nats.MaxReconnects(-1),
		nats.ReconnectWait(reconnectWait),
		nats.ReconnectBufSize(-1),
		nats.IgnoreAuthErrorAbort(),
		nats.NoCallbacksAfterClientClose(),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			log.Warn("lost the connection to NATS", "error", err)
		}),
		nats.ReconnectHandler(func(conn *nats.Conn) {
			log.Info("connected to NATS again", "server", conn.ConnectedServerName())
		}),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			log.Warn("NATS reported an error", "error", err)
		}),
	}
}
