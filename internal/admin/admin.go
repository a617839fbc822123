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
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/console"
	"github.com/pagebridge/pagebridge/internal/admin/guard"
	"github.com/pagebridge/pagebridge/internal/admin/rest"
	"github.com/pagebridge/pagebridge/internal/admin/service"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
)

// readyWait bounds the question to NATS behind /readyz.
const readyWait = 2 * time.Second

const notOpen = "the gateway is starting or stopping"

// Server is the handler of the operators' listener.
type Server struct {
	http.Handler
	guard *guard.Guard
	open  atomic.Pointer[faces]
}

// faces is what there is only while the gateway takes requests.
type faces struct {
	store        *bus.Store
	api, console http.Handler
}

// New returns a server that is alive, and not yet ready.
func New(g *guard.Guard, metrics prometheus.Gatherer) *Server {
	s := &Server{guard: g}
	plain := func(w http.ResponseWriter, _ *http.Request, err *api.Error) { say(w, err.Status, err.Text) }

	pages := http.NewServeMux()
	pages.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { say(w, http.StatusOK, "alive") })
	pages.HandleFunc("GET /readyz", s.readyz)
	pages.Handle("GET /metrics", g.Authenticate(promhttp.HandlerFor(metrics, promhttp.HandlerOpts{}), plain))
	pages.Handle("/", s.whileOpen(func(f *faces) http.Handler { return f.console }, plain))
	calls := s.whileOpen(func(f *faces) http.Handler { return f.api }, rest.Refuse)

	mux := http.NewServeMux()
	mux.Handle("/", g.Isolate(pages, plain))
	mux.Handle("/api/", g.Isolate(g.Authenticate(calls, rest.Refuse), rest.Refuse))
	s.Handler = mux
	return s
}

// Open says that the gateway has read its open work, and takes requests.
func (s *Server) Open(svc *service.Service) {
	s.open.Store(&faces{store: svc.Store, api: rest.New(svc), console: console.New(svc, s.guard)})
}

// Close says that the gateway is stopping.
func (s *Server) Close() { s.open.Store(nil) }

func (s *Server) whileOpen(face func(*faces) http.Handler, refuse guard.Refuser) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if f := s.open.Load(); f != nil {
			face(f).ServeHTTP(w, r)
		} else {
			refuse(w, r, api.Errorf(http.StatusServiceUnavailable, notOpen))
		}
	})
}

// readyz needs no token, so it names a cause only in fixed words.
func (s *Server) readyz(w http.ResponseWriter, r *http.Request) {
	f := s.open.Load()
	if f == nil {
		say(w, http.StatusServiceUnavailable, notOpen)
		return
	}
	ctx, cancel := context.WithTimeout(r.Context(), readyWait)
	defer cancel()
	_, err := f.store.Size(ctx) // Room alone may go by an earlier answer
	if err == nil {
		err = f.store.Room(ctx)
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
