package metrics

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/dispatch"
	"github.com/pagebridge/pagebridge/internal/engine/share"
)

// scrapeWait bounds the reads from NATS behind one scrape.
const scrapeWait = 2 * time.Second

func describe(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc(namespace+"_"+name, help, labels, nil)
}

var (
	backlogDesc  = describe("backlog", "Recipients that are due to be sent.", "link", "account")
	heldDesc     = describe("held", "Recipients that are to be sent at a later time.", "link", "account")
	awaitingDesc = describe("awaiting_result", "Recipients that were sent, and have no result yet.", "link", "account")
	oldestDesc   = describe("oldest_waiting_seconds", "How long the oldest recipient of the backlog has waited.", "link", "account")
	noticesDesc  = describe("notifications_due", "Notifications that an account has not yet acknowledged.", "link", "account")
	linkUpDesc   = describe("link_up", "1 unless the link's last attempt failed.", "link")
	pausedDesc   = describe("link_paused", "1 while an operator has the link paused.", "link")
	leaderDesc   = describe("leader", "1 on one gateway of a group: the one that does the chores.")
	leaseDesc    = describe("lease", "1 on the gateway that does the work of a link or an account.", "kind", "name")
	storeUpDesc  = describe("store_up", "1 while the store takes new messages.")
	bytesDesc    = describe("store_bytes", "Size of the log.")
	limitDesc    = describe("store_limit_bytes", "Size of the log above which new messages are refused.")
)

// gauges reads the present state at each scrape.
type gauges struct {
	store      *bus.Store
	dispatcher *dispatch.Dispatcher
	setup      *engine.Current
}

// Watch adds the gauges of a gateway that has started.
func (x *Metrics) Watch(store *bus.Store, dispatcher *dispatch.Dispatcher, current *engine.Current) {
	x.Registry.MustRegister(gauges{store, dispatcher, current})
}

func (gauges) Describe(descs chan<- *prometheus.Desc) {
	for _, d := range []*prometheus.Desc{
		backlogDesc, heldDesc, awaitingDesc, oldestDesc, noticesDesc,
		linkUpDesc, pausedDesc, leaderDesc, leaseDesc, storeUpDesc, bytesDesc, limitDesc,
	} {
		descs <- d
	}
}

func (g gauges) Collect(metrics chan<- prometheus.Metric) {
	set := func(desc *prometheus.Desc, value float64, labels ...string) {
		metrics <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, labels...)
	}
	for _, b := range g.backlogs() {
		var oldest float64
		if !b.Oldest.IsZero() {
			oldest = max(0, time.Since(b.Oldest).Seconds())
		}
		set(backlogDesc, float64(b.Waiting), b.Link, b.Account)
		set(heldDesc, float64(b.Held), b.Link, b.Account)
		set(awaitingDesc, float64(b.Awaiting), b.Link, b.Account)
		set(noticesDesc, float64(b.Notices), b.Link, b.Account)
		set(oldestDesc, oldest, b.Link, b.Account)
	}

	ctx, cancel := context.WithTimeout(context.Background(), scrapeWait)
	defer cancel()
	if links, err := g.dispatcher.Links(ctx); err == nil {
		for _, h := range links {
			set(linkUpDesc, one(h.DownSince.IsZero()), h.Link)
			set(pausedDesc, one(h.Paused), h.Link)
		}
	}
	size, err := g.store.Size(ctx)
	if err == nil {
		set(bytesDesc, float64(size))
	}
	set(storeUpDesc, one(err == nil && g.store.Room(ctx) == nil))
	set(limitDesc, float64(g.setup.Load().NATS.MaxBytes))
	holding := g.dispatcher.Holding()
	for _, s := range g.dispatcher.Layout().Shares {
		if s == share.Chores {
			set(leaderDesc, one(holding.Holds(s)))
		} else {
			set(leaseDesc, one(holding.Holds(s)), string(s.Kind()), s.Name())
		}
	}
}

// backlogs has a row for each configured link and account, so that an empty
// backlog reads as zero and not as missing.
func (g gauges) backlogs() []dispatch.Backlog {
	backlogs := g.dispatcher.Backlogs()
	present := make(map[[2]string]bool, len(backlogs))
	for _, b := range backlogs {
		present[[2]string{b.Link, b.Account}] = true
	}
	s := g.setup.Load()
	for link := range s.Links {
		for _, account := range s.Accounts {
			if !present[[2]string{link, account.Name}] {
				backlogs = append(backlogs, dispatch.Backlog{Link: link, Account: account.Name})
			}
		}
	}
	return backlogs
}

func one(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
