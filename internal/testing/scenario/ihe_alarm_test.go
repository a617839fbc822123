package scenario

import (
	"bytes"
	"net/http"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/wctp"
)

func TestAlarmReachesAnIHELinkWhole(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{ward: "strict: true", metro: iheLink + ", max_length: 20", top: "limits: {body: 2MiB}"})
	sent := alarm(t, "m1", "5550100")
	sent.Alert.Images[1].Data = bytes.Repeat([]byte{0x89, 'P', 'N', 'G'}, 1<<18)
	gt.Equal(t, "the answer", r.ihe(wctp.CodeOK, sent), "Stored for delivery")
	page := r.paged()
	gt.Equal(t, "version", page.Document.VersionName, wctp.IHEV1R2.Name())
	gt.Equal(t, "payload", page.Payload, sent.Payload)
	gt.Equal(t, "the image arrived", bytes.Equal(page.Alert.Images[1].Data, sent.Alert.Images[1].Data), true)
	page.Alert.Images[1].Data, sent.Alert.Images[1].Data = nil, nil
	gt.Equal(t, "alert", page.Alert, sent.Alert)
}

func TestEarlierIHEVersionGetsNoAlertInformation(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: "version: ihe-v1r1"})
	sent := alarm(t, "m1", "5550100")
	gt.Contains(t, "the answer", r.ihe(wctp.CodeOK, sent), "does not get the IHE alert's patient, location and observation")
	page := r.paged()
	sent.Alert.Info = nil
	gt.Equal(t, "version", page.Document.VersionName, wctp.IHEV1R1.Name())
	gt.Equal(t, "alert", page.Alert, sent.Alert)
	gt.Contains(t, "the refusal", r.ihe(wctp.CodeFunctionNotSupported, update(wctp.ActionCancel, "m1", "5550100")), "Too late")
}

func TestOtherLinksGetOnlyTheDialback(t *testing.T) {
	t.Parallel()
	for name, s := range map[string]wctpSetup{
		"plain":               {metro: "version: v1r3"},
		"IHE but not offered": {metro: iheLink, carrier: carrier.Options{Plain: true}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := startWCTP(t, s)
			gt.Equal(t, "the answer", r.ihe(wctp.CodeOK, alarm(t, "m1", "5550100")), "Link metro gets the dialback number in the text; "+
				"Link metro does not get the IHE alert's patient, location and observation, HL7 message, images, actions")
			page := r.paged()
			gt.Equal(t, "the page", page.Document.VersionName+" "+page.Text, "wctp-dtd-v1r3 SpO2 81%, bed 4\nCall back 9,4410")
			wantNoPatientData(t, "the page", page.Raw)

			r.ihe(wctp.CodeSentNetworkNoMCR, alarm(t, "m2", "7770100"))
			push := r.phones.Pushes.Next(t)
			gt.Equal(t, "the push", string(push.Content.Body), "SpO2 81%, bed 4\nCall back 9,4410\n1) Accept\n2) Show trend\n3) Call")
			wantNoPatientData(t, "the log", []byte(r.Log()))
		})
	}
}

func TestUnansweredVersionQueryHoldsUpNoPage(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	intercept(r.metro.Peer, "wctp-VersionQuery", gt.Hang)
	r.Reload(r.config(wctpSetup{metro: iheLink + ", timeout: 1h"}))
	r.ihe(wctp.CodeOK, alarm(t, "m1", "5550100"))
	page := r.paged()
	wantNoPatientData(t, "the page", page.Raw)
	r.Await(r.messageOf(page), (*bus.Delivery).Final)
	r.ihe(wctp.CodeFunctionNotSupported, update(wctp.ActionCancel, "m1", "5550100"))
}

func TestAlarmThatWaitedOutAnOutageIsWhole(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	var requests gt.Inbox[string]
	down := func(w http.ResponseWriter, req *http.Request) { gt.Unavailable(w, req); requests.Add("") }
	r.metro.Misbehave(down)
	r.Reload(r.config(wctpSetup{metro: iheLink}))
	r.ihe(wctp.CodeOK, alarm(t, "m1", "5550100"))
	for range 5 {
		requests.Next(t)
	}
	// The peer returns between two attempts: it takes no page before it has been asked.
	r.metro.Misbehave(func(w http.ResponseWriter, req *http.Request) {
		if req.ContentLength > 400 {
			down(w, req)
			return
		}
		r.metro.Behave()
		r.metro.Normal().ServeHTTP(w, req)
	})
	gt.Equal(t, "alert", r.paged().Alert, alarm(t, "", "").Alert)
}

func TestPeerThatStopsOfferingIHECostsNoAlarm(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: iheLink})
	r.ihe(wctp.CodeOK, alarm(t, "m1", "5550100"))
	r.paged()
	plain := gt.NewCarrier(t, carrier.Options{Plain: true})
	r.metro.Misbehave(plain.Normal().ServeHTTP)
	r.ihe(wctp.CodeOK, alarm(t, "m2", "5550100"))
	gt.Contains(t, "the page", plain.Pages.Next(t).Text, "Call back 9,4410")
}

