// Package admin serves the operators' listener: health checks, metrics, the JSON
// API and the console.
//
// # Failure rules
//
// The listener answers from before NATS is reached until after the last attempt
// has finished. Outside the time between [Server.Open] and [Server.Close], only
// /healthz and /metrics succeed.
package admin

import (
	"context"
	"errors"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/guard"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/httpd"
)

// readyWait bounds the question to NATS behind /readyz.
const readyWait = 2 * time.Second

// Server is the handler of the operators' listener.
type Server struct {
	http.Handler
	store atomic.Pointer[bus.Store]
}

// New returns a server that is alive, and not yet ready.
func New(token func() config.Secret, metrics prometheus.Gatherer) *Server {
	s, mux := &Server{}, http.NewServeMux()
	g := guard.Guard{Token: token, Refuse: say}
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { say(w, http.StatusOK, "alive") })
	mux.HandleFunc("GET /readyz", s.readyz)
	mux.Handle("GET /metrics", g.Authenticate(promhttp.HandlerFor(metrics, promhttp.HandlerOpts{})))
	s.Handler = g.Isolate(mux)
	return s
}

// Open says that the gateway has read its open work, and takes requests.
func (s *Server) Open(store *bus.Store) { s.store.Store(store) }

// Close says that the gateway is stopping.
func (s *Server) Close() { s.store.Store(nil) }

// readyz needs no token, so it names a cause only in fixed words.
func (s *Server) readyz(w http.ResponseWriter, r *http.Request) {
	store := s.store.Load()
	if store == nil {
		say(w, http.StatusServiceUnavailable, "the gateway is starting or stopping")
		return
	}
	ctx, cancel := context.WithTimeout(r.Context(), readyWait)
	defer cancel()
	_, err := store.Size(ctx) // Room alone may go by an earlier answer
	if err == nil {
		err = store.Room(ctx)
	}
	switch {
	case errors.Is(err, bus.ErrFull):
		say(w, http.StatusServiceUnavailable, "the store is full")
	case err != nil:
		say(w, http.StatusServiceUnavailable, "the store is out of reach")
	default:
		say(w, http.StatusOK, "ready")
	}
}

func say(w http.ResponseWriter, status int, text string) {
	httpd.Reply(w, status, "text/plain; charset=utf-8", []byte(text+"\n"))
}
