//go:build interop

package interop

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/kannel"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/wctp"
)

func TestMain(m *testing.M) {
	code, err := kannel.Isolate(m.Run)
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
	}
	os.Exit(code)
}

func startKannel(t *testing.T, onSMS func(kannel.SMS)) *kannel.Kannel {
	t.Helper()
	var log bytes.Buffer
	k, err := kannel.Start(t.Context(), kannel.Options{Log: &log, OnSMS: onSMS})
	if err != nil {
		t.Fatalf("%v\n%s", err, &log)
	}
	t.Cleanup(func() {
		k.Stop()
		if t.Failed() {
			t.Logf("Kannel's log:\n%s", &log)
		}
	})
	return k
}

func TestSubmitRequestReachesKannelsSMSCentre(t *testing.T) {
	var inbox gt.Inbox[kannel.SMS]
	k := startKannel(t, inbox.Add)
	for _, content := range []string{"text", "si"} {
		t.Run(content, func(t *testing.T) {
			host := gt.NewListener(t)
			g := gt.Start(t, fmt.Sprintf(`
accounts: [{name: ward, password: secret, sender_ids: ["*@clinic.example"], wctp_url: %q}]
links:
  - name: kannel
    protocol: pap
    url: %q
    address: "WAPPUSH=+{id}/TYPE=PLMN@ppg.example"
    networks: [gsm]
    bearers: [sms]
    receipts: false
    content: %s
routes: [{match: "*", link: kannel}]`, host.URL, k.URL, content))

			const text = "Bed 4: K+ <3.5 & falling, 50% O2"
			result, _ := g.As("", "").WCTP(wctp.Version13, &wctp.SubmitRequest{
				Originator: wctp.Originator{SenderID: "nurse@clinic.example", SecurityCode: "secret"},
				Control:    wctp.MessageControl{MessageID: "m1", NotifyWhenQueued: true, NotifyWhenDelivered: true},
				Recipient:  wctp.Recipient{RecipientID: "15550100@phones.example"}, Payload: wctp.Alphanumeric(text),
			}).Result()
			gt.Equal(t, "code", result.Code, wctp.CodeSentNetworkNoDeliveryAck)

			sms := inbox.Next(t)
			data, err := sms.Data()
			if err != nil {
				t.Fatal(err)
			}
			gt.Equal(t, "receiver", sms.Receiver(), "+15550100")
			gt.Contains(t, "the SMS", data, text)
			status := gt.Is[*wctp.StatusInfo](t, host.WCTP(t).Operation)
			gt.Equal(t, "status", status.Notification, wctp.NotificationQueued)
		})
	}
}

func TestKannelsPushInitiatorReachesTheCarrier(t *testing.T) {
	metro := gt.NewCarrier(t, carrier.Options{})
	g := gt.Start(t, fmt.Sprintf(`
accounts: [{name: ward, password: secret}]
links: [{name: metro, protocol: wctp, url: %q, sender_id: gw@clinic.example, networks: [gsm], bearers: [sms]}]
routes: [{match: "*", link: metro}]`, metro.URL))

	extra := func(name string) string { return filepath.Join(kannel.Extras, name) }
	out, err := exec.CommandContext(t.Context(), extra("test_ppg"),
		g.URL()+"/pap?username=ward&password=secret", extra("si.txt"), extra("smstestppg.txt")).CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	gt.Contains(t, "what test_ppg prints", string(out), "and type push response")
	gt.Contains(t, "what test_ppg prints", string(out), `code="1001"`)

	page := metro.Pages.Next(t)
	gt.ValidWCTP(t, page.Raw)
	gt.Equal(t, "recipient", page.Recipient, "358408201681")
	gt.Contains(t, "text", page.Text, "You have 4 new emails")
	delivery := g.Await(g.PushID("ward", "9fjeo39jf084@pi.com"), (*bus.Delivery).Settled)[0]
	gt.Equal(t, "state", delivery.State, bus.Delivered)
}