func TestCallbacksAndTheResponderComeBack(t *testing.T) {
	t.Parallel()
	for _, mode := range []string{"push", "poll"} {
		t.Run(mode, func(t *testing.T) {
			t.Parallel()
			r := startWCTP(t, wctpSetup{metro: iheLink + ", mode: " + mode, carrier: carrier.Options{Poll: mode == "poll"}})
			sent := alarm(t, "m1", "5550106")
			sent.Control.NotifyWhenDelivered = true
			r.ihe(wctp.CodeOK, sent)
			last := r.hears("m1 DELIVERED", "m1 IHEPCDCALLBACKSTART", "m1 IHEPCDCALLBACKEND")
			gt.Equal(t, "responder", gt.Is[*wctp.StatusInfo](t, last).ResponderID, "nurse-31")

			r.ihe(wctp.CodeOK, alarm(t, "no status", "5550106"))
			sent = alarm(t, "m2", "5550102")
			mcr := sent.Payload.(*wctp.MCR)
			mcr.Choices = mcr.Choices[1:]
			r.ihe(wctp.CodeOK, sent)
			reply := gt.Is[*wctp.MessageReply](t, r.hears("m2 reply T"))
			gt.Equal(t, "the reply's extensions", reply.ActionURIPurpose+" "+reply.ResponderID, "trend nurse-31")

			sent = alarm(t, "m3", "5550106")
			sent.Originator, sent.Control.NotifyWhenRead = depotPoller, true
			r.ihe(wctp.CodeOK, sent)
			r.collects("m3 READ", "m3 IHEPCDCALLBACKSTART", "m3 IHEPCDCALLBACKEND")
		})
	}
}

// Appendix K's templates name the page in messageID, and the sender as the originator.
func TestStatusesInTheFormOfTheProfileAndAPlainSender(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: iheLink})
	sent := wctpPage(wardHost, "m1", "5550103", "Bed 4")
	sent.Control.NotifyWhenDelivered = true
	r.expect(wctp.CodeOK, sent)
	page := r.paged()
	h := wctp.ResponseHeader{
		ResponseTimestamp: "2031-03-09T14:05:00", OnBehalfOfRecipientID: page.Recipient,
		Originator: wctp.Originator{SenderID: page.Sender}, Control: wctp.MessageControl{MessageID: page.MessageID},
	}
	r.ihe(wctp.CodeOK, &wctp.MessageReply{Header: h, Payload: wctp.Alphanumeric("Coming"), ResponderID: "nurse-31", ActionURIPurpose: "trend"})
	r.ihe(wctp.CodeOK, &wctp.StatusInfo{Header: h, Notification: wctp.NotificationCallbackStart})
	r.ihe(wctp.CodeOK, &wctp.MessageReply{Header: h, Payload: wctp.Alphanumeric("Here")})
	last := r.hears("m1 DELIVERED", "m1 reply Coming", "m1 reply Here")
	gt.Equal(t, "who replied", gt.Is[*wctp.MessageReply](t, last).Header.Originator.SenderID, "5550103")
}

func TestPeerThatQuotesThePatientIsNotRepeated(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: iheLink})
	quoting := wctp.Result{Code: wctp.CodeInvalidRecipient, Text: "Nobody looks after Okafor", Body: strings.Join(patientData, " ")}
	intercept(r.metro.Peer, "5550100", func(w http.ResponseWriter, _ *http.Request) {
		_ = (&wctp.Document{Operation: &wctp.Confirmation{Result: quoting}}).Respond(w, wctp.WriteOptions{})
	})
	r.ihe(wctp.CodeOK, alarm(t, "m1", "5550100"))
	r.hears("m1 failure 403")
	r.ihe(wctp.CodeOK, alarm(t, "m2", "5550103"))
	page := r.paged()
	r.Await(r.messageOf(page), (*bus.Delivery).Final)
	r.ihe(wctp.CodeOK, &wctp.StatusInfo{Header: wctpAbout(page), Failure: &quoting})
	r.hears("m2 failure 403")
	for _, post := range r.host.Posts.All() {
		wantNoPatientData(t, "a status", post.Body)
	}
	wantNoPatientData(t, "the log", []byte(r.Log()))
}

func TestUnreadablePartOfAnAlertIsNamedInTheAnswer(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: iheLink})
	body, err := (&wctp.Document{Version: wctp.Version13, VersionName: wctp.IHEV1R2.Name(), Operation: alarm(t, "m1", "5550100")}).Marshal(wctp.WriteOptions{})
	must.Succeed(t, err)
	result, _ := r.answered(wctp.CodeOK, r.As("", "").RawWCTP(bytes.Replace(body, []byte("PHN2Zy8+"), []byte("?"), 1))).Result()
	gt.Equal(t, "the answer", result.Body, "Left out of the alert: wctp-IHEWCMImage: is not an image in base64")
	gt.Equal(t, "images", len(r.paged().Alert.Images), 1)
}
