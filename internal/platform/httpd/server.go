// Package httpd is HTTP/1 as the gateway serves and sends it.
//
// A client that stalls costs only itself. When connections or memory for bodies
// run short, those who have kept the server waiting are dropped in favour of
// newcomers; a request that has arrived whole never is. A request that is
// refused before its body is read still gets to see the answer.
package httpd

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"strconv"
	"time"
)

const (
	idleTimeout = 2 * time.Minute

	// shutdownPatience is how long a silent client may hold up a shutdown.
	shutdownPatience = time.Second
)

// Options configure a [Server]. A limit of zero is no limit, except that
// MaxHeaderBytes then has the default of net/http.
type Options struct {
	// TLS is asked at each handshake, so certificates can change. The server
	// speaks plain HTTP if it is nil, or returns nil when Listen is called.
	TLS            func() *tls.Config
	MaxConnections int
	MaxHeaderBytes int
	// ReadTimeout is for a whole request, and WriteTimeout for handling and
	// answering it, on top of what is left of ReadTimeout.
	ReadTimeout  time.Duration
	WriteTimeout time.Duration
	Log          *slog.Logger
}

// Server is a bound port that serves one handler.
type Server struct {
	conns *listener
	http  *http.Server
}

// Listen binds an address. Connections queue until Serve is called.
func Listen(addr string, opts Options) (*Server, error) {
	tcp, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, err
	}
	log := cmp.Or(opts.Log, slog.New(slog.DiscardHandler))
	conns := newListener(tcp, opts.MaxConnections, log)
	s := &Server{conns: conns, http: &http.Server{
		ReadTimeout:    opts.ReadTimeout,
		IdleTimeout:    idleTimeout,
		MaxHeaderBytes: opts.MaxHeaderBytes,
		ErrorLog:       slog.NewLogLogger(log.Handler(), slog.LevelWarn),
		ConnContext: func(ctx context.Context, c net.Conn) context.Context {
			return context.WithValue(ctx, connKey{}, tracked(c))
		},
		ConnState: func(c net.Conn, state http.ConnState) {
			if state == http.StateIdle {
				tracked(c).idle()
			}
		},
	}}
	if opts.WriteTimeout > 0 {
		// net/http counts from the end of the headers, which would leave no
		// time to answer a body that came slowly.
		s.http.WriteTimeout = opts.ReadTimeout + opts.WriteTimeout
	}
	if opts.TLS != nil && opts.TLS() != nil {
		conns.handshakeTimeout = opts.ReadTimeout
		conns.tls = &tls.Config{GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return opts.TLS(), nil }}
	}
	return s, nil
}

// Addr returns the bound address, with the port that was chosen for port 0.
func (s *Server) Addr() net.Addr { return s.conns.Addr() }

// Serve answers requests until Shutdown, after which it returns nil.
func (s *Server) Serve(handler http.Handler) error {
	s.http.Handler = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		c := r.Context().Value(connKey{}).(*conn)
		c.headed()
		if LacksHost(r) && r.ContentLength < 0 {
			w.Header().Set("Connection", "close") // hostAdder could not find the next request
		}
		if r.Body == http.NoBody {
			c.arrived()
		} else {
			c.unread.Store(true)
			watched := *r // net/http goes by the type of the original's body
			watched.Body = &watchedBody{r.Body, c}
			r = &watched
		}
		handler.ServeHTTP(w, r)
	})
	if err := s.http.Serve(s.conns); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

// Shutdown stops listening and waits for the requests in progress, but not for
// clients that have stalled. When ctx ends it cuts the rest off.
func (s *Server) Shutdown(ctx context.Context) error {
	defer s.conns.dropAll()
	defer s.conns.Close() // in case Serve never ran
	done := make(chan error, 1)
	go func() { done <- s.http.Shutdown(ctx) }()
	for tick := time.Tick(shutdownPatience / 4); ; {
		select {
		case err := <-done:
			return err
		case <-tick:
			s.conns.dropStalled(shutdownPatience)
		}
	}
}

type connKey struct{}

func tracked(c net.Conn) *conn {
	if secure, ok := c.(secureConn); ok {
		return secure.raw
	}
	return c.(*conn)
}

// watchedBody tells a connection when its request has arrived whole.
type watchedBody struct {
	io.ReadCloser
	conn *conn
}

func (b *watchedBody) Read(p []byte) (int, error) {
	n, err := b.ReadCloser.Read(p)
	if err == io.EOF {
		b.conn.arrived()
	}
	return n, err
}

// Reply sends a whole answer with its Content-Length. Old clients cannot read a
// chunked one.
func Reply(w http.ResponseWriter, status int, contentType string, body []byte) {
	header := w.Header()
	if contentType != "" {
		header.Set("Content-Type", contentType)
	}
	header.Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, _ = w.Write(body) // fails only if nobody is left to tell
}
