package httpd

import (
	"crypto/tls"
	"log/slog"
	"maps"
	"net"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	// newcomerGrace is how long a client may take over its next bytes before it
	// counts as stalled. Without it, a crowd would push each other out unheard.
	newcomerGrace = 100 * time.Millisecond

	// fullPause is how often a full listener looks for room again.
	fullPause = 5 * time.Millisecond
)

// listener holds the number of connections to a limit by dropping the one that
// has waited longest for its client.
type listener struct {
	net.Listener
	limit   int
	log     *slog.Logger
	logging rate.Sometimes
	closed  chan struct{}
	close   func() error

	tls              *tls.Config // nil for plain HTTP
	handshakeTimeout time.Duration

	mu    sync.Mutex
	conns map[*conn]struct{}
}

func newListener(tcp net.Listener, limit int, log *slog.Logger) *listener {
	l := &listener{
		Listener: tcp, limit: limit, log: log, logging: rate.Sometimes{Interval: time.Minute},
		closed: make(chan struct{}), conns: map[*conn]struct{}{},
	}
	l.close = sync.OnceValue(func() error {
		close(l.closed)
		return tcp.Close()
	})
	return l
}

func (l *listener) Close() error { return l.close() }

// Accept makes a newcomer wait only while no connection is stalled.
func (l *listener) Accept() (net.Conn, error) {
	tcp, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	c := &conn{TCPConn: tcp.(*net.TCPConn), owner: l}
	for !l.admit(c) {
		l.logging.Do(func() {
			l.log.Warn("at the connection limit; dropping idle and stalled connections", "listen", l.Addr().String(), "limit", l.limit)
		})
		if stalled := l.longestStalled(); stalled != nil {
			_ = stalled.drop()
			continue
		}
		select {
		case <-l.closed:
			_ = tcp.Close()
			return nil, net.ErrClosed
		case <-time.After(fullPause):
		}
	}
	if l.tls != nil {
		return secureConn{tls.Server(c, l.tls), c}, nil
	}
	return c, nil
}

func (l *listener) admit(c *conn) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.limit > 0 && len(l.conns) >= l.limit {
		return false
	}
	c.idle()
	l.conns[c] = struct{}{}
	return true
}

func (l *listener) forget(c *conn) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.conns, c)
}

func (l *listener) longestStalled() *conn {
	l.mu.Lock()
	defer l.mu.Unlock()
	var found *conn
	now, longest := clock(), newcomerGrace
	for c := range l.conns {
		if stalled := c.stalledFor(now); stalled > longest {
			found, longest = c, stalled
		}
	}
	return found
}

func (l *listener) all() []*conn {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Collect(maps.Keys(l.conns))
}

func (l *listener) dropStalled(patience time.Duration) {
	for _, c := range l.all() {
		if c.stalledFor(clock()) > patience {
			_ = c.drop()
		}
	}
}

func (l *listener) dropAll() {
	for _, c := range l.all() {
		_ = c.drop()
	}
}
