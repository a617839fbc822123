package scenario

import (
	"crypto/tls"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/pagebridge/pagebridge/internal/gateway"
	"github.com/pagebridge/pagebridge/internal/testing/certtest"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

func TestReloadChangesAccountsRoutesAndCodes(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	r.metro.says(wctp.CodeInvalidRecipient, wctp.CodeInvalidRecipient)
	r.push(r.page("before", 0, "5550100"), pap.CodeAccepted)
	r.ends("before", "undeliverable 2002")
	r.push(r.page("unrouted", 0, "7550100"), pap.CodeAddressError)

	changed := r.yaml(papSettings{metro: "codes: {403: {state: undeliverable, code: 2500}}"})
	r.Reload(strings.NewReplacer(`"5*"`, `"7*"`, "name: lab", "name: pharmacy").Replace(changed))
	r.push(r.page("after", 0, "7550100"), pap.CodeAccepted)
	r.ends("after", "undeliverable 2500")
	r.push(r.page("unrouted", 0, "5550100"), pap.CodeAddressError)
	for user, want := range map[string]wctp.Code{"lab": wctp.CodeInvalidSecurityCode, "pharmacy": wctp.CodeOK} {
		request := papRequest("m1", "7550100")
		request.Originator = wctp.Originator{SenderID: user + "@clinic.example"}
		result, _ := r.As(user, papLabPassword).WCTP(wctp.Version13, request).Result()
		gt.Equal(t, "the answer to "+user, result.Code, want)
	}
}

func TestReloadMovesABacklogAndLetsAnAttemptFinish(t *testing.T) {
	t.Parallel()
	old, moved, ward := gt.NewCarrier(t, carrier.Options{}), gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	arrived, release := stallPeer(old.Peer)
	g := gt.Start(t, ward.config(faultLink("metro", old.URL, "")))
	ward.push(g, ward.page("in flight", "metro1"))
	arrived.Next(t)
	ward.push(g, ward.page("behind it", "metro1"))

	g.Reload(ward.config(faultLink("metro", moved.URL, "")))
	release()
	ward.hears("in flight delivered 1000", "behind it delivered 1000")
	gt.Equal(t, "pages", [][]string{textsTakenBy(old), textsTakenBy(moved)}, [][]string{{"in flight"}, {"behind it"}})
}

func TestReloadUnderLoadDropsAndRepeatsNothing(t *testing.T) {
	t.Parallel()
	const senders, each = 4, 50
	a, b, ward := gt.NewCarrier(t, carrier.Options{}), gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	configs := []string{
		ward.config(faultLink("metro", a.URL, "concurrency: 2")),
		ward.config(faultLink("metro", b.URL, "concurrency: 8"), faultLink("county", a.URL, "")),
	}
	g := gt.Start(t, configs[0])
	client := pap.Client{URL: g.URL() + "/pap", Username: "ward", Password: "secret"}

	var (
		load sync.WaitGroup
		want []string
	)
	for sender := range senders {
		for n := range each {
			want = append(want, fmt.Sprintf("p%d-%d", sender, n))
		}
		ids := want[sender*each:]
		load.Go(func() {
			for _, id := range ids {
				push := ward.page(id, fmt.Sprint("metro", sender))
				push.QoS.DeliveryMethod = pap.DeliveryConfirmed // so that receipts cross reloads too
				if _, err := client.Do(t.Context(), &pap.Document{Operation: push}); err != nil {
					t.Errorf("%s: %v", id, err)
				}
			}
		})
	}
	for n := range want { // a reload for every fifth result
		gt.Contains(t, "a result", string(ward.Posts.Next(t).Body), `message-state="delivered"`)
		if n%5 == 0 {
			g.Reload(configs[(n/5+1)%2])
		}
	}
	load.Wait()
	for _, id := range want {
		ward.settled(g, id)
	}
	gt.Equal(t, "pages", slices.Sorted(slices.Values(append(textsTakenBy(a), textsTakenBy(b)...))), slices.Sorted(slices.Values(want)))
	gt.Equal(t, "notifications", len(ward.Posts.All()), len(want))
	gt.Equal(t, "both carriers were used", len(a.Pages.All()) > 0 && len(b.Pages.All()) > 0, true)
}

func TestReloadRenewsTheCertificateAndKeepsOpenConnections(t *testing.T) {
	t.Parallel()
	settings := func() (certtest.Cert, papSettings) {
		cert, certFile, keyFile := securityCert(t)
		return cert, papSettings{top: fmt.Sprintf("tls: {cert: %q, key: %q}", certFile, keyFile)}
	}
	old, before := settings()
	renewed, after := settings()
	r := newPAPRig(t, before)
	trusting := func(cert certtest.Cert) func() bool {
		transport := &http.Transport{TLSClientConfig: &tls.Config{RootCAs: cert.Pool}}
		t.Cleanup(transport.CloseIdleConnections)
		client := pap.Client{URL: r.URL() + "/pap", HTTP: &http.Client{Transport: transport}, Username: "ward", Password: papWardPassword}
		return func() bool {
			_, err := client.Do(t.Context(), &pap.Document{Operation: &pap.StatusQuery{PushID: "p1"}})
			return err == nil
		}
	}
	open := trusting(old)
	gt.Equal(t, "the old and the new one before", []bool{open(), trusting(renewed)()}, []bool{true, false})
	r.Reload(r.yaml(after))
	gt.Equal(t, "the old and the new one after", []bool{trusting(old)(), trusting(renewed)()}, []bool{false, true})
	gt.Equal(t, "the open connection", open(), true)
}

func TestReloadKeepsWhatTakesARestart(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{top: "admin_token: " + adminToken})
	reload := func(top string) string {
		cfg, err := gateway.ParseConfig([]byte(r.yaml(papSettings{top: "listen: 127.0.0.1:1\n" + top})), t.TempDir())
		must.Succeed(t, err)
		return fmt.Sprint(r.Gateway.Gateway.Reload(cfg))
	}
	_, cert, key := securityCert(t)
	gt.Equal(t, "new ports and stores", reload("retention: 1h\nadmin_token: "+adminToken), "[listen admin_listen retention nats] <nil>")
	gt.Contains(t, "TLS", reload(fmt.Sprintf("tls: {cert: %q, key: %q}", cert, key)), "takes a restart")
	gt.Contains(t, "no listener and no token", reload(""), "admin_token cannot go")
	gt.Equal(t, "the API without the token", r.ask("GET /api/v1/links", "").Status, http.StatusUnauthorized)
	r.settle("p1", "5550100")
}
