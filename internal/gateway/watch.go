package gateway

import (
	"context"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin/watch"
	"github.com/pagebridge/pagebridge/internal/config"
)

const (
	// watchInterval is a quarter of the shortest heartbeat.
	watchInterval = 250 * time.Millisecond
	// reminderInterval is how often the configuration's warnings are logged again.
	reminderInterval = 24 * time.Hour
)

// watch looks for trouble before an operator does.
func (g *Gateway) watch(ctx context.Context, _ *config.Config) error {
	heartbeat := &watch.Heartbeat{Intake: g.intake, Log: g.log}
	g.metrics.Registry.MustRegister(heartbeat, &g.receipts)
	g.background(ctx, func(ctx context.Context) {
		for check, remind := time.Tick(watchInterval), time.Tick(reminderInterval); ; {
			select {
			case <-ctx.Done():
				return
			case <-remind:
				g.warn(g.config())
			case <-check:
				heartbeat.Check(ctx, time.Now())
				g.receipts.Check()
			}
		}
	})
	return nil
}

// warn logs what is doubtful about a configuration.
func (g *Gateway) warn(cfg *config.Config) {
	for _, w := range append(cfg.Warnings(time.Now()), cfg.DirWarnings()...) {
		g.log.Warn("check the configuration", "line", w.Line, "key", w.Key, "warning", w.Text)
	}
}

// background runs a function until the gateway stops.
func (g *Gateway) background(ctx context.Context, run func(context.Context)) {
	var running sync.WaitGroup
	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	running.Go(func() { run(life) })
	g.undo = append(g.undo, func(context.Context) {
		stop()
		running.Wait()
	})
}
