// Package enginetest runs parts of the engine on virtual time: on the real store,
// over a model of JetStream, and between peers that answer as a test tells them.
//
// The configuration has the account ward, and the links north and south for the
// pagers that begin with 1 and with 2. They speak a protocol that exists only here.
package enginetest

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net/http"
	"testing"
	"testing/synctest"
	"time"

	gocmp "github.com/google/go-cmp/cmp"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/work"
)

// Config adds to the configuration. Each string holds keys in YAML's flow style.
type Config struct {
	Top, Account, North, South string
	Route                      string // north's

	RenameNorth string
	RemoveNorth bool
}

func (c Config) yaml() []byte {
	name := cmp.Or(c.RenameNorth, "north")
	north := fmt.Sprintf(`{name: %s, protocol: pigeon, url: "http://north/", %s},`, name, c.North)
	route := fmt.Sprintf(`{match: "1*", link: %s, %s},`, name, c.Route)
	if c.RemoveNorth {
		north, route = "", ""
	}
	return fmt.Appendf(nil, `{listen: "127.0.0.1:0",
		accounts: [{name: ward, password: secret, callbacks: ["http://desk/", "http://lab/"], %s}],
		links: [%s {name: south, protocol: pigeon, url: "http://south/", %s}],
		routes: [%s {match: "2*", link: south}], %s}`, c.Account, north, c.South, route, c.Top)
}

// World is all that surrounds the parts under test.
type World struct {
	T    *testing.T
	NATS *NATS
	// Store is the test's own way to the log. Each gateway opens another.
	Store *bus.Store
	Setup engine.Current
	Log   *slog.Logger
	// Start is when the test began.
	Start time.Time

	peers peers
}

// Run runs a test in a new world, in a bubble of package synctest.
func Run(t *testing.T, cfg Config, test func(*World)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		w := &World{T: t, NATS: &NATS{}, Log: slog.New(slog.DiscardHandler), Start: time.Now()}
		w.Store = w.Open(nil)
		w.Reload(cfg)
		test(w)
	})
}

// Open opens the store as a gateway does, which is told of what it writes.
func (w *World) Open(observe func(*bus.Event)) *bus.Store {
	w.T.Helper()
	var opts bus.StoreOptions
	if observe != nil {
		opts.Written = func(_ *bus.Message, e *bus.Event) { observe(e) }
	}
	store, err := bus.OpenOn(w.T.Context(), w.NATS, opts)
	w.Must(err)
	return store
}

// Reload puts a configuration in force. It is for the test to tell the parts.
func (w *World) Reload(c Config) *engine.Setup {
	w.T.Helper()
	cfg, err := config.Parse(c.yaml(), "/", []config.Protocol{pigeon{w}})
	w.Must(err)
	w.Setup.Store(engine.NewSetup(cfg, engine.Options{
		Protocols: []engine.Protocol{pigeon{w}}, Store: w.Store, Issue: w.Store.Issue, Log: w.Log,
		NewClient: func(*tls.Config, int) *http.Client { return &http.Client{Transport: accounts{w}} },
	}, w.Setup.Load()))
	return w.Setup.Load()
}

// NewList returns a list that has yet to be started, and is stopped with the test.
// It fills in the store and the log of opts.
func (w *World) NewList(opts work.Options) *work.List {
	var list *work.List
	opts.Store, opts.Log = w.Open(func(e *bus.Event) { list.Observe(e) }), w.Log
	list = work.NewList(opts)
	w.T.Cleanup(func() { list.Stop(Ended()) })
	return list
}

// Ended returns a context that has ended, with which a Stop is like a crash.
func Ended() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	return ctx
}

// Pass lets time pass, and the gateway finish what is due by then.
func (*World) Pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// Since returns how long after the start a time is, without the few milliseconds
// that the gateway's own steps take.
func (w *World) Since(t time.Time) time.Duration { return t.Sub(w.Start).Round(50 * time.Millisecond) }

// Must ends the test if there is an error.
func (w *World) Must(err error) {
	w.T.Helper()
	if err != nil {
		w.T.Fatal(err)
	}
}

// Equal fails the test, which goes on, unless two values are the same.
func Equal[T any](w *World, what string, got, want T) {
	w.T.Helper()
	if diff := gocmp.Diff(want, got); diff != "" {
		w.T.Errorf("at %s, %s (-want +got):\n%s", w.Since(time.Now()), what, diff)
	}
}
