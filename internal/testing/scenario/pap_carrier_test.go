package scenario

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

func TestPAPOptionsReachTheCarrier(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{metro: `address: "{id}@pagers.example", networks: [flex], bearers: [sms]`})
	deadline := time.Now().Add(time.Hour).Truncate(time.Second).UTC()
	for i, tt := range []struct {
		qos      pap.QoS
		priority string
		receipt  bool
	}{
		{pap.QoS{Priority: pap.PriorityHigh, DeliveryMethod: pap.DeliveryConfirmed}, "HIGH", true},
		{pap.QoS{Priority: pap.PriorityMedium, DeliveryMethod: pap.DeliveryPreferConfirmed}, "NORMAL", true},
		{pap.QoS{Priority: pap.PriorityLow, DeliveryMethod: pap.DeliveryUnconfirmed}, "LOW", false},
		{pap.QoS{Network: "FLEX", NetworkRequired: true, Bearer: "SMS", BearerRequired: true}, "NORMAL", false},
		{pap.QoS{Network: "gsm", Bearer: "csd"}, "NORMAL", false},
	} {
		push := r.page(fmt.Sprint("p", i), 0, "WAPPUSH=5550100%40ward/TYPE=USER@gw")
		push.QoS, push.DeliverBefore = &tt.qos, deadline
		r.push(push, pap.CodeAccepted)
		page := r.metro.pages.Next(t)
		gt.Equal(t, "recipient", page.Recipient.RecipientID, "5550100@pagers.example")
		gt.Equal(t, "priority", page.Control.Priority.String(), tt.priority)
		gt.Equal(t, "notifyWhenDelivered", page.Control.NotifyWhenDelivered, tt.receipt)
		gt.Equal(t, "deliveryBefore", page.Control.DeliveryBefore, deadline)
		gt.Equal(t, "truncation forbidden", page.Control.NoTruncation, true)
		if !tt.receipt {
			r.ends(push.PushID, "delivered 1000 unconfirmed")
		}
	}
}

func TestPAPQualityOfServiceThatALinkLacksIsRefusedAtOnce(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{metro: "receipts: false, networks: [flex]"})
	for want, qos := range map[pap.Code]pap.QoS{
		3007: {DeliveryMethod: pap.DeliveryConfirmed},
		3009: {Network: "gsm", NetworkRequired: true},
		3010: {Bearer: "sms", BearerRequired: true},
	} {
		push := r.page("refused", 0, "5550100")
		push.QoS = &qos
		r.push(push, want)
	}
	r.push(r.page("preferred", pap.DeliveryPreferConfirmed, "5550100"), pap.CodeAccepted)
	r.ends("preferred", "delivered 1000 unconfirmed")
	gt.Equal(t, "pages", r.metro.texts(), []string{"preferred"})
	gt.Equal(t, "notifications, with none for the refusals", len(r.app.Posts.All()), 1)
}

func TestPAPOutcomeOfEachAnswerOfTheCarrier(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	for _, tt := range []struct {
		codes  []wctp.Code
		method pap.DeliveryMethod
		want   string
		desc   string
	}{
		{[]wctp.Code{200, 299}, pap.DeliveryUnconfirmed, "delivered 1000 unconfirmed", ""},
		{[]wctp.Code{211, 216, 217}, pap.DeliveryNotSpecified, "delivered 1000 unconfirmed", "cut short"},
		{[]wctp.Code{212, 218}, pap.DeliveryConfirmed, "unknown 3007", ""},
		{[]wctp.Code{212, 218}, pap.DeliveryPreferConfirmed, "delivered 1000 unconfirmed", ""},
		{[]wctp.Code{412, 417}, pap.DeliveryConfirmed, "undeliverable 3007", ""},
		{[]wctp.Code{403, 420}, pap.DeliveryConfirmed, "undeliverable 2002", ""},
		{[]wctp.Code{404}, pap.DeliveryConfirmed, "undeliverable 2001", ""},
		{[]wctp.Code{411, 414, 415, 416, 419, 430}, pap.DeliveryConfirmed, "undeliverable 2006", ""},
		{[]wctp.Code{408, 501}, pap.DeliveryConfirmed, "expired 4000", ""},
		{[]wctp.Code{500}, pap.DeliveryConfirmed, "timeout 4000", ""},
		{[]wctp.Code{399}, pap.DeliveryConfirmed, "undeliverable 3000", ""},
		{[]wctp.Code{499}, pap.DeliveryConfirmed, "undeliverable 2000", ""},
		{[]wctp.Code{599, 950, 850}, pap.DeliveryConfirmed, "undeliverable 4000", ""},
	} {
		for _, code := range tt.codes {
			id := fmt.Sprintf("%s-%d", tt.method, code)
			r.metro.says(code)
			r.push(r.page(id, tt.method, "5550100"), pap.CodeAccepted)
			desc := r.ends(id, tt.want)
			gt.Contains(t, "desc", desc, fmt.Sprintf("WCTP %d Said the carrier", code))
			gt.Contains(t, "desc", desc, tt.desc)
		}
	}
}

