package scenario

import (
	"fmt"
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/sim/ppg"
	"github.com/pagebridge/pagebridge/pap"
)

// The way is: initiator, PAP, the near gateway, WCTP, the far gateway, PAP, proxy.
func TestChainedGatewaysCarryAConfirmedPushThereAndItsResultBack(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"push", "poll", "transient"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			proxy, app := gt.NewPPG(t, ppg.Options{}), gt.NewListener(t)
			farConfig := func(results string) string {
				return fmt.Sprintf(`
accounts: [{name: near, password: link, sender_ids: ["gw@near.example"], strict: true, %s}]
links: [{name: phones, protocol: pap, url: %q, address: "WAPPUSH=+{id}/TYPE=PLMN@ppg"}]
routes: [{match: "*", link: phones}]`, results, proxy.URL)
			}
			far := gt.Start(t, farConfig("poller_id: near.example"))
			near := gt.Start(t, fmt.Sprintf(`
accounts: [{name: ward, password: secret, callbacks: [%q]}]
links: [{name: far, protocol: wctp, url: "%s/wctp", sender_id: gw@near.example, security_code: link, mode: %s, poll_interval: 10ms%s}]
routes: [{match: "*", link: far}]`, app.URL, far.URL(), mode, map[string]string{"poll": ", poller_id: near.example"}[mode]))
			if mode == "push" {
				far.Reload(farConfig(fmt.Sprintf("callbacks: [%q]", near.URL())))
			}

			push := func(number string) *pap.ResultNotification {
				answer := near.As("ward", "secret").PAP(pap.Version20, &pap.Push{
					PushID: "to-" + number, Addresses: []string{"WAPPUSH=+" + number + "/TYPE=PLMN@near"}, NotifyTo: app.URL,
					QoS:     &pap.QoS{DeliveryMethod: pap.DeliveryConfirmed, Priority: pap.PriorityHigh},
					Content: pap.Entity{ContentType: "text/plain", Body: []byte("K+ <3 & falling")},
				})
				gt.Equal(t, "code", gt.Is[*pap.PushResponse](t, answer).Code, pap.CodeAccepted)
				result := app.Result(t)
				gt.Equal(t, "push-id", result.PushID, "to-"+number)
				return result
			}

			result := push("15550100")
			gt.Equal(t, "result", fmt.Sprint(result.State, " ", result.Code), "delivered 1000 OK")
			gt.Equal(t, "delivery method", result.QoS.DeliveryMethod, pap.DeliveryConfirmed)
			arrived := proxy.Pushes.Next(t)
			gt.Equal(t, "push", arrived.Address+" "+string(arrived.Content.Body), "WAPPUSH=+15550100/TYPE=PLMN@ppg K+ <3 & falling")
			gt.Equal(t, "priority", gt.Is[*pap.Push](t, arrived.Document.Operation).QoS.Priority, pap.PriorityHigh)

			result = push("15550403")
			gt.Equal(t, "a refused push", fmt.Sprintf("%s %d", result.State, result.Code), "undeliverable 2002")
			result = push("15550105")
			gt.Equal(t, "an expired push", fmt.Sprintf("%s %d", result.State, result.Code), "expired 4000")
		})
	}
}
