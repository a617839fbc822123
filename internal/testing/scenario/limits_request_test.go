package scenario

import (
	"bytes"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

func limitRecipients(n int) (addresses []string) {
	for i := range n {
		addresses = append(addresses, fmt.Sprintf("555%04d", i))
	}
	return addresses
}

func limitWCTPCode(tb testing.TB, answer gt.Answer) wctp.Code {
	tb.Helper()
	result, _ := gt.ValidWCTP(tb, answer.Body).Result()
	return result.Code
}

func TestLimitOnTheBodyIsAppliedBeforeItIsRead(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	head := " HTTP/1.1\r\nHost: gw\r\nContent-Length: 524289\r\n\r\n"
	code, desc := papVerdict(t, r.raw([]byte("POST /pap?username=ward&password="+papWardPassword+head)))
	gt.Equal(t, "PAP", code, pap.CodeBadRequest)
	gt.Contains(t, "desc", desc, "the limit is 524288")
	gt.Equal(t, "WCTP", limitWCTPCode(t, r.raw([]byte("POST /wctp"+head))), 411)
}

func TestLimitOnTheBodyLetsInOnlyWhatTheStoreCanHold(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	// JSON has no longer form for a character than for a control or for <.
	push := r.page("p1", 0, append(limitRecipients(999), "9550100")...)
	push.DeliverAfter, push.Content.Body = time.Now().Add(time.Hour), bytes.Repeat([]byte("<"), 470<<10)
	r.push(push, pap.CodeAccepted)
	r.cancel(pap.Version20, "p1", "9550100")
	gt.Equal(t, "state", r.app.Result(t).State, pap.StateCancelled)
}

func TestLimitOnRecipients(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{top: "limits: {recipients: 3}"})
	r.hold("p1", limitRecipients(3)...)
	r.push(r.page("p2", 0, limitRecipients(4)...), pap.CodeMultipleAddressesNotSupported)
	gt.Equal(t, "status", r.status("p1", limitRecipients(4)...), []string{"[] unknown 3005"})
	gt.Equal(t, "cancel", r.cancel(pap.Version20, "p1", limitRecipients(4)...), []string{"[] 3005"})

	request := papRequest("m1", "")
	multi := &wctp.SendMsgMulti{Originator: request.Originator, Control: request.Control, Payload: request.Payload}
	for _, to := range limitRecipients(4) {
		multi.Recipients = append(multi.Recipients, wctp.Recipient{RecipientID: to})
	}
	r.post(multi, 433)
	multi.Recipients = multi.Recipients[:3]
	r.post(multi, wctp.CodeOK)
}

func TestLimitsOnStructure(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{top: "limits: {xml_depth: 8, mime_parts: 2, header: 1KiB}"})
	deep := strings.Repeat("<x>", 8) + strings.Repeat("</x>", 8)
	refuses := func(push *pap.Push, extra, cause string) {
		contentType, body := papBody(t, pap.Version10, push)
		code, desc := papVerdict(t, r.ward.Post("/pap", contentType, bytes.Replace(body, []byte("</pap>"), []byte(extra+"</pap>"), 1)))
		gt.Equal(t, cause, code, pap.CodeBadRequest)
		gt.Contains(t, "desc", desc, cause)
	}
	push := r.page("p1", 0, "5550100")
	refuses(push, deep, "more than 8 deep")
	push.Capabilities = new(pap.Profile{}.Entity())
	refuses(push, "", "more than 2 parts")
	push.Capabilities, push.Content.Headers = nil, []pap.Header{{Name: "X-A", Value: strings.Repeat("a", 600)}, {Name: "X-B", Value: strings.Repeat("b", 600)}}
	refuses(push, "", "1024")
	r.pushContent("p1", "text/html", strings.Repeat("<div>", 20)+"Bed 4", pap.CodeTransformationFailure)

	result, _ := r.ward.RawWCTP([]byte(`<wctp-Operation wctpVersion="wctp-dtd-v1r1">` + deep + `</wctp-Operation>`)).Result()
	gt.Equal(t, "WCTP", result.Code, 301)
	gt.Contains(t, "cause", result.Body, "more than 8 deep")

	// net/http allows itself some kilobytes beyond the limit.
	answer := r.raw([]byte("POST /pap HTTP/1.1\r\nHost: gw\r\nX-A: " + strings.Repeat("a", 16<<10) + "\r\n\r\n"))
	gt.Equal(t, "HTTP headers", answer.Status, http.StatusRequestHeaderFieldsTooLarge)
}

