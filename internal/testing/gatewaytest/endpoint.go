package gatewaytest

import (
	"bytes"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/internal/gateway"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/platform/metrics"
	"github.com/pagebridge/pagebridge/internal/protocol"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/testing/natstest"
)

// Endpoint is one protocol's endpoint on a real store. No dispatcher runs, so a
// message stays as it was stored.
type Endpoint struct {
	Store   *bus.Store
	handler http.Handler
}

// NewEndpoint starts an endpoint with a configuration, to which it adds listen.
func NewEndpoint(tb testing.TB, e protocol.Endpoint, yaml string) *Endpoint {
	tb.Helper()
	cfg, err := gateway.ParseConfig([]byte(yaml+"\nlisten: 127.0.0.1:0"), tb.TempDir())
	must.Succeed(tb, err)
	store, err := bus.Open(tb.Context(), natstest.Start(tb), bus.StoreOptions{})
	must.Succeed(tb, err)
	log := slog.New(slog.DiscardHandler)
	in := &intake.Intake{Store: store, Setup: new(engine.Current)}
	in.Setup.Store(engine.NewSetup(cfg, engine.Options{
		Protocols: gateway.Protocols(), NewClient: httpd.NewClient, ListenURL: "http://gateway", Store: store, Issue: store.Issue, Log: log,
	}, nil))
	host := &protocol.Host{Intake: in, Bodies: httpd.NewBodies(httpd.DefaultBudget), Metrics: metrics.New(), Log: log}
	return &Endpoint{store, e.Handler(host)}
}

// Post serves a request, with HTTP Basic unless user is empty.
func (e *Endpoint) Post(user, password, contentType string, body []byte) Answer {
	r, w := httptest.NewRequest(http.MethodPost, "/", bytes.NewReader(body)), httptest.NewRecorder()
	r.Header.Set("Content-Type", contentType)
	if user != "" {
		r.SetBasicAuth(user, password)
	}
	e.handler.ServeHTTP(w, r)
	return Answer{w.Code, w.Header(), w.Body.Bytes()}
}

// Check reads a configuration of one account and one link, each with further keys
// in flow style. It returns the configuration or its mistakes, as "key: text".
func Check(tb testing.TB, account, link string) (cfg *config.Config, mistakes []string) {
	tb.Helper()
	cfg, err := gateway.ParseConfig(fmt.Appendf(nil, `
listen: 127.0.0.1:0
accounts: [{name: ward, password: secret, %s}]
links: [{name: out, url: "http://peer.example/", %s}]
routes: [{match: "*", link: out}]`, account, link), tb.TempDir())
	if list, ok := errors.AsType[*config.Error](err); ok {
		for _, m := range list.Mistakes {
			mistakes = append(mistakes, m.Key+": "+m.Text)
		}
	}
	return cfg, mistakes
}
