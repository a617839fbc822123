package gateway

import (
	"context"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/history"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/natsd"
	"github.com/pagebridge/pagebridge/internal/protocol"
)

// keepHistory starts the history, if anyone can search it or it is to outlast the
// log. It does not wait for it. It comes before the work, and so stops after it,
// with the last events and refusals written.
func (g *Gateway) keepHistory(ctx context.Context, cfg *config.Config) error {
	if cfg.AdminListen == "" && cfg.History == 0 {
		return nil
	}
	journal, err := history.NewJournal(g.nats.Conn(), cfg.Retention, cfg.NATS.Replicas, g.room, g.log)
	if err != nil {
		return err
	}
	g.history = history.New(history.Options{
		Store: g.store, Journal: journal, Log: g.log, Dir: cfg.HistoryDir, Space: natsd.DiskSpace,
		Retention: cfg.Retention, Archive: cfg.History, ArchiveText: cfg.HistoryText,
	})
	g.metrics.Registry.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "pagebridge_history_up", Help: "1 while this gateway's history is being written.",
	}, func() float64 {
		if g.history.Up() {
			return 1
		}
		return 0
	}))
	g.background(ctx, g.history.Run)
	return nil
}

func (g *Gateway) keepRefusal(r protocol.Refusal) {
	if g.history != nil {
		g.history.Refused(api.Refusal{
			Time: r.Time, Account: r.Account, Source: r.Source.String(), Protocol: r.Protocol, Reference: r.Reference, Sender: r.Sender,
			Recipients: r.Recipients, MoreRecipients: r.MoreRecipients, Code: r.Code, Cause: r.Cause,
		})
	}
}
