package wctp_test

import (
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/wctp"
)

const noon = `"2031-03-09T12:00:00"`

func TestMisspeltInstructionsAreObeyed(t *testing.T) {
	at := time.Date(2031, time.March, 9, 12, 0, 0, 0, time.UTC)
	for attributes, want := range map[string]wctp.MessageControl{
		"deliverAfter=" + noon:                            {DeliveryAfter: at},
		"deliver-after-timestamp=" + noon:                 {DeliveryAfter: at},
		"deliveryAftre=" + noon:                           {DeliveryAfter: at},
		"delivreyAfter=" + noon:                           {DeliveryAfter: at},
		"deliverAfter=" + noon + " deliveryAfter=" + noon: {DeliveryAfter: at},
		"delivery_before=" + noon:                         {DeliveryBefore: at},
		`deliveryBefore="9999-12-31T24:00:00"`:            {DeliveryBefore: time.Date(9999, time.December, 31, 23, 59, 59, 0, time.UTC)},
		`notifyOnDelivery="true" notifyWhenQueud="true"`:  {NotifyWhenDelivered: true, NotifyWhenQueued: true},
		`preformated="true" allow-truncation="false"`:     {Preformatted: true, NoTruncation: true},
		`sendResponseToID="a@b" allowResponses="false"`:   {SendResponsesToID: "a@b", NoResponse: true},
		`priority="HIGH"`:                                 {Priority: wctp.PriorityHigh},
		`deliveryPriority="HIHG"`:                         {Priority: wctp.PriorityHigh},
		`deliveryPriority="Urgent"`:                       {Priority: wctp.PriorityHigh},
		`deliveryPriority="lo"`:                           {Priority: wctp.PriorityLow},
		`deliveryPriority="now"`:                          {},
		`ward="7" created=` + noon + ` sendAfter=""`:      {},
	} {
		want.MessageID = "m-1"
		doc := read(t, edited(t, "submit", `notifyWhenDelivered="true"`, attributes))
		if d := diff(want, doc.Operation.(*wctp.SubmitRequest).Control); d != "" {
			t.Error(attributes, d)
		}
	}
}

func TestInstructionsThatWouldBeIgnoredAreRefused(t *testing.T) {
	const control = "<wctp-MessageControl "
	for _, tt := range []struct{ sample, old, written, cause string }{
		{"submit", control, control + "delivryAftr=" + noon + " ", "delivryAftr in wctp-MessageControl looks like deliveryAfter"},
		{"submit", control, control + "notBefore=" + noon + " ", "notBefore in wctp-MessageControl looks like a time"},
		{"submit", control, control + `deliverAfter="2032-01-01T00:00:00" deliveryAfter=` + noon + " ", "repeated"},
		{"submit", control, control + `notifyWhenUndelivered="true" `, "looks like notifyWhenDelivered"},
		{"submit", control, "<wctp-MesageControl ", "notifyWhenDelivered in wctp-MesageControl"},
		{"submit", "<wctp-Recipient ", "<wctp-Recipient deliveryAfter=" + noon + " ", "deliveryAfter in wctp-Recipient"},
		{"submit", "<wctp-Payload>", "<deliveryAfter>tomorrow</deliveryAfter><wctp-Payload>", "out of place"},
		{"client-submit", "<wctp-Recipient ", "<wctp-Recipient deliverAfter=" + noon + " ", "looks like deliveryAfter"},
		{"multi", "<wctp-MsgMultiHeader", `<wctp-MsgMultiHeader allRecipsRequired="true"`, "looks like allRecipsRequired"},
	} {
		body := []byte(edited(t, tt.sample, tt.old, tt.written))
		_, err := wctp.Read(body, wctp.ReadOptions{})
		refusal(t, err, 302, tt.cause)
		if _, err := wctp.Read(body, wctp.ReadOptions{FromCarrier: true}); err != nil && tt.sample == "submit" {
			t.Errorf("a device's message is refused: %v", err)
		}
	}
}
