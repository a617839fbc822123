//go:build slow

package scenario

import (
	"context"
	"fmt"
	"net"
	"net/url"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/filestore"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/ledger"
	"github.com/pagebridge/pagebridge/internal/testing/must"
)

func TestSeededDamage(t *testing.T) {
	t.Parallel()
	t.Run("one block", func(t *testing.T) {
		t.Parallel()
		newDamageRig(t, 60, false).runSeeds(t, 25)
	})
	t.Run("two blocks", func(t *testing.T) {
		t.Parallel()
		newDamageRig(t, 100, true).runSeeds(t, 5)
	})
}

// startCluster runs three NATS servers, and returns a gateway's setting for them.
func startCluster(t *testing.T) string {
	t.Helper()
	var routes []*url.URL
	var ports []net.Listener
	for range 3 {
		port, err := net.Listen("tcp", "127.0.0.1:0")
		must.Succeed(t, err)
		ports, routes = append(ports, port), append(routes, &url.URL{Scheme: "nats", Host: port.Addr().String()})
	}
	var urls []string
	var servers []*server.Server
	for i, port := range ports {
		must.Succeed(t, port.Close())
		s, err := server.NewServer(&server.Options{
			ServerName: fmt.Sprint("nats", i), Host: "127.0.0.1", Port: server.RANDOM_PORT, JetStream: true, StoreDir: t.TempDir(), NoSigs: true,
			Cluster: server.ClusterOpts{Name: "test", Host: "127.0.0.1", Port: port.Addr().(*net.TCPAddr).Port}, Routes: routes,
		})
		must.Succeed(t, err)
		s.Start()
		t.Cleanup(func() {
			s.Shutdown()
			s.WaitForShutdown()
		})
		gt.Equal(t, "the server is ready", s.ReadyForConnections(20*time.Second), true)
		servers, urls = append(servers, s), append(urls, s.ClientURL())
	}
	gt.Eventually(t, "the cluster to form", func() bool {
		return len(servers[0].JetStreamClusterPeers())+len(servers[1].JetStreamClusterPeers())+len(servers[2].JetStreamClusterPeers()) == 3
	})
	return fmt.Sprintf("nats: {url: %q, replicas: 3}\n", strings.Join(urls, ","))
}

func TestASiteGrowsIntoACluster(t *testing.T) {
	t.Parallel()
	movesBetween(t, "", startCluster(t))
}

func TestBackupsUnderLoad(t *testing.T) {
	t.Parallel()
	for name, nats := range map[string]func(*testing.T) string{
		"embedded": func(*testing.T) string { return "nats: {dir: data, sync: always}\n" },
		"cluster":  startCluster,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			rig, dir, backups := ledger.Start(t, "127.0.0.1"), t.TempDir(), t.TempDir()
			yaml := rig.Config() + nats(t)
			g := gt.StartIn(t, dir, yaml)
			rig.Use(g.URL())

			// Retention works all the while, on what no sender will ask about again.
			ctx, stop := context.WithCancel(t.Context())
			var sweeper sync.WaitGroup
			sweeper.Go(func() {
				for ctx.Err() == nil {
					m := &bus.Message{ID: bus.NewID(), Kind: bus.KindPage, Account: "ward", Accepted: time.Now(), Recipients: []bus.Recipient{{
						To: "5550100", Link: "metro", Deadline: time.Now().Add(2 * time.Hour),
					}}, Options: bus.Options{NotBefore: time.Now().Add(time.Hour)}}
					if g.Store().Accept(ctx, m) == nil {
						_, _, _ = g.Store().Update(context.WithoutCancel(ctx), m, m.Delivery(0), bus.Cancel{})
					}
					_, _ = g.Store().Sweep(ctx, time.Now().Add(-3*time.Second))
					<-time.After(100 * time.Millisecond)
				}
			})
			tool, _ := storeTool(t, dir, yaml)
			for i := range 10 {
				before, backup := rig.Sends(), filepath.Join(backups, fmt.Sprint(i))
				rig.Offer(150)
				gt.Eventually(t, "paging to go on", func() bool { return rig.Sends() > before+80 })
				must.Succeed(t, tool.Backup(t.Context(), backup))
				elsewhere := t.TempDir()
				restorer, _ := storeTool(t, elsewhere, rig.Config())
				must.Succeed(t, restorer.Restore(t.Context(), backup))
				checkChains(t, filepath.Join(elsewhere, "data"))
			}
			stop()
			sweeper.Wait()
			rig.Check(time.Minute)
			gt.Equal(t, "a gap", strings.Contains(g.Log(), "has a gap"), false)
		})
	}
}

// checkChains fails unless each event follows the last of its recipient, and
// the pages that were cancelled at once still are, but for the newest.
func checkChains(t *testing.T, dir string) {
	t.Helper()
	store, err := storedir.Inspect(t.Context(), dir)
	must.Succeed(t, err)
	defer store.Close()
	must.Succeed(t, store.Err())
	last, uncancelled := map[[2]uint64]uint64{}, map[uint64]bool{}
	must.Succeed(t, store.Records(t.Context(), func(r filestore.Record) error {
		e, err := bus.Decode(r.Data, r.Seq)
		must.Succeed(t, err)
		if m := e.Message; m != nil {
			for i := range m.Recipients {
				last[[2]uint64{m.Seq, uint64(i)}] = m.Seq
			}
			if m.Sender.Reference == "" {
				uncancelled[m.Seq] = true
			}
			return nil
		}
		at := [2]uint64{e.Delivery.MessageSeq, uint64(e.Delivery.Recipient)}
		gt.Equal(t, fmt.Sprint("the event before ", e.Seq), last[at], e.Previous)
		last[at] = e.Seq
		delete(uncancelled, at[0])
		return nil
	}))
	if len(last) == 0 || len(uncancelled) > 1 {
		t.Errorf("the copy has %d recipients, and %d have lost their cancellation", len(last), len(uncancelled))
	}
}
