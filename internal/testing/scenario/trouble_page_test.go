package scenario

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// bareStatus answers with an HTTP status and no body.
func bareStatus(status int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) }
}

// wctpFailureUnder answers with a wctp-Failure under an HTTP status.
func wctpFailureUnder(status int, code wctp.Code) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		answer := wctp.Document{Version: wctp.Version11, Operation: &wctp.Confirmation{Result: wctp.Failure(code, "")}}
		body, _ := answer.Marshal(wctp.WriteOptions{})
		httpd.Reply(w, status, wctp.ContentType, body)
	}
}

// singleOut has a handler answer the requests that hold a text, and collects them.
// The peer answers the others as usual.
func singleOut(peer *gt.Peer, text string, handler http.HandlerFunc) *gt.Inbox[string] {
	var requests gt.Inbox[string]
	peer.Misbehave(func(w http.ResponseWriter, r *http.Request) {
		if body := peekAtBody(r); strings.Contains(body, text) {
			requests.Add(body)
			handler(w, r)
		} else {
			peer.Normal().ServeHTTP(w, r)
		}
	})
	return &requests
}

func wasRefusedOnce(d *bus.Delivery) bool { return d.Attempts == 1 && !d.MayHaveLeft() }

// The back-off is an hour, so a page that had to wait for it would never arrive.
func TestPagesThatKeepFailingHoldUpNoOtherPager(t *testing.T) {
	t.Parallel()
	for name, handler := range map[string]http.HandlerFunc{
		"HTTP 403": bareStatus(http.StatusForbidden),
		"HTTP 429": bareStatus(http.StatusTooManyRequests),
		"WCTP 605": wctpFailureUnder(http.StatusOK, wctp.CodeServiceUnavailable),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
			singleOut(metro.Peer, "unwelcome", handler)
			g := gt.Start(t, ward.config(faultLink("metro", metro.URL, "concurrency: 1, retry: {min: 1h, max: 1h}")))
			for i := range 3 {
				id := fmt.Sprint("unwelcome", i)
				ward.push(g, ward.page(id, fmt.Sprint("metro", i)))
				g.Await(g.PushID("ward", id), wasRefusedOnce)
			}

			ward.push(g, ward.page("other", "metro4"))
			ward.hears("other delivered 1000")
			gt.Equal(t, "status", ward.status(g, "unwelcome0"), "pending 1001")
		})
	}
}

func TestANewPageAmongRefusedOnesLeavesThoughItsLinkTakesNoProbes(t *testing.T) {
	t.Parallel()
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	metro.Misbehave(func(w http.ResponseWriter, r *http.Request) {
		switch body := peekAtBody(r); {
		case strings.Contains(body, "wctp-VersionQuery"):
			w.WriteHeader(http.StatusNotFound)
		case strings.Contains(body, "unwelcome"):
			w.WriteHeader(http.StatusForbidden)
		default:
			metro.Normal().ServeHTTP(w, r)
		}
	})
	g := gt.Start(t, ward.config(faultLink("metro", metro.URL, "retry: {min: 1h, max: 1h}")))
	ward.push(g, ward.page("first", "metro-unwelcome"))
	g.Await(g.PushID("ward", "first"), wasRefusedOnce)

	many := ward.page("many", "metro0")
	for i := range 12 {
		many.Addresses = append(many.Addresses, fmt.Sprint("metro-unwelcome", i))
	}
	ward.push(g, many)
	ward.hears("many delivered 1000")
}

func TestARetryThatHangsMakesWayForANewPage(t *testing.T) {
	t.Parallel()
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	refused := singleOut(metro.Peer, "unwelcome", bareStatus(http.StatusForbidden))
	g := gt.Start(t, ward.config(faultLink("metro", metro.URL, "concurrency: 1, timeout: 1h")))
	ward.push(g, ward.page("unwelcome", "metro1"))
	refused.Next(t)
	singleOut(metro.Peer, "unwelcome", gt.Hang).Next(t)
	singleOut(metro.Peer, "unwelcome", bareStatus(http.StatusForbidden)) // only that one attempt hangs

	ward.push(g, ward.page("other", "metro2"))
	ward.hears("other delivered 1000")
}

