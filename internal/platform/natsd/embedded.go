package natsd

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"golang.org/x/time/rate"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
)

const (
	maxPayload = 8 << 20

	// Left to itself the server stops at three quarters of the space that was
	// free when it started. The gateway's own limits leave room for outcomes.
	maxStore  = 1 << 60
	maxMemory = 64 << 20 // the gateway keeps no stream in memory

	manyRecords = 500_000 // of a log whose recovery leaves much in memory
)

// embedded runs one nats-server after another on a locked directory.
type embedded struct {
	cfg            config.NATS
	log            *slog.Logger
	unlock         func()
	witness        *storedir.Witness
	complaints     rate.Sometimes
	token          config.Secret // tells the gateway's connection from a subscriber's
	subscriberAddr string
	disk           disk

	current atomic.Pointer[instance] // nil between a failure and the restart
	damaged chan error               // gets the damage that a restart has found
	stop    context.CancelFunc
	stopped chan struct{}
}

// instance is one run of the server.
type instance struct {
	*server.Server
	log *serverLog
}

func startEmbedded(ctx context.Context, cfg config.NATS, log *slog.Logger) (*embedded, error) {
	unlock, err := storedir.Lock(cfg.Dir)
	if _, inUse := errors.AsType[storedir.InUseError](err); inUse {
		return nil, fmt.Errorf("%w; gateways can share only an external NATS (nats.url)", err)
	}
	if err != nil {
		return nil, err
	}
	e := &embedded{
		cfg: cfg, log: log, unlock: unlock, token: config.Secret(rand.Text()), disk: disk{dir: cfg.Dir},
		complaints: rate.Sometimes{Interval: time.Minute}, damaged: make(chan error, 1), stopped: make(chan struct{}),
	}
	e.disk.findReserve()
	first, err := e.start(ctx, cfg.Listen)
	if err != nil {
		e.release()
		return nil, fmt.Errorf("start the embedded NATS server on %s: %w", cfg.Dir, err)
	}
	if cfg.Listen != "" {
		e.subscriberAddr = first.Addr().String()
	}
	e.current.Store(first)
	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	e.stop = stop
	go e.supervise(life)
	return e, nil
}

// prepare changes nothing in the directory unless the store is whole: the server
// would cut a block at its first bad record, and report itself healthy. It returns
// the number of records that the server has to read for want of an index.
func (e *embedded) prepare(ctx context.Context) (unindexed uint64, err error) {
	store, err := storedir.Inspect(ctx, e.cfg.Dir)
	if err != nil {
		return 0, err
	}
	defer store.Close()
	if err := store.Err(); err != nil {
		return 0, err
	}
	if !store.Indexed {
		unindexed = store.Count()
	}
	e.tendReserve()
	removed, err := store.Tidy()
	if len(removed) > 0 {
		e.log.Warn("removed streams that NATS could not open, and that held no pages", "dirs", removed)
	}
	// Recovery writes, and a server that cannot leaves the stream out.
	if err := errors.Join(err, e.disk.tryWrite()); err != nil || e.witness != nil {
		return unindexed, err
	}
	e.witness, err = storedir.NewWitness(store)
	return unindexed, err
}

func (e *embedded) tendReserve() {
	if err := e.disk.tendReserve(); err != nil {
		e.complain("the store's reserve of disk space cannot be kept", err)
	}
}

func (e *embedded) complain(what string, err error) {
	e.complaints.Do(func() { e.log.Warn(what, "error", err) })
}

// start runs a server, with subscribers on listen unless that is empty.
func (e *embedded) start(ctx context.Context, listen string) (*instance, error) {
	unindexed, err := e.prepare(ctx)
	if err != nil {
		return nil, err
	}
	// A server that has read every block keeps their subjects for two minutes, which
	// doubles its memory. One that starts from the index that it leaves does not.
	if unindexed >= manyRecords {
		recovering, err := e.launch("")
		if err != nil {
			return nil, err
		}
		recovering.shutdown()
	}
	return e.launch(listen)
}

func (e *embedded) launch(listen string) (*instance, error) {
	options := &server.Options{
		ServerName: "pagebridge", NoSigs: true, DontListen: true, MaxPayload: maxPayload,
		JetStream: true, StoreDir: e.cfg.Dir, SyncAlways: e.cfg.Sync != config.SyncInterval,
		JetStreamMaxStore: maxStore, JetStreamMaxMemory: maxMemory, DisableJetStreamBanner: true,
		NoSublistCache: true, // nearly every subject is used once or twice, so the cache only churns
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
	e.stop()
	<-e.stopped
	if in := e.current.Load(); in != nil {
		in.shutdown()
	}
	e.release()
}

func (e *embedded) release() {
	if e.witness != nil {
		e.witness.Close()
	}
	e.unlock()
}
