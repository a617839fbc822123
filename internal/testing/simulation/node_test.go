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
	handler http.Handler // nil until it is ready
	dead    bool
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
		cfg, renamed := w.config(), w.renamed
		w.unlocked(func() { g, _ = gateway.StartOn(ctx, cfg, slog.New(slog.DiscardHandler), connection{l}, newClient) })
		if g == nil {
			continue
		}
		context.AfterFunc(ctx, func() { g.Stop(ctx) })
		l.gateway, l.handler = g, g.Handler()
		if renamed != w.renamed {
			n.reload()
		}
		return
	}
}

func (n *node) crash() {
	n.life.dead = true
	n.life.kill()
}

func (n *node) reload() {
	if g, cfg := n.life.gateway, n.w.config(); g != nil {
		n.w.unlocked(func() { must(g.Reload(cfg)) })
	}
}

// drawIncident returns something that is to happen to the gateway.
func (n *node) drawIncident(d dice) incident {
	w := n.w
	from, lasts := d.between(2*time.Second, trafficEnds), d.between(100*time.Millisecond, 9*time.Second)
	felt := span{from, from + lasts + 3*requestTimeout}
	announce := func(what string) { w.say(nil, func() string { return n.name + " " + what }) }
	switch d.IntN(4) {
	case 0:
		return incident{felt, func() {
			announce("is cut off from the store for " + lasts.Round(time.Millisecond).String())
			n.cutOff = span{from, from + lasts}
		}}
	case 1:
		rename := d.chance(50)
		return incident{felt, func() {
			if w.renamed = w.renamed || rename; rename {
				w.say(nil, func() string { return "link a is renamed" })
			}
			for _, each := range w.nodes {
				w.say(nil, func() string { return each.name + " reloads" })
				each.reload()
				w.sleep(lasts / 4)
			}
		}}
	default:
		return incident{felt, func() {
			if n.life.dead {
				return
			}
			announce("crashes")
			n.crash()
			w.sleep(lasts)
			announce("starts")
			n.boot()
		}}
	}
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
