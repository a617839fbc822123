package scenario

import (
	"context"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// pushed waits for the proxy's next push, which must be valid.
func (r *wctpRig) pushed() *pap.Push {
	r.t.Helper()
	push := r.phones.Pushes.Next(r.t)
	return gt.Is[*pap.Push](r.t, gt.ValidPAP(r.t, push.ContentType, push.Raw).Operation)
}

func TestWCTPPayloadsReachAPushProxy(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	question := &wctp.MCR{Text: "Bed 4?", Choices: []wctp.Choice{{Text: "Coming", Reply: "Y"}, {Text: "Busy"}}}
	for _, tt := range []struct {
		payload wctp.Payload
		code    wctp.Code
		want    string
	}{
		{wctp.Alphanumeric("K+ <3 & 5 µg"), wctp.CodeOK, "text/plain K+ <3 & 5 ug"},
		{question, wctp.CodeSentNetworkNoMCR, "text/plain Bed 4?\n1) Coming\n2) Busy"},
		{&wctp.TransparentData{Data: []byte{0, '\r', 0xff}}, wctp.CodeOK, "application/octet-stream \x00\r\xff"},
		{&wctp.TransparentData{Data: []byte("\xe9\n"), Encoding: wctp.EncodingStandard}, wctp.CodeOK, "application/octet-stream \xe9\n"},
	} {
		r.expect(tt.code, wctpPage(wardHost, "m1", "7770100", "", wctpCarrying(tt.payload)))
		content := r.pushed().Content
		gt.Equal(t, "content", content.ContentType+" "+string(content.Body), tt.want)
	}
}

func TestWCTPSenderIsWarnedOfWhatItWillNotGet(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: "receipts: false, max_length: 20, overflow: truncate, binary: false"})
	const long = "Please come to the ward when you can"

	r.expect(wctp.CodeTruncated, wctpPage(wardHost, "m1", "5550100", long))
	if text := r.paged().Text; len(text) > 20 || !strings.HasPrefix(text, "Please come") {
		t.Errorf("the text was cut to %q", text)
	}
	r.expect(wctp.CodeMessageTooLong, wctpPage(wardHost, "m2", "5550100", long, func(page *wctp.SubmitRequest) { page.Control.NoTruncation = true }))
	r.expect(wctp.CodeBinaryNotSupported, wctpPage(wardHost, "m3", "5550100", "", wctpCarrying(&wctp.TransparentData{Data: []byte{1}})))

	r.expect(wctp.CodeSentNetworkNoDeliveryAck, wctpPage(wardHost, "m4", "5550100", "Hello", whenQueued, whenDelivered))
	r.Await(r.messageOf(r.paged()), (*bus.Delivery).Settled)
	r.expect(wctp.CodeSentNetworkNoReadAck, wctpPage(wardHost, "m5", "7770100", "Hello", whenDelivered, whenRead))
	r.hears("m4 QUEUED", "m5 DELIVERED")
}

func TestWCTPSenderHearsOfAPushProxysFailuresUnasked(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	for recipient, want := range map[string]string{"7770403": "m1 failure 403", "7770105": "m1 failure 501", "7770106": "m1 failure 902"} {
		r.expect(wctp.CodeOK, wctpPage(wardHost, "m1", recipient, "Hello"))
		r.hears(want)
	}
}

func TestWCTPSenderHearsDeliveredIfThePhoneConfirmed(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	query := r.track(wctpPage(laptopClient, "", "7770104", "Busy twice", whenQueued, whenDelivered))
	gt.Equal(t, "delivery method", r.pushed().QoS.DeliveryMethod, pap.DeliveryPreferConfirmed)
	r.history(query, "QUEUED", "DELIVERED")
}

// A proxy's result may come before or after its answer to the push. The proxy here
// keeps the push pending and the test posts the result, so that both orders are certain.
func TestWCTPSenderHearsThatThePhoneDidNotConfirm(t *testing.T) {
	t.Parallel()
	for name, tt := range map[string]struct {
		answerFirst bool
		history     []string
	}{
		"the answer comes first":          {true, []string{"QUEUED", "QUEUED"}},
		"the result overtakes the answer": {false, []string{"QUEUED"}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := startWCTP(t, wctpSetup{})
			held, answer := context.WithCancel(t.Context())
			defer answer()
			r.phones.Misbehave(func(w http.ResponseWriter, request *http.Request) {
				r.phones.Normal().ServeHTTP(w, request) // the server sends it when this handler returns
				<-held.Done()
			})
			query := r.track(wctpPage(laptopClient, "", "7770103", "Hello", whenQueued, whenDelivered))
			push := r.pushed()
			if tt.answerFirst {
				answer()
				r.history(query, "QUEUED")
			}

			r.As("", "").PAP(pap.Version10, &pap.ResultNotification{
				PushID: push.PushID, Address: push.Addresses[0], State: pap.StateDelivered, Code: pap.CodeOK,
				QoS: &pap.QoS{DeliveryMethod: pap.DeliveryUnconfirmed},
			})
			r.Await(bus.ID(query.TrackingNumber), (*bus.Delivery).Settled)
			history := r.history(query, tt.history...)
			gt.Equal(t, "the last status's note", history[len(history)-1].Originator.MiscInfo, "no-receipt")
		})
	}
}

func TestWCTPMultiSpansLinksAndReportsOnEachRecipient(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	multi := wctpMulti(false, "5550100", "7770100", "nobody", "5550403", "7770403")
	multi.Control.NotifyWhenDelivered = true
	r.expect(wctp.CodeSomeRecipientsFailed, multi)

	var news []string
	for range 4 {
		status := gt.Is[*wctp.StatusInfo](t, r.host.WCTP(t).Operation)
		news = append(news, status.Header.OnBehalfOfRecipientID+" "+wctpSummary(status))
	}
	slices.Sort(news)
	gt.Equal(t, "statuses", news, []string{"5550100 team DELIVERED", "5550403 team failure 403", "7770100 team DELIVERED", "7770403 team failure 403"})
	gt.Equal(t, "push", string(r.pushed().Content.Body), "Trauma team to bay 2")
	r.Await(r.messageOf(r.paged()), (*bus.Delivery).Settled)
	gt.Equal(t, "posts to the host", len(r.host.Posts.All()), 4)
}

func TestWCTPQuestionsOnAPAPLink(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	r.expect(wctp.CodeOK, wctpLookup(wardHost, "q1", "7770100"))
	gt.Equal(t, "capabilities", gt.Is[*wctp.LookupResponse](t, r.hears("q1 capabilities")).Data,
		&wctp.LookupData{MaxMessageLength: 1400, MCRSupported: new(false), CanRespond: new(false)})
	r.expect(wctp.CodeOK, wctpLookup(wardHost, "q2", "7770403"))
	r.hears("q2 failure 403")
	r.expect(wctp.CodeFunctionNotSupported, wctpLocate(wardHost, "q3", "7770100"))
}