func TestPAPPreferConfirmedIsSentAgainWithoutTheRequest(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	for _, code := range []wctp.Code{412, 417} {
		id := fmt.Sprintf("p%d", code)
		r.metro.says(code)
		r.push(r.page(id, pap.DeliveryPreferConfirmed, "5550100"), pap.CodeAccepted)
		r.ends(id, "delivered 1000 unconfirmed")
		gt.Equal(t, "the first asks", r.metro.pages.Next(t).Control.NotifyWhenDelivered, true)
		gt.Equal(t, "the second asks", r.metro.pages.Next(t).Control.NotifyWhenDelivered, false)
	}
}

func TestPAPPushIsRetriedUnderTheSameID(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	for _, code := range []wctp.Code{431, 401, 402, 432, 503, 600, 604, 605, 699, 700, 799} {
		id := fmt.Sprintf("p%d", code)
		r.metro.says(code)
		r.push(r.page(id, pap.DeliveryUnconfirmed, "5550100"), pap.CodeAccepted)
		desc := r.ends(id, "delivered 1000 unconfirmed")
		gt.Equal(t, id+" again", r.metro.pages.Next(t), r.metro.pages.Next(t))
		gt.Equal(t, id+" is a possible repeat", strings.Contains(desc, "possible repeat"), code == 604)
	}
}

func TestPAPLinkIsDownOnlyWhenItIsAtFault(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	r.metro.answer(func(page *wctp.SubmitRequest) wctp.Code {
		return map[string]wctp.Code{"5550100": 200, "5550431": 431}[page.Recipient.RecipientID]
	})
	r.push(r.page("throttled", 0, "5550431"), pap.CodeAccepted)
	r.Await(r.PushID("ward", "throttled"), func(d *bus.Delivery) bool { return d.Deferrals > 1 })
	r.push(r.page("other", 0, "5550100"), pap.CodeAccepted)
	r.ends("other", "delivered 1000 unconfirmed")
	gt.Equal(t, "down after 431", strings.Contains(r.Log(), "link is down"), false)
	gt.Equal(t, "the throttled push", r.status("throttled"), []string{"[5550431] pending 1001"})

	r.metro.answer(func(*wctp.SubmitRequest) wctp.Code { return 402 })
	r.push(r.page("new", 0, "5550100"), pap.CodeAccepted) // the throttled one may be taken to be at fault itself
	gt.Eventually(t, "the link to be down", func() bool { return strings.Contains(r.Log(), `"link is down" link=metro cause="WCTP 402"`) })
}

func TestPAPPushOutlastsACarrierThatDoesNotSpeakWCTP(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	reply := func(status int, body string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) { httpd.Reply(w, status, "text/html", []byte(body)) }
	}
	for id, handler := range map[string]http.HandlerFunc{
		"401": reply(401, ""), "403": reply(403, ""), "429": reply(429, ""), "500": reply(500, ""), "503": gt.Unavailable,
		"html":    reply(200, "<html><body>Log in</body></html>"),
		"hang-up": func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) },
	} {
		r.metro.Misbehave(handler)
		r.push(r.page(id, pap.DeliveryUnconfirmed, "5550100"), pap.CodeAccepted)
		r.Await(r.PushID("ward", id), func(d *bus.Delivery) bool { return d.Peer != nil })
		gt.Equal(t, id, r.status(id), []string{"[5550100] pending 1001"})
		r.metro.Behave()
		r.ends(id, "delivered 1000 unconfirmed")
	}
}

func TestPAPPushEndsWhenItsTimeIsUp(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{metro: "receipt_timeout: 30ms", phones: "max_age: 50ms"})
	r.phones.Misbehave(gt.Unavailable)
	r.push(r.page("unsent", pap.DeliveryConfirmed, "9550100"), pap.CodeAccepted)
	r.push(r.page("silent", pap.DeliveryConfirmed, "5550100"), pap.CodeAccepted)
	r.ends("unsent", "expired 4001")
	r.ends("silent", "timeout 4000")
}

