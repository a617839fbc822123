package scenario

import (
	"fmt"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// The link's own interval is an hour, so only the last question can find the receipt.
func TestALinkThatHoldsItsResultsIsAskedBeforeAPageTimesOut(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"poll", "transient"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
			g := gt.Start(t, ward.config(faultLink("metro", metro.URL, "poll_interval: 1h, receipt_timeout: 1s, mode: "+mode)))
			page := ward.page("p1", "metro0")
			page.QoS.DeliveryMethod = pap.DeliveryConfirmed
			ward.push(g, page)
			ward.hears("p1 delivered 1000")
		})
	}
}

func TestTheSendersDeadlineGovernsTheWaitForAReceipt(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{metro: "receipt_timeout: 20ms"})
	patient := r.page("patient", pap.DeliveryConfirmed, "5550100")
	patient.DeliverBefore = time.Now().Add(8 * time.Hour)
	r.push(patient, pap.CodeAccepted)
	r.push(r.page("plain", pap.DeliveryConfirmed, "5550100"), pap.CodeAccepted)
	r.ends("plain", "timeout 4000") // it left later, so receipt_timeout has passed for both

	r.receipt(r.metro.pages.Next(t), wctp.NotificationDelivered)
	r.ends("patient", "delivered 1000 confirmed")
}

func TestAReceiptAfterATimeoutIsPassedOnAndChangesNoState(t *testing.T) {
	t.Parallel()
	hook := gt.NewListener(t)
	r := webhookRig{newPAPRig(t, papSettings{
		ward: fmt.Sprintf("webhook: {url: %q, secret: %q}", hook.URL, webhookSecret), metro: "receipt_timeout: 20ms",
	}), hook}
	page := papRequest("m1", "5550100")
	whenDelivered(page)
	r.post(page, wctp.CodeOK)
	r.hears("m1 500")

	r.receipt(r.metro.pages.Next(t), wctp.NotificationDelivered)
	r.hears("m1 DELIVERED")
	late := r.gets("message.accepted", "message.queued", "message.outcome", "message.late_delivery")
	gt.Equal(t, "state", late.Data.Delivery.State, bus.Timeout)
}
