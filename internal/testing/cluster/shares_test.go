//go:build cluster

package cluster

import (
	"net/http"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

const (
	// busiestLink is where most of the ledger's pages go.
	busiestLink = "metro"
	// takenOverWithin is what the manual promises of a dead gateway's share.
	takenOverWithin = 5 * time.Second
)

var links = []string{"hasty", busiestLink, "polled"}

// shares returns a gateway's own row in the group, and how many gateways it sees.
func (g *group) shares(gateway string) (own api.Gateway, members int) {
	port := map[string]string{"gateway1": "PAGEBRIDGE_ADMIN_PORT", "gateway2": "PAGEBRIDGE_ADMIN_PORT_2"}[gateway]
	status, err := (&api.Client{URL: g.urls[port], Token: adminToken, HTTP: http.DefaultClient}).Status(g.t.Context())
	if err != nil {
		return own, 0
	}
	if i := slices.IndexFunc(status.Gateways, func(m api.Gateway) bool { return m.Self }); i >= 0 {
		own = status.Gateways[i]
	}
	return own, len(status.Gateways)
}

// awaitSpread waits until each gateway has some of the links, and each link one
// gateway. It returns the gateway that has the busiest link, and the other.
func (g *group) awaitSpread() (sender, other string) {
	g.t.Helper()
	eventually(g.t, "the links to be spread", func() bool {
		first, members := g.shares(gateways[0])
		second, _ := g.shares(gateways[1])
		if sender, other = gateways[0], gateways[1]; slices.Contains(second.Links, busiestLink) {
			sender, other = other, sender
		}
		all := slices.Sorted(slices.Values(slices.Concat(first.Links, second.Links)))
		return members == len(gateways) && len(first.Links) > 0 && len(second.Links) > 0 && slices.Equal(all, links)
	})
	return sender, other
}

// kill ends one gateway. The other must go on with its own links, and take the rest.
func (g *group) kill(victim, survivor string) {
	g.t.Helper()
	own, _ := g.shares(survivor)
	docker(g.t, "kill", g.container(victim))
	killed, sends := time.Now(), g.rig.Sends()
	meanwhile := 0
	eventually(g.t, survivor+" to take over", func() bool {
		sent := g.rig.Sends() - sends
		now, _ := g.shares(survivor)
		if slices.Equal(now.Links, own.Links) {
			meanwhile = sent
		}
		return slices.Equal(now.Links, links) && len(now.Accounts) == 1 && now.Chores
	})
	took := time.Since(killed)
	g.t.Logf("%s took over after %.1f s, and had meanwhile sent %d pages on %v", survivor, took.Seconds(), meanwhile, own.Links)
	// The load gives every link at least five pages a second.
	if took >= takenOverWithin || meanwhile < 5 {
		g.t.Errorf("the takeover was too slow, or %s did not go on with its own links", survivor)
	}
}
