package scenario

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

func dropsTheConnection(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }

func answersWithAPortal(w http.ResponseWriter, _ *http.Request) {
	_, _ = io.WriteString(w, "<html><body>Please log in</body></html>")
}

func throttlesInWCTP(w http.ResponseWriter, _ *http.Request) {
	answer := wctp.Document{Version: wctp.Version11, Operation: &wctp.Confirmation{Result: wctp.Failure(602, "Slow down")}}
	_ = answer.Respond(w, wctp.WriteOptions{})
}

func throttlesInHTTP(w http.ResponseWriter, _ *http.Request) {
	w.WriteHeader(http.StatusTooManyRequests)
}

// brokenCarriers are the ways in which a carrier fails a request.
var brokenCarriers = map[string]http.HandlerFunc{
	"down": gt.Unavailable, "dropping": dropsTheConnection, "hanging": gt.Hang,
	"HTML": answersWithAPortal, "throttling in WCTP": throttlesInWCTP, "throttling in HTTP": throttlesInHTTP,
}

func TestABrokenLinkHoldsUpNoOtherAndCatchesUpInOrder(t *testing.T) {
	t.Parallel()
	for name, handler := range brokenCarriers {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			sick, well, ward := gt.NewCarrier(t, carrier.Options{}), gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
			tries := watchPeer(sick.Peer, handler)
			g := gt.Start(t, ward.config(faultLink("sick", sick.URL, "timeout: 250ms"), faultLink("well", well.URL, "")))

			want := map[string][]string{}
			for i := range 9 {
				id, to := fmt.Sprint("p", i), fmt.Sprint("sick", i%3)
				ward.push(g, ward.page(id, to))
				want[to] = append(want[to], id)
			}
			gt.Eventually(t, "the link to be probed", func() bool { return len(tries.All()) > 4 })
			ward.push(g, ward.page("other", "well1"))
			ward.hears("other delivered 1000")

			sick.Behave()
			for i := range 9 {
				gt.Equal(t, "state", ward.settled(g, fmt.Sprint("p", i)).State, bus.Delivered)
			}
			got := map[string][]string{}
			for _, page := range sick.Pages.All() {
				// On a busy machine a sound attempt can time out too, and is repeated.
				got[page.Recipient] = slices.Compact(append(got[page.Recipient], page.Text))
			}
			gt.Equal(t, "pages by recipient", got, want)
		})
	}
}

func TestASlowLinkHoldsUpNoOtherAndGetsNoMoreThanItsConcurrency(t *testing.T) {
	t.Parallel()
	slow, well, ward := gt.NewCarrier(t, carrier.Options{}), gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	waiting, release := stallPeer(slow.Peer)
	g := gt.Start(t, ward.config(faultLink("slow", slow.URL, "concurrency: 2"), faultLink("well", well.URL, "")))
	for i := range 4 {
		ward.push(g, ward.page(fmt.Sprint("p", i), fmt.Sprint("slow", i)))
	}
	waiting.Next(t)
	waiting.Next(t)

	ward.push(g, ward.page("other", "well1"))
	ward.hears("other delivered 1000")
	gt.Equal(t, "requests at the slow link", len(waiting.All()), 2)

	release()
	ward.hears("p0 delivered 1000", "p1 delivered 1000", "p2 delivered 1000", "p3 delivered 1000")
	gt.Equal(t, "requests in all", len(waiting.All()), 4)
}

func TestALinkInTroubleIsProbedAndNotHammered(t *testing.T) {
	t.Parallel()
	const backlog, pause = 12, 40 * time.Millisecond
	for name, handler := range brokenCarriers {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			sick, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
			var tries gt.Inbox[time.Time]
			watchPeer(sick.Peer, func(w http.ResponseWriter, r *http.Request) {
				tries.Add(time.Now())
				handler(w, r)
			})
			g := gt.Start(t, ward.config(faultLink("sick", sick.URL, "timeout: 30ms, retry: {min: 40ms, max: 40ms}")))
			ward.push(g, ward.page("first", "sick"))
			g.Await(g.PushID("ward", "first"), func(d *bus.Delivery) bool { return d.Attempts > 1 })

			start, before := time.Now(), len(tries.All())
			many := ward.page("many", "sick0")
			for i := 1; i < backlog; i++ {
				many.Addresses = append(many.Addresses, fmt.Sprint("sick", i))
			}
			ward.push(g, many)
			gt.Eventually(t, "more probes", func() bool { return len(tries.All()) >= before+backlog })
			// A slow machine can only make this longer. Two tries may have been under way.
			if took := tries.All()[before+backlog-1].Sub(start); took < (backlog-3)*pause {
				t.Errorf("%d requests came within %v, with %v to be left between them", backlog, took, pause)
			}
		})
	}
}

