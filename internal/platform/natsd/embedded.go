package natsd

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/pagebridge/pagebridge/internal/config"
)

const (
	lockFile   = "lock"
	maxPayload = 8 << 20

	// Left to itself the server stops at three quarters of the space that was
	// free when it started. The gateway's own limits leave room for outcomes.
	maxStore  = 1 << 60
	maxMemory = 64 << 20 // the gateway keeps no stream in memory
)

// embedded runs one nats-server after another on a locked directory.
type embedded struct {
	cfg            config.NATS
	log            *slog.Logger
	lock           *flock.Flock
	token          config.Secret // tells the gateway's connection from a subscriber's
	subscriberAddr string
	disk           disk

	current atomic.Pointer[instance] // nil between a failure and the restart
	stop    chan struct{}
	stopped chan struct{}
}

// instance is one run of the server.
type instance struct {
	*server.Server
	log *serverLog
}

func startEmbedded(cfg config.NATS, log *slog.Logger) (*embedded, error) {
	lock, err := lockDirectory(cfg.Dir)
	if err != nil {
		return nil, err
	}
	e := &embedded{
		cfg: cfg, log: log, lock: lock, token: config.Secret(rand.Text()), disk: disk{dir: cfg.Dir},
		stop: make(chan struct{}), stopped: make(chan struct{}),
	}
	first, err := e.start(cfg.Listen)
	if err != nil {
		_ = lock.Close()
		return nil, fmt.Errorf("start the embedded NATS server on %s: %w", cfg.Dir, err)
	}
	if cfg.Listen != "" {
		e.subscriberAddr = first.Addr().String()
	}
	e.current.Store(first)
	go e.supervise()
	return e, nil
}

// lockDirectory does what nats-server does not: two servers on one directory
// both acknowledge writes, and lose some.
func lockDirectory(dir string) (*flock.Flock, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, fmt.Errorf("create the data directory: %w", err)
	}
	lock := flock.New(filepath.Join(dir, lockFile))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("lock the data directory: %w", err)
	case !locked:
		return nil, fmt.Errorf("the data directory %s is in use by another process; gateways can share only an external NATS (nats.url)", dir)
	}
	return lock, nil
}

// start runs a server, with subscribers on listen unless that is empty.
func (e *embedded) start(listen string) (*instance, error) {
	// Recovery writes, and a server that cannot leaves the stream out.
	if err := e.disk.tryWrite(); err != nil {
		return nil, err
	}
	options := &server.Options{
		ServerName: "pagebridge", NoSigs: true, DontListen: true, MaxPayload: maxPayload,
		JetStream: true, StoreDir: e.cfg.Dir, SyncAlways: e.cfg.Sync != config.SyncInterval,
		JetStreamMaxStore: maxStore, JetStreamMaxMemory: maxMemory, DisableJetStreamBanner: true,
	}
	door := newDoor(e.token, e.cfg.Subscribers)
	if listen != "" {
		if err := e.listenOn(listen, options); err != nil {
			return nil, err
		}
		options.CustomClientAuthentication = door
	}
	srv, err := server.NewServer(options)
	if err != nil {
		return nil, err
	}
	in := &instance{srv, &serverLog{log: e.log}}
	srv.SetLogger(in.log, false, false)
	srv.Start() // returns once the store is recovered and the port is bound

	err = in.log.failure()
	if err == nil {
		err = in.health()
	}
	if err = errors.Join(err, door.open(srv)); err != nil {
		in.shutdown()
		return nil, err
	}
	return in, nil
}

func (e *embedded) listenOn(address string, options *server.Options) error {
	host, portText, err := net.SplitHostPort(address)
	if err != nil {
		return err
	}
	port, err := strconv.Atoi(portText)
	if err != nil {
		return fmt.Errorf("the port of %s: %w", address, err)
	}
	options.DontListen, options.Host, options.Port = false, host, cmp.Or(port, server.RANDOM_PORT)
	options.TLSConfig = e.cfg.ListenTLS.Loaded
	return nil
}

// health returns an error if JetStream is off, or a stream on disk is not
// loaded or takes no writes.
func (in *instance) health() error {
	if !in.JetStreamEnabled() {
		return errors.New("JetStream has stopped")
	}
	// Healthz gives a server that is ready one millisecond to say so, which a
	// busy machine can miss.
	const tries = 10
	status := in.Healthz(nil)
	for try := 1; try < tries && strings.HasPrefix(status.Error, "failed to be ready for connections"); try++ {
		status = in.Healthz(nil)
	}
	if status.Error != "" {
		return errors.New(status.Error)
	}
	return nil
}

func (in *instance) shutdown() {
	in.Shutdown()
	in.WaitForShutdown()
}

func (e *embedded) connect() (*nats.Conn, error) {
	const reconnectWait = 50 * time.Millisecond
	options := append(connectOptions(e.log, reconnectWait),
		nats.ReconnectJitter(0, 0), nats.InProcessServer(e), nats.Token(e.token.Reveal()))
	conn, err := nats.Connect("", options...)
	if err != nil {
		return nil, fmt.Errorf("connect to the embedded NATS server: %w", err)
	}
	if e.cfg.Listen != "" {
		if err := vetConsumers(conn); err != nil {
			conn.Close()
			return nil, err
		}
	}
	return conn, nil
}

var errRestarting = errors.New("the store failed a write, and is waiting for its disk")

// InProcessConn connects to whichever server is running now.
func (e *embedded) InProcessConn() (net.Conn, error) {
	in := e.current.Load()
	if in == nil {
		return nil, errRestarting
	}
	return in.InProcessConn()
}

func (e *embedded) room() error {
	if e.current.Load() == nil {
		return errRestarting
	}
	return e.disk.room()
}

func (e *embedded) close() {
	close(e.stop)
	<-e.stopped
	if in := e.current.Load(); in != nil {
		in.shutdown()
	}
	_ = e.lock.Close() // the lock goes with the descriptor, whatever Close says
}
