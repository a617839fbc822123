package scenario

import (
	"fmt"
	"net/http"
	"net/http/httputil"
	"net/url"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/engine/share"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// startGatewayPair starts two gateways on one NATS. In the configuration, NODE
// stands for "leader" in the first and "standby" in the other. The leader starts with
// all the work, and keeps the chores, a single link and a single account.
func startGatewayPair(t *testing.T, yaml string) (leader, standby *gt.Gateway) {
	t.Helper()
	yaml += startOutsideNATS(t).config
	leader = gt.Start(t, strings.ReplaceAll(yaml, "NODE", "leader"))
	gt.Eventually(t, "a leader", func() bool { return leader.Dispatcher().Holding().Holds(share.Chores) })
	return leader, gt.Start(t, strings.ReplaceAll(yaml, "NODE", "standby"))
}

func TestAnyGatewayOfAGroupTakesAnyRequestOrReceipt(t *testing.T) {
	t.Parallel()
	balancer := gt.NewPeer(t, http.HandlerFunc(gt.Unavailable))
	metro, ward := gt.NewCarrier(t, carrier.Options{ReplyURL: balancer.URL + "/wctp"}), newFaultWard(t)
	leader, standby := startGatewayPair(t, ward.config(faultLink("metro", metro.URL, "")))
	target, err := url.Parse(standby.URL())
	must.Succeed(t, err)
	balancer.Misbehave(httputil.NewSingleHostReverseProxy(target).ServeHTTP)

	for id, pair := range map[string][2]*gt.Gateway{"a": {leader, standby}, "b": {standby, leader}} {
		one, other := pair[0], pair[1]
		confirmed, held := ward.page(id, "metro1"), ward.page(id+"-held", "metro1")
		confirmed.QoS.DeliveryMethod, held.DeliverAfter = pap.DeliveryConfirmed, time.Now().Add(time.Hour)
		ward.push(one, confirmed)
		ward.hears(id + " delivered 1000")
		gt.Equal(t, "status", ward.status(other, id), "delivered 1000")
		gt.Equal(t, "a repeat", ward.try(other, confirmed).Code, pap.CodeDuplicatePushID)

		ward.push(one, held)
		gt.Equal(t, "cancel", ward.cancel(other, held.PushID), pap.CodeOK)
		ward.hears(held.PushID + " cancelled 1000")
	}
	gt.Equal(t, "pages", len(metro.Pages.All()), 2)
}

func TestAGroupKeepsTheOrderOfPages(t *testing.T) {
	t.Parallel()
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	leader, standby := startGatewayPair(t, ward.config(faultLink("metro", metro.URL, "")))
	clients := [...]pap.Client{
		{URL: standby.URL() + "/pap", Username: "ward", Password: "secret"},
		{URL: leader.URL() + "/pap", Username: "ward", Password: "secret"},
	}
	var want []string
	for i := range 100 {
		want = append(want, fmt.Sprint("p", i))
		_, err := clients[i%2].Do(t.Context(), &pap.Document{Version: pap.Version20, Operation: ward.page(want[i], "metro1")})
		must.Succeed(t, err)
	}
	gt.Eventually(t, "every page", func() bool { return len(metro.Pages.All()) >= len(want) })
	gt.Equal(t, "pages", textsTakenBy(metro), want)
}

func TestOneGatewayPollsACarrierAndAnotherTakesOver(t *testing.T) {
	t.Parallel()
	var byLeader, byStandby atomic.Int64
	metro := gt.NewCarrier(t, carrier.Options{Poll: true, OnRequest: func(doc *wctp.Document) {
		if poll, ok := doc.Operation.(*wctp.PollForMessages); ok && poll.PollerID == "leader" {
			byLeader.Add(1)
		} else if ok {
			byStandby.Add(1)
		}
	}})
	ward := newFaultWard(t)
	leader, standby := startGatewayPair(t, ward.config(faultLink("metro", metro.URL, "mode: poll, poller_id: NODE, poll_interval: 20ms")))
	confirm := func(id string) {
		push := ward.page(id, "metro1")
		push.QoS.DeliveryMethod = pap.DeliveryConfirmed
		ward.push(standby, push)
		ward.hears(id + " delivered 1000")
	}
	confirm("p1")
	before := byLeader.Load()
	gt.Eventually(t, "more polls", func() bool { return byLeader.Load() > before+20 })
	gt.Equal(t, "polls by the standby", byStandby.Load(), 0)

	leader.Stop()
	confirm("p2")
	gt.Equal(t, "the standby polls", byStandby.Load() > 0, true)
	gt.Equal(t, "pages", textsTakenBy(metro), []string{"p1", "p2"})
}

func TestALinksRateHoldsForTheWholeGroup(t *testing.T) {
	t.Parallel()
	const rate, each = 20, 12
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	leader, standby := startGatewayPair(t, ward.config(faultLink("metro", metro.URL, fmt.Sprint("rate: ", rate))))
	start := time.Now()
	for id, g := range map[string]*gt.Gateway{"a": leader, "b": standby} {
		push := ward.page(id, "metro"+id)
		for i := 1; i < each; i++ {
			push.Addresses = append(push.Addresses, fmt.Sprint("metro", id, i))
		}
		ward.push(g, push)
	}
	gt.Eventually(t, "every page", func() bool { return len(metro.Pages.All()) == 2*each })
	// A slow machine can only make this longer.
	if took := time.Since(start); took < (2*each-1)*time.Second/rate {
		t.Errorf("%d pages left within %v, at a rate of %d a second", 2*each, took, rate)
	}
}

func TestAPollerIsServedByEitherGateway(t *testing.T) {
	t.Parallel()
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	leader, standby := startGatewayPair(t, ward.withPoller(ward.config(faultLink("metro", metro.URL, ""))))
	gt.Equal(t, "code", ward.submit(leader, "m1"), wctp.CodeOK)

	var held []wctp.PolledMessage
	gt.Eventually(t, "a status", func() bool { held = ward.poll(standby); return len(held) > 0 })
	gt.Equal(t, "messages after the acknowledgement", len(ward.poll(leader, held...)), 0)
	gt.Equal(t, "and at the other gateway", len(ward.poll(standby)), 0)
}

func TestASlowAttemptIsNotRepeatedWhenItsGatewayStepsDown(t *testing.T) {
	t.Parallel()
	slow, well, ward := gt.NewCarrier(t, carrier.Options{}), gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	waiting, release := stallPeer(slow.Peer)
	leader, standby := startGatewayPair(t, ward.config(faultLink("slow", slow.URL, ""), faultLink("well", well.URL, "")))
	gt.Eventually(t, "the links to be spread", func() bool { return standby.Dispatcher().Holding().Holds(share.Link("well")) })
	ward.push(standby, ward.page("p1", "slow1"))
	waiting.Next(t)

	var stopping sync.WaitGroup
	stopping.Go(func() { leader.Gateway.Stop(t.Context()) })
	gt.Eventually(t, "the standby to take over", func() bool { return standby.Dispatcher().Holding().Holds(share.Link("slow")) })
	ward.push(standby, ward.page("p2", "well1"))
	ward.hears("p2 delivered 1000")

	release()
	stopping.Wait()
	ward.hears("p1 delivered 1000")
	gt.Equal(t, "attempts", ward.settled(standby, "p1").Attempts, 1)
}

func TestAPauseHoldsForTheWholeGroup(t *testing.T) {
	t.Parallel()
	metro, other, ward := gt.NewCarrier(t, carrier.Options{}), gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	yaml := ward.config(faultLink("metro", metro.URL, ""), faultLink("other", other.URL, ""))
	leader, standby := startGatewayPair(t, yaml+"admin_listen: 127.0.0.1:0\n")
	admin := func(g *gt.Gateway) *api.Client { return &api.Client{URL: g.AdminURL(), HTTP: http.DefaultClient} }
	nothingLeaves := func(g *gt.Gateway, id string) {
		ward.push(g, ward.page(id, "metro1"))
		ward.push(g, ward.page("behind-"+id, "other1"))
		ward.hears("behind-" + id + " delivered 1000")
		gt.Equal(t, "pages on the paused link", textsTakenBy(metro), nil)
	}

	_, err := admin(standby).Switch(t.Context(), api.Pause, "metro", api.Reason{})
	must.Succeed(t, err)
	gt.Eventually(t, "the leader to see the pause", func() bool {
		links, err := admin(leader).Links(t.Context())
		return err == nil && links.Links[0].Paused
	})
	nothingLeaves(leader, "p1")
	leader.Stop()
	nothingLeaves(standby, "p2")

	leader.Restart("") // it no longer leads
	_, err = admin(leader).Switch(t.Context(), api.Resume, "metro", api.Reason{})
	must.Succeed(t, err)
	ward.hears("p1 delivered 1000", "p2 delivered 1000")
}

func TestEveryGatewaySaysWhichDoesWhat(t *testing.T) {
	t.Parallel()
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	leader, standby := startGatewayPair(t, ward.config(faultLink("east", metro.URL, ""), faultLink("west", metro.URL, ""))+"admin_listen: 127.0.0.1:0\n")
	first, second := adminRig{&papRig{Gateway: leader, t: t}}, adminRig{&papRig{Gateway: standby, t: t}}
	first.measures(`pagebridge_lease{kind="link",name="east"} 1`, `pagebridge_lease{kind="link",name="west"} 0`, `pagebridge_lease{kind="account",name="ward"} 1`)
	second.measures(`pagebridge_lease{kind="link",name="east"} 0`, `pagebridge_lease{kind="link",name="west"} 1`)

	host, err := os.Hostname()
	must.Succeed(t, err)
	name := func(g *gt.Gateway) string { return host + strings.TrimPrefix(g.URL(), "http://127.0.0.1") }
	status, err := second.api().Status(t.Context())
	must.Succeed(t, err)
	gt.Equal(t, "the gateways", status.Gateways, []api.Gateway{
		{Name: name(leader), Links: []string{"east"}, Accounts: []string{"ward"}, Chores: true},
		{Name: name(standby), Self: true, Links: []string{"west"}, Accounts: []string{}},
	})
	gt.Contains(t, "the overview", string(second.ask("GET /", "").Body), "Sent by "+name(leader))
	gt.Contains(t, "the system page", string(second.ask("GET /system", "").Body), name(standby)+"</span><small>This gateway")
}
