package main

import (
	"context"
	"fmt"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

const (
	clusterServers = 3
	mostGateways   = 3
	// clusterLinks and clusterFloods can each be spread evenly over one, two or three
	// gateways, so that the load is the same for any number.
	clusterLinks  = 6
	clusterFloods = 6
	clusterBatch  = 6000
)

// cluster measures groups of gateways on three NATS servers that force every write to disk.
func (b *bench) cluster(ctx context.Context) error {
	if out, err := exec.CommandContext(ctx, "go", "build", "-o", b.natsBinary(), "github.com/nats-io/nats-server/v2").CombinedOutput(); err != nil {
		return fmt.Errorf("build the NATS server: %w\n%s", err, out)
	}
	requests, err := pushes(0, clusterBatch, nil)
	if err != nil {
		return err
	}
	var results [mostGateways]struct {
		rates             rates
		gateways, servers costs
	}
	for range b.rounds {
		for i := range results {
			c, r := &cluster{}, &results[i]
			rate, used, err := c.measure(ctx, b, i+1, requests)
			if c.remove(); err != nil {
				return err
			}
			r.rates, r.servers, r.gateways = append(r.rates, rate), append(r.servers, used[:clusterServers]), append(r.gateways, used[clusterServers:])
		}
	}
	for i, r := range results {
		report(fmt.Sprintf("%d gateway(s), %d links, %d servers", i+1, clusterLinks, clusterServers), r.rates.String())
		report("  CPU a page of each gateway", r.gateways.String())
		report("  CPU a page of each server", r.servers.String())
	}
	return nil
}

func (b *bench) natsBinary() string { return filepath.Join(b.dir, "nats-server") }

// costs holds, for each round, the processor time of each process.
type costs [][]time.Duration

// String gives the medians from the busiest process down, since their roles differ
// from round to round.
func (c costs) String() string {
	byRank := make([][]time.Duration, len(c[0]))
	for _, round := range c {
		for rank, used := range slices.Sorted(slices.Values(round)) {
			byRank[rank] = append(byRank[rank], used)
		}
	}
	var medians []string
	for _, all := range slices.Backward(byRank) {
		slices.Sort(all)
		medians = append(medians, all[len(all)/2].Round(time.Microsecond).String())
	}
	return strings.Join(medians, ", ")
}

// measure returns the pages a second, and each process's processor time for a page.
func (c *cluster) measure(ctx context.Context, b *bench, gateways int, requests []request) (rate float64, used []time.Duration, err error) {
	carrier, err := newSink()
	if err != nil {
		return 0, nil, err
	}
	defer carrier.Close()
	if err := c.start(ctx, b, gateways, carrier.URL); err != nil {
		return 0, nil, err
	}
	before, err := c.used()
	if err != nil {
		return 0, nil, err
	}
	rate, err = carrier.rateOf(ctx, len(requests), func() error {
		g, ctx := errgroup.WithContext(ctx)
		each := len(requests) / clusterFloods
		for i := range clusterFloods {
			g.Go(func() error { return flood(ctx, "http://"+listenAddress(i%gateways)+"/pap", requests[i*each:][:each]) })
		}
		return g.Wait()
	})
	if err != nil {
		return 0, nil, err
	}
	// The last results have yet to be stored, and to be read by every gateway.
	for i := range gateways {
		if err := await(ctx, "the backlog to go", func() bool {
			links, err := admin(i).Links(ctx)
			return err == nil && !slices.ContainsFunc(links.Links, func(l api.Link) bool { return l.Backlog > 0 })
		}); err != nil {
			return 0, nil, err
		}
	}
	used, err = c.used()
	for i := range used {
		used[i] = (used[i] - before[i]) / time.Duration(len(requests))
	}
	return rate, used, err
}
