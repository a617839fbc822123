package scenario

import (
	"encoding/base64"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// stream returns every stored record as a subscriber gets it.
func (r *papRig) stream(user, password string) string {
	t := r.t
	t.Helper()
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	nc, err := nats.Connect(r.SubscriberAddr(), nats.UserInfo(user, password))
	check(err)
	defer nc.Close()
	js, err := jetstream.New(nc)
	check(err)
	consumer, err := js.CreateConsumer(t.Context(), bus.Stream, jetstream.ConsumerConfig{Name: user})
	check(err)
	batch, err := consumer.Fetch(int(consumer.CachedInfo().NumPending))
	check(err)
	var all strings.Builder
	for msg := range batch.Messages() {
		all.WriteString(msg.Subject())
		all.Write(msg.Data())
	}
	check(batch.Error())
	return all.String()
}

func TestSecuritySecretsAndPagesStayOutOfLogsAndSecretsOutOfEvents(t *testing.T) {
	t.Parallel()
	const text, authorization, wrong = "Zebrowski", "pager-Hn3-secret", "wrong-Tb5-secret"
	r := newPAPRig(t, papSettings{top: "nats: {dir: data, sync: interval, listen: '127.0.0.1:0', subscribers: [{name: audit, password: audit-secret}]}"})

	// Each link first quotes all that it was sent, in a passing failure.
	r.metro.Misbehave(func(w http.ResponseWriter, _ *http.Request) {
		r.metro.Behave()
		failure := wctp.Failure(wctp.CodeServiceUnavailable, text+" "+papCarrierCode+" "+authorization)
		_ = (&wctp.Document{Operation: &wctp.Confirmation{Result: failure}}).Respond(w, wctp.WriteOptions{})
	})
	r.phones.Misbehave(func(w http.ResponseWriter, request *http.Request) {
		r.phones.Behave()
		_, _ = io.WriteString(w, `<pap><badmessage-response code="4001" bad-message-fragment="`+text+`" desc="`+
			text+" "+papProxyPassword+" "+request.Header.Get("Authorization")+`"/></pap>`)
	})
	request := papRequest("m1", "5550100")
	request.Payload, request.Recipient.AuthorizationCode = wctp.Alphanumeric(text), authorization
	r.post(request, wctp.CodeOK)
	gt.Equal(t, "authorization", r.metro.pages.Next(t).Recipient.AuthorizationCode, authorization)

	push := r.page("p1", pap.DeliveryConfirmed, "5550100", "9550100")
	push.Content.Body = []byte(text)
	contentType, body := papBody(t, pap.Version10, push)
	r.As("", "").Post("/pap?username=ward&password="+papWardPassword, contentType, body)
	r.post(&wctp.MessageReply{Header: papResponseHeader(r.metro.pages.Next(t).Control.MessageID), Payload: wctp.Alphanumeric(text)}, wctp.CodeOK)
	r.report(r.phones.pushes.Next(t), pap.StateDelivered, pap.CodeOK, pap.DeliveryConfirmed)
	r.results("p1")

	// A password in the place of miscInfo, and one that is given twice.
	transient := &wctp.SubmitClientMessage{
		Originator: wctp.Originator{SenderID: "nurse@ward.example", MiscInfo: papWardPassword},
		Recipient:  request.Recipient, Payload: request.Payload,
	}
	r.post(transient, wctp.CodeOK)
	r.ward.WCTP(wctp.Version13, transient)

	// Refusals of every kind.
	r.As("ward", wrong).Post("/pap?password="+wrong, contentType, body)
	r.As(papWardPassword, "ward").Post("/pap", contentType, body)
	request.Originator.SecurityCode = wrong
	r.As("", "").WCTP(wctp.Version13, request)
	for _, path := range []string{"/pap", "/wctp"} {
		r.ward.Post(path, "text/plain", []byte(text))
		r.ward.Post(path, "text/xml", []byte("<pap>K <"+text+" 3 &"+text+";</pap>"))
		r.ward.Post(path, contentType, body[:len(body)/2])
	}
	r.pushContent("marked", "text/plain", text+" 2·5", pap.CodeAccepted)
	r.pushContent("p2", "text/vnd.wap.si", "<si><indication>K <"+text+"</si>", pap.CodeTransformationFailure)
	r.pushContent("p2", "text/vnd.wap.wml", "<wml><card><p>$("+text+")</p></card></wml>", pap.CodeTransformationFailure)

	events, log := r.stream("audit", "audit-secret"), r.Log()
	gt.Contains(t, "events", events, text+" *** ***")
	gt.Contains(t, "log", log, "refused a request")
	gt.Equal(t, "the log holds a page", strings.Contains(log, text), false)
	basic := base64.StdEncoding.EncodeToString([]byte("gw:" + papProxyPassword))
	for _, secret := range []string{papWardPassword, papCarrierCode, papProxyPassword, basic, authorization, wrong, "audit-secret"} {
		gt.Equal(t, "the log holds "+secret, strings.Contains(log, secret), false)
		gt.Equal(t, "the events hold "+secret, strings.Contains(events, secret), false)
	}
	gt.Equal(t, "the events hold a receipt's id", strings.Contains(events, r.metro.pages.All()[0].Control.MessageID), false)
}