func TestACarriersCodeCountsUnderAnyHTTPStatus(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	for _, status := range []int{http.StatusForbidden, http.StatusInternalServerError, http.StatusServiceUnavailable} {
		id := fmt.Sprint("under-", status)
		sends := singleOut(r.metro.Peer, id, wctpFailureUnder(status, 403))
		r.push(r.page(id, pap.DeliveryUnconfirmed, "5550100"), pap.CodeAccepted)
		r.ends(id, "undeliverable 2002")
		gt.Equal(t, "sends of "+id, len(sends.All()), 1)
	}
}

func TestAPageThatIsTooLargeForItsLinkFailsAndTheNextLeaves(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	singleOut(r.metro.Peer, "too-large", bareStatus(http.StatusRequestEntityTooLarge))
	singleOut(r.phones.Peer, "too-large", bareStatus(http.StatusRequestEntityTooLarge))
	for _, to := range []string{"5550100", "9990100"} {
		r.push(r.page("too-large-"+to, pap.DeliveryUnconfirmed, to), pap.CodeAccepted)
		r.push(r.page("next-"+to, pap.DeliveryUnconfirmed, to), pap.CodeAccepted)
		r.ends("too-large-"+to, "undeliverable 2006")
		r.taken("next-" + to)
	}
}

func TestALinkThatAnswersWithNothingGetsThreeCopiesOfEachPage(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	sends := singleOut(r.metro.Peer, "unanswered", bareStatus(http.StatusOK))
	r.push(r.page("unanswered-1", pap.DeliveryUnconfirmed, "5550100"), pap.CodeAccepted)
	r.push(r.page("unanswered-2", pap.DeliveryConfirmed, "5550100"), pap.CodeAccepted)
	r.push(r.page("last", pap.DeliveryUnconfirmed, "5550100"), pap.CodeAccepted)
	r.ends("last", "delivered 1000 unconfirmed")

	var last *wctp.SubmitRequest
	var texts []string
	for _, body := range sends.All() {
		last = gt.Is[*wctp.SubmitRequest](t, gt.ValidWCTP(t, []byte(body)).Operation)
		texts = append(texts, strings.TrimPrefix(fmt.Sprint(last.Payload), "unanswered-"))
	}
	gt.Equal(t, "the pages that were sent", texts, []string{"1", "1", "1", "2", "2", "2"})
	r.ends("unanswered-1", "unknown 4000")
	r.receipt(last, wctp.NotificationDelivered)
	gt.Contains(t, "the result", r.ends("unanswered-2", "delivered 1000 confirmed"), "possible repeat")
}

func TestAnOutageUsesUpNoPage(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	r.metro.Misbehave(bareStatus(http.StatusBadGateway))
	r.phones.Misbehave(bareStatus(http.StatusBadGateway))
	r.push(r.page("p1", pap.DeliveryUnconfirmed, "5550100", "9990100"), pap.CodeAccepted)
	r.Await(r.PushID("ward", "p1"), func(d *bus.Delivery) bool { return d.Attempts > 4 })

	r.metro.Behave()
	r.phones.Behave()
	r.taken("p1")
}

func TestWaitingPagesFollowALinkThatIsRenamed(t *testing.T) {
	t.Parallel()
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	metro.Misbehave(gt.Unavailable)
	before := ward.config(faultLink("metro", metro.URL, "retry: {min: 1h, max: 1h}"))
	g := gt.Start(t, before)
	ward.push(g, ward.page("p1", "metro1"))
	ward.push(g, ward.page("p2", "metro1"))
	g.Await(g.PushID("ward", "p1"), wasRefusedOnce)

	metro.Behave()
	g.Reload(strings.ReplaceAll(before, ": metro", ": citywide"))
	ward.hears("p1 delivered 1000", "p2 delivered 1000")
	gt.Equal(t, "pages", textsTakenBy(metro), []string{"p1", "p2"})
	gt.Equal(t, "link", ward.settled(g, "p1").Link, "citywide")
}
