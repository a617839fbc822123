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
	"github.com/pagebridge/pagebridge/internal/admin/console"
	"github.com/pagebridge/pagebridge/internal/admin/guard"
	"github.com/pagebridge/pagebridge/internal/admin/rest"
	"github.com/pagebridge/pagebridge/internal/admin/service"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
)

// readyWait bounds the question to NATS behind /readyz.
const readyWait = 2 * time.Second

const notOpen = "the gateway is starting or stopping"

// Server is the handler of the operators' listener.
type Server struct {
	http.Handler
	token func() config.Secret
	open  atomic.Pointer[faces]
}

// faces is what there is only while the gateway takes requests.
type faces struct {
	store        *bus.Store
	api, console http.Handler
}

// New returns a server that is alive, and not yet ready.
func New(token func() config.Secret, metrics prometheus.Gatherer) *Server {
	s := &Server{token: token}
	plain, json := guard.Guard{Token: token, Refuse: say}, guard.Guard{Token: token, Refuse: rest.Refuse}

	pages := http.NewServeMux()
	pages.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { say(w, http.StatusOK, "alive") })
	pages.HandleFunc("GET /readyz", s.readyz)
	pages.Handle("GET /metrics", plain.Authenticate(promhttp.HandlerFor(metrics, promhttp.HandlerOpts{})))
	pages.Handle("/", s.whileOpen(plain, func(f *faces) http.Handler { return f.console }))

	mux := http.NewServeMux()
	mux.Handle("/", plain.Isolate(pages))
	mux.Handle("/api/", json.Isolate(json.Authenticate(s.whileOpen(json, func(f *faces) http.Handler { return f.api }))))
	s.Handler = mux
	return s
}

// Open says that the gateway has read its open work, and takes requests.
func (s *Server) Open(svc *service.Service) {
	s.open.Store(&faces{store: svc.Store, api: rest.New(svc), console: console.New(svc, guard.Guard{Token: s.token})})
}

// Close says that the gateway is stopping.
func (s *Server) Close() { s.open.Store(nil) }

func (s *Server) whileOpen(g guard.Guard, face func(*faces) http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if f := s.open.Load(); f != nil {
			face(f).ServeHTTP(w, r)
		} else {
			g.Refuse(w, http.StatusServiceUnavailable, notOpen)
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
