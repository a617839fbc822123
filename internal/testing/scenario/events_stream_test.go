package scenario

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

const eventsListener = "nats: {sync: interval, listen: '127.0.0.1:0', subscribers: [{name: audit, password: audit-Rm8-secret}]}"

// eventRecord is an event as a subscriber gets it.
type eventRecord struct {
	*bus.Event
	subject, json string
}

// String gives an event as in "report failed [outcome] undeliverable 2002 403".
func (e eventRecord) String() string {
	line := fmt.Sprint(e.Type, " ", e.Verdict, e.Result, " ", e.News)
	if d := e.Delivery; d != nil {
		line += " " + string(d.State)
		if o := d.Outcome; o != nil {
			line += fmt.Sprint(" ", o.PAPCode, " ", o.WCTPCode)
		}
	}
	return strings.Join(strings.Fields(line), " ")
}

type eventFeed struct {
	gt.Inbox[eventRecord]
	t *testing.T
}

// followEvents subscribes to an account's events, with a subscriber's credentials.
func followEvents(r *papRig, account string) *eventFeed {
	t := r.t
	t.Helper()
	conn, err := nats.Connect(r.SubscriberAddr(), nats.UserInfo("audit", "audit-Rm8-secret"))
	must.Succeed(t, err)
	t.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	must.Succeed(t, err)
	consumer, err := js.CreateConsumer(t.Context(), bus.Stream, jetstream.ConsumerConfig{FilterSubject: bus.Subjects(account), AckPolicy: jetstream.AckNonePolicy})
	must.Succeed(t, err)

	feed := &eventFeed{t: t}
	consuming, err := consumer.Consume(func(msg jetstream.Msg) {
		if e, err := bus.Decode(msg.Data(), 0); err != nil {
			t.Errorf("%v, in %s", err, msg.Data())
		} else {
			feed.Add(eventRecord{e, msg.Subject(), string(msg.Data())})
		}
	})
	must.Succeed(t, err)
	t.Cleanup(consuming.Stop)
	return feed
}

// sees wants these events next, and returns the last.
func (f *eventFeed) sees(want ...string) (e eventRecord) {
	f.t.Helper()
	for _, line := range want {
		e = f.Next(f.t)
		gt.Equal(f.t, "event", e.String(), line)
	}
	return e
}

func eventReply(page *wctp.SubmitRequest, text string) *wctp.MessageReply {
	return &wctp.MessageReply{Header: papResponseHeader(page.Control.MessageID), Payload: wctp.Alphanumeric(text)}
}

func TestEventsTellOfAcceptanceEachStateAReadReceiptAndAReply(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{top: eventsListener})
	feed := followEvents(r, "ward")
	r.As("lab", papLabPassword).PAP(pap.Version20, &pap.Push{PushID: "lab's", Addresses: []string{"9550100"}, Content: pap.Entity{ContentType: "text/plain", Body: []byte("x")}})

	push := r.page("p1", pap.DeliveryConfirmed, "5550100")
	push.NotifyTo = ""
	r.push(push, pap.CodeAccepted)
	gt.Equal(t, "text", feed.sees("accepted [accepted]").Message.Content.Text, "p1")
	feed.sees("attempt [] pending", "report taken [queued] pending")

	page := r.metro.pages.Next(t)
	r.receipt(page, wctp.NotificationDelivered)
	gt.Equal(t, "confirmed", feed.sees("report delivered [outcome] delivered 1000 200").Delivery.Outcome.Confirmed, true)
	r.receipt(page, wctp.NotificationDelivered) // which is no news
	r.receipt(page, wctp.NotificationRead)
	feed.sees("report read [read] delivered 1000 200")
	r.post(eventReply(page, "On my way <5 min>"), wctp.CodeOK)
	gt.Equal(t, "reply", feed.sees("report replied [reply] delivered 1000 200").Reply.Content.Text, "On my way <5 min>")
}

func TestEventsGiveAnOutcomeInBothProtocols(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{top: eventsListener, metro: "codes: {403: {code: 2500}}"})
	feed := followEvents(r, "")

	r.metro.says(wctp.CodeInvalidRecipient)
	r.push(r.page("p1", pap.DeliveryConfirmed, "5550100"), pap.CodeAccepted)
	feed.sees("accepted [accepted]", "attempt [] pending", "report failed [outcome] undeliverable 2500 403", "notice acknowledged [] undeliverable 2500 403")

	request := papRequest("m1", "9550100")
	request.Control.NotifyWhenDelivered = true
	r.post(request, wctp.CodeOK)
	feed.sees("accepted [accepted]", "attempt [] pending", "report taken [queued] pending")
	r.report(r.phones.pushes.Next(t), pap.StateExpired, pap.CodeServiceFailure, pap.DeliveryConfirmed)
	feed.sees("report failed [outcome] expired 4000 501", "notice acknowledged [] expired 4000 501")
}

func TestEventsAndWebhooksHoldNoSecret(t *testing.T) {
	t.Parallel()
	hook := gt.NewListener(t)
	r := newPAPRig(t, papSettings{top: eventsListener, ward: fmt.Sprintf(`webhook: {url: "%s/events?key=hook-secret", secret: signing-secret}`, hook.URL)})
	feed := followEvents(r, "")

	// Each callback fails at first, and the cause of that is recorded.
	for _, peer := range []*gt.Peer{hook.Peer, r.app.Peer} {
		peer.Misbehave(func(http.ResponseWriter, *http.Request) {
			peer.Behave()
			panic(http.ErrAbortHandler)
		})
	}
	push := r.page("p1", pap.DeliveryUnconfirmed, "5550100")
	push.NotifyTo += "?token=callback-secret"
	r.push(push, pap.CodeAccepted)
	r.Await(r.PushID("ward", "p1"), (*bus.Delivery).Settled)
	gt.Contains(t, "the callback", r.app.Posts.Next(t).Target, "callback-secret")

	request := papRequest("m1", "5550100")
	request.Originator.MiscInfo, request.Recipient.AuthorizationCode = papWardPassword, "pager-secret"
	r.post(request, wctp.CodeOK)
	for e := feed.Next(t); e.Result != bus.NoticeAcknowledged || e.Delivery.Reference != "m1"; {
		e = feed.Next(t)
	}

	var all strings.Builder
	for _, e := range feed.All() {
		fmt.Fprintln(&all, e.subject, e.json)
	}
	gt.Contains(t, "the events", all.String(), `"result":"failed"`)
	for _, post := range hook.Posts.All() {
		fmt.Fprintln(&all, post.Header, string(post.Body))
		gt.Equal(t, "a webhook has sealed fields", strings.Contains(string(post.Body), `"sealed"`), false)
	}
	for _, secret := range []string{"-secret", r.metro.pages.Next(t).Control.MessageID} {
		if strings.Contains(all.String(), secret) {
			t.Errorf("found %q in:\n%s", secret, &all)
		}
	}
}