func TestOnePoisonousPageDoesNotCloseALink(t *testing.T) {
	t.Parallel()
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	tries := watchPeer(metro.Peer, func(w http.ResponseWriter, r *http.Request) {
		if strings.Contains(peekAtBody(r), "poison") {
			w.WriteHeader(http.StatusForbidden)
		} else {
			metro.Normal().ServeHTTP(w, r)
		}
	})
	g := gt.Start(t, ward.config(faultLink("metro", metro.URL, "")))
	poison := ward.page("poison", "metro1")
	poison.QoS.Priority = pap.PriorityHigh
	ward.push(g, poison)
	tries.Next(t)
	tries.Next(t)

	for _, id := range []string{"p1", "p2"} {
		ward.push(g, ward.page(id, "metro2"))
		ward.hears(id + " delivered 1000")
	}
	gt.Equal(t, "status", ward.status(g, "poison"), "pending 1001")
}

func TestADeadCallbackHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	var stuck gt.Inbox[bool]
	revived := make(chan struct{})
	ward.Misbehave(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/dead" { // the same account and host as the live one
			stuck.Add(true)
			select {
			case <-revived:
			case <-t.Context().Done():
			}
		}
		ward.Normal().ServeHTTP(w, r)
	})
	g := gt.Start(t, ward.config(faultLink("metro", metro.URL, ""))+"notify: {timeout: 1m}")
	many := ward.page("many", "metro0")
	many.NotifyTo = ward.URL + "/dead"
	for i := 1; i < 100; i++ {
		many.Addresses = append(many.Addresses, fmt.Sprint("metro", i))
	}
	ward.push(g, many)
	g.Await(g.PushID("ward", "many"), (*bus.Delivery).Final)
	stuck.Next(t)

	ward.push(g, ward.page("other", "metro1"))
	ward.hears("other delivered 1000")

	close(revived)
	ward.settled(g, "many")
	gt.Equal(t, "notifications", len(ward.Posts.All()), 101)
}

func TestADeadlineIsReportedWhileThePageCannotLeave(t *testing.T) {
	t.Parallel()
	down, hanging, well := gt.NewCarrier(t, carrier.Options{}), gt.NewCarrier(t, carrier.Options{}), gt.NewCarrier(t, carrier.Options{})
	down.Misbehave(gt.Unavailable)
	_, release := stallPeer(hanging.Peer)
	defer release()
	ward := newFaultWard(t)
	g := gt.Start(t, ward.config(
		faultLink("down", down.URL, "retry: {min: 1h, max: 1h}"),
		faultLink("blocked", hanging.URL, "timeout: 1h, concurrency: 1"),
		faultLink("rationed", well.URL, "rate: 0.001"),
		faultLink("hanging", hanging.URL, "timeout: 1h"),
	))
	descriptions := map[string]string{
		"down": "Not sent before its deadline", "blocked": "Not sent before its deadline",
		"rationed": "Not sent before its deadline", "hanging": "it may have been sent",
	}
	var results []string
	deadlines := map[string]time.Time{}
	for link := range descriptions {
		ahead, late := ward.page("ahead-"+link, link+"1"), ward.page(link, link+"2")
		ahead.NotifyTo = ""
		ward.push(g, ahead)
		g.Await(g.PushID("ward", ahead.PushID), func(d *bus.Delivery) bool { return d.Attempts > 0 })
		late.DeliverBefore = time.Now().Add(3 * time.Second).Truncate(time.Second)
		ward.push(g, late)
		state := map[bool]string{false: "expired", true: "timeout"}[link == "hanging"]
		results, deadlines[link] = append(results, link+" "+state+" 4001"), late.DeliverBefore
	}

	ward.hears(results...)
	for link, want := range descriptions {
		d := ward.settled(g, link)
		gt.Contains(t, link, d.Describe(), want)
		gt.Equal(t, link+" ended before its deadline", d.Ended.Before(deadlines[link]), false)
		t.Logf("%s: ended %v after its deadline", link, d.Ended.Sub(deadlines[link]))
	}
}

func TestADeadlineAtTheEndOfTimeIsNoObstacle(t *testing.T) {
	t.Parallel()
	ward, metro := newFaultWard(t), gt.NewCarrier(t, carrier.Options{})
	g := gt.Start(t, ward.config(faultLink("metro", metro.URL, "")))
	p := ward.page("p1", "metro1")
	p.DeliverBefore = time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC)
	ward.push(g, p)
	ward.hears("p1 delivered 1000")
}

func TestAPageIsSentAgainEachTimeItIsHandedBack(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	r.push(r.page("p1", pap.DeliveryConfirmed, "5550100"), pap.CodeAccepted)
	for attempt := 1; attempt <= 2; attempt++ {
		page := r.metro.pages.Next(t)
		r.Await(r.PushID("ward", "p1"), func(d *bus.Delivery) bool { return d.Attempts == attempt && !d.Sendable() })
		r.failure(page, wctp.CodeServiceUnavailable) // without a timestamp, so both look alike
	}
	r.receipt(r.metro.pages.Next(t), wctp.NotificationDelivered)
	d := r.Await(r.PushID("ward", "p1"), (*bus.Delivery).Final)[0]
	gt.Equal(t, "state and attempts", fmt.Sprint(d.State, " ", d.Attempts), "delivered 3")
}
