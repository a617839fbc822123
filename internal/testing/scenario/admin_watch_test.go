package scenario

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// newCarrierRig is a gateway whose link metro is the simulated carrier, which sends receipts.
func newCarrierRig(t *testing.T, top string) adminRig {
	t.Helper()
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	g := gt.Start(t, ward.config(faultLink("metro", metro.URL, ""))+"admin_listen: 127.0.0.1:0\n"+top)
	return adminRig{&papRig{Gateway: g, t: t}}
}

func TestATestPageShowsEachStepToItsReceipt(t *testing.T) {
	t.Parallel()
	r := newCarrierRig(t, "")
	out := r.bridge(0, "test", "5550100", "--link", "metro") // no route matches this recipient
	for _, step := range []string{"Accepted for link metro", "Attempt 1 on metro", "The device has it", "Delivered to the device"} {
		gt.Equal(t, "how often it says "+step, strings.Count(out, step), 1)
	}
	gt.Contains(t, "the audit", r.audit(api.Query{})[0], "(local) test ")
	r.prints("ended as undeliverable", 1, "test", "5550403", "--link", "metro")
	r.prints("No route matches", 1, "test", "5550100")
	r.prints(`there is no link "subway"`, 1, "test", "5550100", "--link", "subway")
}

func TestATestPageFindsAWrongPasswordAndIsNotSentLater(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	r.phones.Misbehave(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusUnauthorized) })
	r.prints("HTTP 401 Unauthorized", 1, "test", "9550100")
	r.prints("Check the link's username and password", 0, "links")
	r.finds(api.Query{State: "pending"})
}

func TestTheHeartbeatIsSentOnceInAnIntervalAndMeasured(t *testing.T) {
	t.Parallel()
	r := newCarrierRig(t, "heartbeat: {recipient: 5550100, link: metro, interval: 3650d}")
	for range 2 {
		gt.Eventually(t, "the heartbeat to arrive", func() bool {
			return !strings.Contains(string(r.ask("GET /metrics", "").Body), "pagebridge_heartbeat_last_success_timestamp_seconds 0\n")
		})
		r.measures("pagebridge_heartbeat_interval_seconds 3.1536e+08")
		r.Restart("")
	}
	r.finds(api.Query{Account: "(heartbeat)"}, "heartbeat-"+time.Now().Truncate(3650*24*time.Hour).UTC().Format(time.RFC3339)+" 5550100 delivered")
}

func TestALinkWhoseReceiptsHaveStoppedGetsAWarning(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{metro: "receipt_timeout: 100ms"})
	r.push(r.page("p1", pap.DeliveryConfirmed, "5550100"), pap.CodeAccepted)
	gt.Eventually(t, "the warning", func() bool { return strings.Contains(r.Log(), "a link's receipts have stopped") })
	r.prints("check public_url", 0, "links")
	gt.Contains(t, "the console", string(r.ask("GET /", "").Body), "public_url")
	r.measures(`pagebridge_link_receipts_stopped{link="metro"} 1`, `pagebridge_link_receipts_stopped{link="phones"} 0`)

	receipt := &wctp.StatusInfo{Header: papResponseHeader(r.metro.pages.Next(t).Control.MessageID), Notification: wctp.NotificationDelivered}
	body, err := (&wctp.Document{Version: wctp.Version13, Operation: receipt}).Marshal(wctp.WriteOptions{})
	must.Succeed(t, err)
	response, err := http.Post(r.URL()+"/paging/wctp", wctp.ContentType, strings.NewReader(string(body)))
	must.Succeed(t, err)
	must.Succeed(t, response.Body.Close())
	gt.Contains(t, "the log", r.Log(), "a receipt was posted to a wrong path")
	gt.Contains(t, "the log", r.Log(), "path=/paging/wctp")

	r.post(receipt, wctp.CodeOK)
	gt.Eventually(t, "the all-clear", func() bool { return strings.Contains(r.Log(), "a link's receipts are coming again") })
}

func TestAnIdleLinkIsKnownToBeDownAndItsFallbackIsReady(t *testing.T) {
	t.Parallel()
	metro, backup, ward := gt.NewCarrier(t, carrier.Options{}), gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	config := ward.config(faultLink("metro", metro.URL, "check_interval: 20ms"), faultLink("backup", backup.URL, ""))
	config = strings.Replace(config, "link: metro", "link: metro, fallback: backup, fallback_after: 1ms", 1)
	r := adminRig{&papRig{Gateway: gt.Start(t, config+"admin_listen: 127.0.0.1:0"), t: t}}
	shows := func(want string) {
		t.Helper()
		var got string
		defer func() { gt.Contains(t, "the link", got, want) }()
		gt.Eventually(t, "the link to show "+want, func() bool {
			links, err := r.api().Links(t.Context())
			must.Succeed(t, err)
			got = links.Links[0].Health() + " " + links.Links[0].Trouble()
			return strings.Contains(got, want)
		})
	}
	for want, answer := range map[string]http.HandlerFunc{
		"down HTTP 404 Not Found. Check the link's url":                                   http.NotFound,
		"down HTTP 301 Moved Permanently to https://new.example/wctp. The link redirects": http.RedirectHandler("https://new.example/wctp?key=x", http.StatusMovedPermanently).ServeHTTP,
		"what answers there does not speak WCTP":                                          func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("<html>Welcome</html>")) },
	} {
		metro.Misbehave(answer)
		shows(want)
		metro.Behave()
		shows("up ")
	}

	metro.Misbehave(http.NotFound)
	shows("down")
	ward.push(r.Gateway, ward.page("p1", "metro1"))
	gt.Equal(t, "the link that took the page", ward.settled(r.Gateway, "p1").Link, "backup")
}
