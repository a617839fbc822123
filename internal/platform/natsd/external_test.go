package natsd

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/testing/certtest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
)

func runServer(t *testing.T, options *server.Options) *server.Server {
	t.Helper()
	options.Host, options.NoSigs, options.StoreDir = "127.0.0.1", true, t.TempDir()
	if options.Port == 0 {
		options.Port = server.RANDOM_PORT
	}
	srv, err := server.NewServer(options)
	must.Succeed(t, err)
	srv.Start()
	t.Cleanup(srv.Shutdown)
	return srv
}

func TestExternalCredentials(t *testing.T) {
	t.Parallel()
	url := runServer(t, &server.Options{JetStream: true, Username: "u", Password: "hunter2"}).ClientURL()
	s := open(t, config.NATS{URL: url, Username: "u", Password: "hunter2"})
	if withStreams(t, s); s.Embedded() || s.Room() != nil {
		t.Errorf("embedded %v, room %v", s.Embedded(), s.Room())
	}
	for _, bad := range []string{"://u:wrong-hunter2@", "://u:%hunter2@"} {
		_, err := Open(t.Context(), config.NATS{URL: strings.Replace(url, "://", bad, 1)}, testLog(t))
		if wantError(t, err, "NATS at 127.0.0.1:"); strings.Contains(err.Error(), "hunter2") {
			t.Errorf("the password is in %q", err)
		}
	}

	cert := certtest.New(t)
	url = runServer(t, &server.Options{JetStream: true, Authorization: "token", TLSConfig: &tls.Config{Certificates: cert.Pairs}}).ClientURL()
	open(t, config.NATS{URL: url, Token: "token", TLS: config.ClientTLS{Loaded: &tls.Config{RootCAs: cert.Pool}}})
	_, err := Open(t.Context(), config.NATS{URL: url, Token: "token"}, testLog(t))
	wantError(t, err, "unknown authority")
}

func TestExternalWithoutJetStreamIsRefused(t *testing.T) {
	t.Parallel()
	_, err := Open(t.Context(), config.NATS{URL: runServer(t, &server.Options{}).ClientURL()}, testLog(t))
	wantError(t, err, "JetStream is not enabled for this user, and the gateway needs nats-server 2.12.0")
}

func TestOldExternalIsRefused(t *testing.T) {
	t.Parallel()
	old, err := net.Listen("tcp", "127.0.0.1:0")
	must.Succeed(t, err)
	defer old.Close()
	go func() {
		conn, err := old.Accept()
		if err != nil {
			return
		}
		defer conn.Close()
		fmt.Fprint(conn, `INFO {"version":"2.9.10","jetstream":true,"max_payload":1048576}`+"\r\n")
		for lines := bufio.NewScanner(conn); lines.Scan(); {
			if lines.Text() == "PING" {
				fmt.Fprint(conn, "PONG\r\n")
			}
		}
	}()
	_, err = Open(t.Context(), config.NATS{URL: old.Addr().String()}, testLog(t))
	wantError(t, err, `version "2.9.10", and the gateway needs nats-server 2.12.0`)
}

// onWrite is a log's destination that runs a function.
type onWrite func()

func (f onWrite) Write(p []byte) (int, error) {
	f()
	return len(p), nil
}

func TestExternalOutage(t *testing.T) {
	t.Parallel()
	srv := runServer(t, &server.Options{JetStream: true})
	cfg, port := config.NATS{URL: srv.ClientURL()}, srv.Addr().(*net.TCPAddr).Port
	s := open(t, cfg)
	srv.Shutdown()
	eventually(t, "the outage is noticed", func() bool { return !s.Conn().IsConnected() })
	if err := s.Conn().Publish(event, nil); !errors.Is(err, nats.ErrReconnectBufExceeded) {
		t.Errorf("a publish during the outage gave %v", err)
	}

	// Open's first line in the log says that it is waiting.
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := Open(ctx, cfg, slog.New(slog.NewTextHandler(onWrite(cancel), nil))); !errors.Is(err, context.Canceled) {
		t.Errorf("Open gave %v after its context ended", err)
	}
	revive := func() { runServer(t, &server.Options{JetStream: true, Port: port}) }
	late, err := Open(t.Context(), cfg, slog.New(slog.NewTextHandler(onWrite(revive), nil)))
	must.Succeed(t, err)
	late.Close()
	eventually(t, "the first connection is back", s.Conn().IsConnected)
}

func TestServerWhoseJetStreamIsSilentIsLeft(t *testing.T) {
	t.Parallel()
	servers := map[string]*server.Server{}
	var urls []string
	for range 2 {
		srv := runServer(t, &server.Options{JetStream: true})
		servers[srv.ID()], urls = srv, append(urls, srv.ClientURL())
	}
	conn := open(t, config.NATS{URL: strings.Join(urls, ",")}).Conn()
	first := conn.ConnectedServerId()
	must.Succeed(t, servers[first].DisableJetStream())
	eventually(t, "the other server has the connection", func() bool {
		now := conn.ConnectedServerId()
		return now != "" && now != first
	})
}