func TestLimitsOnPartsAndOnScheduling(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{top: "limits: {split_parts: 2, schedule_ahead: 2h}", metro: "max_length: 20"})
	long := strings.Repeat("call the ward ", 3)
	gt.Contains(t, "desc", r.pushContent("p1", "text/plain", long, pap.CodeCapabilitiesNotSupported), "2 parts")
	r.pushContent("p1", "text/plain", long[:27], pap.CodeAccepted)
	request := papRequest("m1", "5550100")
	request.Payload = wctp.Alphanumeric(long)
	r.post(request, 411)

	r.hold("p2", "5550100")
	push, request := r.page("p3", 0, "5550100"), papRequest("m2", "5550100")
	push.DeliverAfter, request.Control.DeliveryAfter = time.Now().Add(3*time.Hour), time.Now().Add(3*time.Hour)
	gt.Contains(t, "desc", r.push(push, pap.CodeBadRequest).Desc, "too far ahead")
	r.post(request, 407)
}

func TestLimitOnTheRateIsForEachAccount(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{ward: "rate: 0.0001, burst: 2"})
	for range 3 {
		r.As("ward", "wrong").PAP(pap.Version20, &pap.Cancel{PushID: "p1"}) // a stranger uses up nothing
	}
	r.push(r.page("p1", pap.DeliveryConfirmed, "5550100"), pap.CodeAccepted)
	page := r.metro.pages.Next(t)
	r.post(papRequest("m1", "5550100"), wctp.CodeOK)
	r.push(r.page("p2", 0, "5550100"), pap.CodeServiceUnavailable)
	r.post(papRequest("m2", "5550100"), 602)

	r.receipt(page, wctp.NotificationDelivered)
	r.ends("p1", "delivered 1000 confirmed")
	push := r.page("p3", 0, "5550100")
	push.NotifyTo = ""
	gt.Equal(t, "another account", gt.Is[*pap.PushResponse](t, r.As("lab", papLabPassword).PAP(pap.Version20, push)).Code, pap.CodeAccepted)
}

func TestLimitOnTheTimeToSendARequest(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{top: "limits: {read_timeout: 500ms}"})
	head := " HTTP/1.1\r\nHost: gw\r\nContent-Length: 100\r\n\r\n<"
	code, desc := papVerdict(t, r.raw([]byte("POST /pap?user=ward&password="+papWardPassword+head)))
	gt.Equal(t, "PAP", code, pap.CodeBadRequest)
	gt.Contains(t, "desc", desc, "the time to send it ran out")
	gt.Equal(t, "WCTP", limitWCTPCode(t, r.raw([]byte("POST /wctp"+head))), 301)
}

func TestLimitOnConnectionsDropsThoseThatStall(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{top: "limits: {connections: 20}"})
	for range 30 {
		r.dial([]byte("POST /pap HTTP/1.1\r\nHost: gw\r\nContent-Length: 100\r\n\r\n<"))
	}
	r.push(r.page("p1", 0, "5550100"), pap.CodeAccepted)
	r.ends("p1", "delivered 1000 unconfirmed")
}

func TestLimitOnAPeersAnswer(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{top: "limits: {answer: 2KiB}", metro: "max_sends: 1000", phones: "max_sends: 1000, receipts: false"})
	for to, peer := range map[string]*gt.Peer{"5550100": r.metro.Peer, "9550100": r.phones.Peer} {
		peer.Misbehave(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(make([]byte, 2049)) })
		r.push(r.page(to, 0, to), pap.CodeAccepted)
		d := r.Await(r.PushID("ward", to), func(d *bus.Delivery) bool { return d.Peer != nil })[0]
		gt.Contains(t, "cause", d.Peer.Text, "too large")
		peer.Behave()
		gt.Contains(t, "desc", r.ends(to, "delivered 1000 unconfirmed"), "possible repeat")
	}
}
