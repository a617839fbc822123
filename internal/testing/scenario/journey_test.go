package scenario

import (
	"fmt"
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/internal/tool/sim/ppg"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

func TestConfirmedPushIsDeliveredInEveryMode(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"push", "poll", "transient"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			metro, app := gt.NewCarrier(t, carrier.Options{Poll: mode == "poll"}), gt.NewListener(t)
			g := gt.Start(t, fmt.Sprintf(`
accounts: [{name: ward, password: secret, callbacks: [%q]}]
links: [{name: metro, protocol: wctp, url: %q, sender_id: gw@clinic.example, mode: %s, poll_interval: 10ms}]
routes: [{match: "*", link: metro}]`, app.URL, metro.URL, mode))

			const address = "WAPPUSH=+1-555-0100/TYPE=PLMN@gw"
			answer := g.As("ward", "secret").PAP(pap.Version20, &pap.Push{
				PushID: "p1", Addresses: []string{address}, NotifyTo: app.URL + "/results",
				QoS:     &pap.QoS{DeliveryMethod: pap.DeliveryConfirmed},
				Content: pap.Entity{ContentType: "text/plain; charset=utf-8", Body: []byte("Bed 4: give 5 µg")},
			})
			gt.Equal(t, "code", gt.Is[*pap.PushResponse](t, answer).Code, pap.CodeAccepted)

			page := metro.Pages.Next(t)
			gt.ValidWCTP(t, page.Raw)
			gt.Equal(t, "page", page.Recipient+" "+page.Text, "15550100 Bed 4: give 5 ug")

			result := app.Result(t)
			gt.Equal(t, "result", fmt.Sprint(result.PushID, " ", result.Address, " ", result.State, " ", result.Code), "p1 "+address+" delivered 1000 OK")
			gt.Equal(t, "delivery method", result.QoS.DeliveryMethod, pap.DeliveryConfirmed)
		})
	}
}

func TestSubmitRequestIsDeliveredThroughAPushProxy(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"push", "poll"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			proxy, host := gt.NewPPG(t, ppg.Options{NoNotifications: mode == "poll"}), gt.NewListener(t)
			g := gt.Start(t, fmt.Sprintf(`
accounts: [{name: ward, password: secret, sender_ids: ["*@clinic.example"], wctp_url: %q}]
links: [{name: phones, protocol: pap, url: %q, mode: %s, poll_interval: 10ms}]
routes: [{match: "*", link: phones}]`, host.URL, proxy.URL, mode))

			result, _ := g.As("", "").WCTP(wctp.Version13, &wctp.SubmitRequest{
				Originator: wctp.Originator{SenderID: "nurse@clinic.example", SecurityCode: "secret"},
				Control:    wctp.MessageControl{MessageID: "m1", NotifyWhenQueued: true, NotifyWhenDelivered: true},
				Recipient:  wctp.Recipient{RecipientID: "5550100"}, Payload: wctp.Alphanumeric("Call the lab"),
			}).Result()
			gt.Equal(t, "code", result.Code, wctp.CodeOK)

			push := proxy.Pushes.Next(t)
			gt.ValidPAP(t, push.ContentType, push.Raw)
			gt.Equal(t, "push", push.Recipient+" "+string(push.Content.Body), "5550100 Call the lab")
			for _, want := range []wctp.Notification{wctp.NotificationQueued, wctp.NotificationDelivered} {
				status := gt.Is[*wctp.StatusInfo](t, host.WCTP(t).Operation)
				gt.Equal(t, "status", status.Header.ResponseToMessageID+" "+string(status.Notification), "m1 "+string(want))
			}
		})
	}
}
