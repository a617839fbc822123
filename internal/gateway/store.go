package gateway

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine/budget"
	"github.com/pagebridge/pagebridge/internal/platform/natsd"
	"github.com/pagebridge/pagebridge/internal/platform/repair"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
)

// ErrRestart is in the failure of a gateway whose store is damaged, and which is
// configured to repair it. That is done by stopping it and starting another.
var ErrRestart = errors.New("the gateway restarts to repair its store")

// restartAfter is how long a gateway runs at least before a gap restarts it, so
// that a gap which no repair mends does not keep it from paging.
const restartAfter = time.Minute

func (g *Gateway) connect(ctx context.Context, cfg *config.Config) (err error) {
	repairs := !g.shared && cfg.NATS.OnDamage == config.DamageRepair
	g.nats, err = natsd.Open(ctx, cfg.NATS, g.log)
	if damage, damaged := errors.AsType[storedir.DamageError](err); damaged && repairs {
		if err = g.repair(ctx, cfg, damage); err == nil {
			g.nats, err = natsd.Open(ctx, cfg.NATS, g.log)
		}
	}
	if err != nil {
		return err
	}
	stopped := make(chan struct{})
	go g.watchForDamage(repairs, stopped)
	g.undo = append(g.undo, func(context.Context) {
		close(stopped)
		g.nats.Close()
	})
	g.room = g.nats.Room
	g.streams, err = g.nats.Streams()
	return err
}

func (g *Gateway) repair(ctx context.Context, cfg *config.Config, damage storedir.DamageError) error {
	g.log.Error("the store is damaged; repairing it", "file", damage[0].Path, "problem", damage[0].Problem)
	report, err := repair.Run(ctx, cfg)
	if err != nil {
		return fmt.Errorf("repair the store: %w", err)
	}
	if report != nil {
		for _, line := range report.Lines() {
			g.log.Error("repair of the store", "says", line)
		}
	}
	return nil
}

// watchForDamage fails the gateway for damage that is found while it runs.
func (g *Gateway) watchForDamage(repairs bool, stopped <-chan struct{}) {
	var ripe <-chan time.Time
	if repairs {
		ripe = time.After(restartAfter)
	}
	var gap <-chan struct{}
	var err error
	for err == nil {
		select {
		case <-stopped:
			return
		case <-ripe:
			gap = g.alarms.firstGap
		case <-gap:
			err = ErrRestart
		case err = <-g.nats.Damaged():
			if repairs {
				err = ErrRestart
			}
		}
	}
	select {
	case g.failed <- err:
	case <-stopped:
	}
}

func (g *Gateway) openStore(ctx context.Context, cfg *config.Config) error {
	g.budget = budget.New(g.config, g.backlog)
	opts := bus.StoreOptions{
		Replicas: cfg.NATS.Replicas, MaxBytes: int64(cfg.NATS.MaxBytes), Room: g.room, Budget: g.budget,
		Written: g.written, Gap: g.alarms.gap,
		Sole: !g.shared, GroupCommit: !g.shared && cfg.NATS.Sync == config.SyncAlways,
	}
	return g.patiently(ctx, "open the store", func() (err error) {
		if g.store, err = bus.OpenOn(ctx, g.streams, opts); err != nil {
			return err
		}
		return g.alarms.readStore(ctx, g.store)
	})
}

func (g *Gateway) backlog() (all budget.Backlog) {
	for _, b := range g.dispatcher.Backlogs() {
		all.Unsent += b.Waiting + b.Held
		all.Awaiting += b.Awaiting
		all.Notices += b.Notices
	}
	return all
}

// StoreNotice returns what an operator must know about the store, or "".
func (g *Gateway) StoreNotice(ctx context.Context) string {
	links, _ := g.dispatcher.Links(ctx) // without them, a recovery's notice goes by its age
	var paused []string
	for _, link := range links {
		if link.Paused {
			paused = append(paused, link.Link)
		}
	}
	return g.alarms.notice(paused)
}
