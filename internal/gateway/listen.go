package gateway

import (
	"context"
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"net/netip"

	"github.com/gorilla/mux"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/protocol"
)

// URL returns where the gateway listens for PAP and WCTP, without a path.
func (g *Gateway) URL() string { return g.publicURL }

// listen binds the public port. Connections wait there until serve.
func (g *Gateway) listen(_ context.Context, cfg *config.Config) (err error) {
	g.public, g.publicURL, err = g.bind(cfg.Listen, func() *tls.Config { return g.config().TLS.Loaded })
	if err != nil {
		return fmt.Errorf("listen: %w", err)
	}
	return nil
}

// bind opens a port, and returns its URL.
func (g *Gateway) bind(addr string, secure func() *tls.Config) (*httpd.Server, string, error) {
	cfg := g.config()
	server, err := httpd.Listen(addr, httpd.Options{
		TLS:            secure,
		MaxConnections: cfg.Limits.Connections, MaxHeaderBytes: int(cfg.Limits.Header),
		ReadTimeout: cfg.Limits.ReadTimeout, WriteTimeout: cfg.Limits.WriteTimeout, Log: g.log,
	})
	if err != nil {
		return nil, "", err
	}
	g.undo = append(g.undo, func(ctx context.Context) { _ = server.Shutdown(ctx) })

	// The configured host is kept, since a certificate may name it.
	host, _, _ := net.SplitHostPort(addr)
	_, port, _ := net.SplitHostPort(server.Addr().String())
	if ip := net.ParseIP(host); host == "" || ip != nil && ip.IsUnspecified() {
		host = "127.0.0.1"
	}
	if secure() != nil {
		return server, "https://" + net.JoinHostPort(host, port), nil
	}
	return server, "http://" + net.JoinHostPort(host, port), nil
}

func (g *Gateway) serve(context.Context, *config.Config) error {
	g.run(g.public, g.Handler())
	return nil
}

func (g *Gateway) run(server *httpd.Server, handler http.Handler) {
	handler = httpd.BehindProxies(func() []netip.Prefix { return g.config().TrustedProxies }, handler)
	go func() {
		if err := server.Serve(handler); err != nil {
			g.failed <- err
		}
	}()
	g.undo = append(g.undo, func(ctx context.Context) { _ = server.Shutdown(ctx) })
}

// Handler returns a handler of the public routes. It never redirects: a client
// that follows a redirect drops the body of its POST.
func (g *Gateway) Handler() http.Handler {
	host := &protocol.Host{Intake: g.intake, Notices: g.dispatcher, Bodies: httpd.NewBodies(httpd.DefaultBudget), Metrics: g.metrics, Log: g.log, KeepRefusal: g.keepRefusal}
	router := mux.NewRouter().SkipClean(true)
	for _, e := range endpoints {
		serves := func(r *http.Request, _ *mux.RouteMatch) bool { return EndpointAt(g.config().Paths, r.URL.Path) == e }
		router.MatcherFunc(serves).Handler(e.Handler(host))
	}
	router.NotFoundHandler = g.stray()
	return router
}