func TestPAPOutcomeOfEachReceipt(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	const confirmed = "delivered 1000 confirmed"
	for _, tt := range []struct {
		id, want, desc string
		say            func(*wctp.SubmitRequest)
	}{
		{"delivered", confirmed, "DELIVERED", func(p *wctp.SubmitRequest) { r.receipt(p, wctp.NotificationDelivered) }},
		{"read", confirmed, "READ", func(p *wctp.SubmitRequest) { r.receipt(p, wctp.NotificationRead) }},
		{"reply", confirmed, "REPLY", func(p *wctp.SubmitRequest) {
			r.post(&wctp.MessageReply{Header: papResponseHeader(p.Control.MessageID), Payload: wctp.Alphanumeric("Coming")}, wctp.CodeOK)
		}},
		{"gave-up", "timeout 4000", "WCTP 500", func(p *wctp.SubmitRequest) { r.failure(p, 500) }},
		{"expired", "expired 4000", "WCTP 501", func(p *wctp.SubmitRequest) { r.failure(p, 501) }},
		{"unknown", "undeliverable 2002", "WCTP 403", func(p *wctp.SubmitRequest) { r.failure(p, 403) }},
	} {
		r.push(r.page(tt.id, pap.DeliveryConfirmed, "5550100"), pap.CodeAccepted)
		page := r.metro.pages.Next(t)
		r.taken(tt.id)
		r.receipt(page, wctp.NotificationQueued)
		gt.Equal(t, "after QUEUED", r.status(tt.id), []string{"[5550100] pending 1001"})
		tt.say(page)
		gt.Contains(t, "desc", r.ends(tt.id, tt.want), tt.desc)

		// Neither a duplicate nor any later word changes what is final.
		tt.say(page)
		r.receipt(page, wctp.NotificationQueued)
		r.receipt(page, wctp.NotificationDelivered)
		r.failure(page, 404)
		gt.Equal(t, "at last", r.status(tt.id), []string{"[5550100] " + tt.want})
		r.ends(tt.id, tt.want)
	}
}

func TestPAPReceiptMayOvertakeTheCarriersAnswer(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	answers := make(chan wctp.Code)
	defer close(answers)
	r.metro.answer(func(*wctp.SubmitRequest) wctp.Code { return <-answers })
	for _, code := range []wctp.Code{200, 604, 403} {
		id := fmt.Sprintf("p%d", code)
		r.push(r.page(id, pap.DeliveryConfirmed, "5550100"), pap.CodeAccepted)
		r.receipt(r.metro.pages.Next(t), wctp.NotificationDelivered)
		settled := r.Await(r.PushID("ward", id), (*bus.Delivery).Settled)[0]
		answers <- code
		r.Await(r.PushID("ward", id), func(d *bus.Delivery) bool { return d.Seq > settled.Seq })
		r.ends(id, "delivered 1000 confirmed")
	}
	gt.Equal(t, "pages", r.metro.texts(), []string{"p200", "p604", "p403"})
}

func TestPAPCodesOfACarrierCanBeOverridden(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{metro: `codes: {403: {code: 2500}, 431: {retry: false}, 404: {retry: true},
      9xx: {state: expired}, 477: {state: pending}, 211: {state: undeliverable, code: 2006}}`})
	for code, want := range map[wctp.Code]string{
		403: "undeliverable 2500", 431: "undeliverable 4001", 404: "delivered 1000 unconfirmed",
		950: "expired 4000", 477: "delivered 1000 unconfirmed", 211: "undeliverable 2006",
	} {
		id := fmt.Sprintf("p%d", code)
		r.metro.says(code)
		r.push(r.page(id, pap.DeliveryUnconfirmed, "5550100"), pap.CodeAccepted)
		r.ends(id, want)
	}
	gt.Equal(t, "pages, of which one is a retry", len(r.metro.pages.All()), 7)
}

func TestPAPHigherPriorityLeavesFirst(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{metro: "concurrency: 1"})
	busy := make(chan wctp.Code, 1)
	r.metro.answer(func(*wctp.SubmitRequest) wctp.Code {
		select {
		case code := <-busy:
			busy <- code
			return code
		case <-t.Context().Done():
			return wctp.CodeServiceUnavailable
		}
	})
	push := func(id string, priority pap.Priority) {
		p := r.page(id, pap.DeliveryUnconfirmed, "555"+id)
		p.QoS.Priority = priority
		r.push(p, pap.CodeAccepted)
	}
	push("first", pap.PriorityLow)
	r.metro.pages.Next(t)
	push("low", pap.PriorityLow)
	push("medium1", pap.PriorityMedium)
	push("high", pap.PriorityHigh)
	push("medium2", pap.PriorityMedium)

	// Once a later push has left by another link, all of these are in the queue.
	r.push(r.page("later", 0, "9550100"), pap.CodeAccepted)
	r.phones.pushes.Next(t)
	busy <- wctp.CodeOK
	r.results("low")
	gt.Equal(t, "order", r.metro.texts(), []string{"first", "high", "medium1", "medium2", "low"})
}

func TestPAPLinkRateHoldsPagesBack(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{metro: "rate: 0.0001", phones: "receipts: false"})
	r.push(r.page("p1", 0, "5550100", "5550101", "5550102"), pap.CodeAccepted)
	r.metro.pages.Next(t)
	r.push(r.page("other", 0, "9550100"), pap.CodeAccepted)
	r.ends("other", "delivered 1000 unconfirmed")
	gt.Equal(t, "pages within the rate", len(r.metro.pages.All()), 1)

	r.Reload(r.yaml(papSettings{}))
	gt.Equal(t, "results without a rate", len(r.results("p1")), 3)
}
