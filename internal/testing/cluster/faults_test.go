//go:build cluster

package cluster

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/testing/ledger"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/pap"
)

var (
	gateways = []string{"gateway1", "gateway2"}
	servers  = []string{"nats1", "nats2", "nats3"}
)

const adminToken = "a-test-token-for-operators"

// The load is steady, and the rig bounds its total.
const pushInterval = 25 * time.Millisecond

// group is deploy/cluster.yml, with the ledger's peers in place of the simulators.
type group struct {
	*project
	rig *ledger.Rig

	mu      sync.Mutex
	longest time.Duration // without a page at the carrier, since it was last reset
}

func startGroup(t *testing.T, images []string) *group {
	t.Helper()
	g := &group{project: newProject(t, "deploy/cluster.yml", images)}
	g.compose(append([]string{"up", "--detach"}, servers...)...)

	// The peers listen on this machine's address in the project's own network.
	g.rig = ledger.Start(t, docker(t, "network", "inspect", "--format", "{{(index .IPAM.Config 0).Gateway}}", g.name+"_default"))
	config := filepath.Join(t.TempDir(), "bridge.yaml")
	must.Succeed(t, os.WriteFile(config, []byte(g.rig.Config()+`
listen: ":8080"
admin_listen: ":8081"
admin_token: ${ADMIN_TOKEN}
nats: {url: "${NATS_URL}", replicas: "${NATS_REPLICAS}"}
`), 0o644))
	g.env = append(g.env, "PAGEBRIDGE_CONFIG="+config, "ADMIN_TOKEN="+adminToken)
	g.compose(append([]string{"up", "--detach"}, gateways...)...)
	g.awaitHealthy(gateways...)
	g.awaitSpread()
	g.rig.Use(g.urls["PAGEBRIDGE_PORT"], g.urls["PAGEBRIDGE_PORT_2"])
	return g
}

func (g *group) withstandFaults() {
	t := g.t
	load, stop := context.WithCancel(t.Context())
	var loading sync.WaitGroup
	loading.Go(func() { g.load(load) })
	defer loading.Wait()
	defer stop()

	repeats := g.step("no fault", g.askAboutUnknownPushes)

	sender, other := g.awaitSpread()
	g.step("kill the gateway of the busiest link", func() { g.kill(sender, other) })
	repeats += g.step("start it again", func() { docker(t, "start", g.container(sender)); g.awaitSpread() })

	leader := g.container(g.streamLeader())
	g.step("kill the stream's leader", func() { docker(t, "kill", leader) })
	g.step("start it again", func() { docker(t, "start", leader); g.streamLeader() })

	// The server stays within reach of the gateways, which is the harder case.
	for _, cut := range []struct {
		whom   string
		choose func() string
	}{{"the stream's leader", g.streamLeader}, {"the server of the busiest link's gateway", g.serverOfSender}} {
		server, routes := cut.choose(), g.name+"_routes"
		g.step("cut off "+cut.whom, func() { docker(t, "network", "disconnect", routes, g.container(server)) })
		g.step("let it back", func() {
			docker(t, "network", "connect", "--alias", server+"-route", routes, g.container(server))
			g.streamLeader()
		})
	}

	for _, server := range servers {
		g.step("restart "+server, func() { docker(t, "restart", g.container(server)); g.streamLeader() })
	}
	for _, gateway := range gateways {
		repeats += g.step("restart "+gateway, func() { docker(t, "restart", g.container(gateway)); g.awaitSpread() })
	}
	if repeats > 0 {
		t.Errorf("%d pages were repeated without a fault", repeats)
	}

	stop()
	loading.Wait()
	g.rig.Check(patience)
}

// askAboutUnknownPushes checks that a busy cluster is not taken for a stale one.
func (g *group) askAboutUnknownPushes() {
	client := pap.Client{URL: g.urls["PAGEBRIDGE_PORT"] + "/pap", Username: "ward", Password: "secret"}
	for i := range 1000 {
		answer, err := client.Do(g.t.Context(), &pap.Document{Operation: &pap.StatusQuery{PushID: fmt.Sprint("never-", i)}})
		must.Succeed(g.t, err)
		if status, ok := answer.Operation.(*pap.StatusQueryResponse); !ok || status.Results[0].Code != pap.CodePushIDNotFound {
			g.t.Fatalf("query %d about an unknown push was answered with %+v", i, answer.Operation)
		}
	}
}

// load offers pushes until ctx ends, and keeps track of the pauses in the sending.
func (g *group) load(ctx context.Context) {
	ticker := time.NewTicker(pushInterval)
	defer ticker.Stop()
	for sends, moved := 0, time.Now(); ctx.Err() == nil; <-ticker.C {
		g.rig.Offer(1)
		g.mu.Lock()
		g.longest = max(g.longest, time.Since(moved))
		g.mu.Unlock()
		if now := g.rig.Sends(); now != sends {
			sends, moved = now, time.Now()
		}
	}
}

// step does something to the group, which must then take and finish more work
// with no further help. It returns the number of pages that were repeated.
func (g *group) step(what string, do func()) int {
	const proof = 200 // pages
	g.t.Helper()
	before := g.rig.Totals().SentTwice
	do()
	target := g.rig.Totals().Accepted + proof
	eventually(g.t, "the work to go on after: "+what, func() bool {
		totals := g.rig.Totals()
		return totals.Accepted-totals.Open >= target
	})
	repeats := g.rig.Totals().SentTwice - before
	g.mu.Lock()
	defer g.mu.Unlock()
	g.t.Logf("%-50s longest pause %4.1f s, %d repeats", what, g.longest.Seconds(), repeats)
	g.longest = 0
	return repeats
}

func (g *group) address(service string) string {
	g.t.Helper()
	return g.inspect(service, fmt.Sprintf(`{{(index .NetworkSettings.Networks %q).IPAddress}}`, g.name+"_default"))
}

// serverOfSender returns the NATS server to which the gateway of the busiest link is connected.
func (g *group) serverOfSender() string {
	g.t.Helper()
	sender, _ := g.awaitSpread()
	client := g.address(sender)
	for _, server := range servers {
		var connz struct{ Connections []struct{ IP string } }
		response, err := http.Get("http://" + g.address(server) + ":8222/connz")
		must.Succeed(g.t, err)
		must.Succeed(g.t, errors.Join(json.NewDecoder(response.Body).Decode(&connz), response.Body.Close()))
		if slices.ContainsFunc(connz.Connections, func(c struct{ IP string }) bool { return c.IP == client }) {
			return server
		}
	}
	g.t.Fatal(sender + " is connected to no server")
	return ""
}

// streamLeader waits until all three servers hold the log, and returns its leader.
func (g *group) streamLeader() (leader string) {
	g.t.Helper()
	url := "nats://" + g.address(servers[0]) + ":4222"
	eventually(g.t, "three current replicas", func() bool {
		conn, err := nats.Connect(url)
		if err != nil {
			return false
		}
		defer conn.Close()
		js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(2*time.Second))
		must.Succeed(g.t, err)
		stream, err := js.Stream(g.t.Context(), bus.Stream)
		if err != nil {
			return false
		}
		cluster := stream.CachedInfo().Cluster
		leader = cluster.Leader
		behind := slices.ContainsFunc(cluster.Replicas, func(p *jetstream.PeerInfo) bool { return !p.Current })
		return leader != "" && len(cluster.Replicas) == 2 && !behind
	})
	return leader
}
