package simulation

import (
	"context"
	"crypto/tls"
	"errors"
	"log/slog"
	"net/http"
	"time"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/gateway"
)

// node is a machine that runs a gateway.
type node struct {
	w      *world
	name   string
	life   *life
	cutOff span // when it cannot reach the store
}

// life is one run of a gateway, from its start to its crash. Once it is dead,
// nothing that it does reaches the store or a peer.
type life struct {
	*node
	gateway *gateway.Gateway
	handler http.Handler // nil until it is ready, and once it is stopping
	dead    bool
	diedAt  time.Duration
	kill    context.CancelFunc
}

var errDead = errors.New("the gateway has crashed")

func (w *world) config() *config.Config {
	return must(gateway.ParseConfig([]byte(w.configuration()), "/"))
}

// boot starts the gateway, again and again if need be, as a supervisor does.
func (n *node) boot() {
	w := n.w
	ctx, kill := context.WithCancel(w.ctx)
	l := &life{node: n, kill: kill}
	n.life = l
	newClient := func(*tls.Config, int) *http.Client { return &http.Client{Transport: l} }
	for ; ctx.Err() == nil; w.sleep(time.Second) {
		var g *gateway.Gateway
		cfg, file := w.config(), w.configuration()
		w.unlocked(func() { g, _ = gateway.StartOn(ctx, cfg, slog.New(slog.DiscardHandler), connection{l}, newClient) })
		if g == nil {
			continue
		}
		context.AfterFunc(ctx, func() { g.Stop(ctx) })
		l.gateway, l.handler = g, g.Handler()
		if file != w.configuration() {
			n.reload()
		}
		return
	}
}

func (n *node) crash() {
	n.life.dead, n.life.diedAt = true, n.w.now()
	n.life.kill()
}

func (n *node) reload() {
	if g, cfg := n.life.gateway, n.w.config(); g != nil {
		n.w.unlocked(func() { must(g.Reload(cfg)) })
	}
}

func (l *life) crashedBy(at time.Duration) bool { return l.dead && l.diedAt <= at }

func (n *node) announce(what string) { n.w.say(nil, func() string { return n.name + " " + what }) }

// restart ends the gateway, by a crash or in good order, and starts it after a while.
func (n *node) restart(i *incident) {
	l := n.life
	if l.dead || l.handler == nil && (i.kind == stops || l.gateway != nil) {
		return // it is stopping already, or cannot be asked to yet
	}
	n.announce(string(i.kind))
	if l.gateway != nil {
		i.held = l.gateway.Dispatcher().Holding().Held
	}
	if i.kind == stops {
		l.handler = nil
		ctx, cancel := context.WithTimeout(n.w.ctx, 2*requestTimeout)
		defer cancel()
		n.w.unlocked(func() { l.gateway.Stop(ctx) })
	}
	n.crash()
	n.w.sleep(i.from + i.lasts - n.w.now())
	n.announce("starts")
	n.boot()
}

// wait returns an error if ctx ends before d has passed.
func wait(ctx context.Context, d time.Duration) error {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-timer.C:
		return nil
	}
}
