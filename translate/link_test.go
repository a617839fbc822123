package translate_test

import (
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
)

func TestAddressThatALinkIsGiven(t *testing.T) {
	carrier, proxy := translate.WCTPCodes(), translate.PAPCodes()
	for _, tt := range []struct {
		codes                   translate.Table
		template, written, want string // nothing is wanted of an address that is refused
	}{
		{carrier, "", "WAPPUSH=+1-555-0100/TYPE=PLMN@x", "15550100"},
		{carrier, "", "2100000A", "2100000A"},
		{carrier, "{id}@pagers.example", "a@b@ward", "a@b@pagers.example"},
		{carrier, "{recipient}.{id}", "{id}", "{id}.{id}"},
		{carrier, "", strings.Repeat("5", 129), ""},
		{carrier, "", "a\nb", ""},
		{proxy, "", "wappush=+15550100/type=PLMN@x", "WAPPUSH=+15550100/TYPE=PLMN@ppg.example"},
		{proxy, "WAPPUSH=+{id}/TYPE=PLMN@p", "+15550100", "WAPPUSH=+15550100/TYPE=PLMN@p"},
		{proxy, "", "5550100", "WAPPUSH=5550100/TYPE=USER@ppg.example"},
		{proxy, "WAPPUSH={recipient}/TYPE=USER@p", "WAPPUSH=a%2FTYPE%3DPLMN%40b/TYPE=USER@x", "WAPPUSH=a%2FTYPE%3DPLMN%40b/TYPE=USER@p"},
	} {
		link := translate.Link{Codes: tt.codes, Address: tt.template, Host: "ppg.example"}
		m := &bus.Message{Sender: bus.Sender{Protocol: bus.PAP}, Recipients: []bus.Recipient{translate.PAPRecipient(tt.written)}}
		if got, refusal := link.AddressOf(m, 0); got != tt.want || (refusal != nil) != (tt.want == "") {
			t.Errorf("%q under %q gives %q and %v, want %q", tt.written, tt.template, got, refusal, tt.want)
		}
	}
}

func TestOnlyAConfirmedSuccessOfAPushProxyIsADelivery(t *testing.T) {
	link := translate.Link{Codes: translate.PAPCodes()}
	m := &bus.Message{Options: bus.Options{Confirm: bus.ConfirmPreferred}}
	for _, state := range []pap.State{"rejected", "pending", "delivered", "undeliverable", "expired", "aborted", "timeout", "cancelled", "unknown"} {
		for _, code := range pap.Codes() {
			for method := pap.DeliveryNotSpecified; method <= pap.DeliveryConfirmed; method++ {
				report := link.PAPResult(m, pap.StatusResult{State: state, Code: code, QoS: &pap.QoS{DeliveryMethod: method}})
				delivered := state == pap.StateDelivered && code.Class() == pap.ClassSuccess && method == pap.DeliveryConfirmed
				o := report.Outcome
				misleads := report.Verdict == bus.VerdictFailed && (o.WCTPCode < 300 || o.PAPCode < 2000 && o.State != bus.Cancelled)
				if delivered != (report.Verdict == bus.VerdictDelivered) || misleads {
					t.Errorf("%s %d %s gives %+v", state, code, method, report)
				}
			}
		}
	}
}
