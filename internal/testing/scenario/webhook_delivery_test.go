package scenario

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"testing"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

const webhookSecret = "whsec_cGFnZWJyaWRnZSB0ZXN0IHNpZ25pbmcga2V5IQ=="

type webhookPost struct {
	Type      string    `json:"type"`
	Timestamp time.Time `json:"timestamp"`
	Data      bus.Event `json:"data"`
}

// webhookRig is a papRig whose account ward has a webhook.
type webhookRig struct {
	*papRig
	hook *gt.Listener
}

func newWebhookRig(t *testing.T, top string) webhookRig {
	t.Helper()
	hook := gt.NewListener(t)
	return webhookRig{newPAPRig(t, papSettings{top: top, ward: fmt.Sprintf("webhook: {url: %q, secret: %q}", hook.URL, webhookSecret)}), hook}
}

// gets wants posts of these types next, and returns the last. The convention's
// own library checks each signature.
func (r webhookRig) gets(types ...string) (body webhookPost) {
	t := r.t
	t.Helper()
	verifier, err := standardwebhooks.NewWebhook(webhookSecret)
	must.Succeed(t, err)
	for _, want := range types {
		post := r.hook.Posts.Next(t)
		must.Succeed(t, verifier.Verify(post.Body, post.Header))
		body = webhookPost{}
		must.Succeed(t, json.Unmarshal(post.Body, &body))
		gt.Equal(t, "type", body.Type, want)
	}
	return body
}

func TestWebhookLetsAPushInitiatorHearThePagersReply(t *testing.T) {
	t.Parallel()
	r := newWebhookRig(t, "")
	r.push(r.page("p1", pap.DeliveryUnconfirmed, "5550100"), pap.CodeAccepted)
	outcome := r.gets("message.accepted", "message.outcome").Data.Delivery.Outcome
	gt.Equal(t, "outcome", fmt.Sprint(outcome.State, " ", outcome.Confirmed), "delivered false")

	page := r.metro.pages.Next(t)
	gt.Equal(t, "the pager may not reply", page.Control.NoResponse, false)
	gt.Contains(t, "where replies go", page.Control.SendResponsesToID, r.URL())
	r.receipt(page, wctp.NotificationRead)
	r.gets("message.read")
	for i, text := range []string{"On my way", `Gave 5 µg & "left"`} {
		r.post(eventReply(page, text), wctp.CodeOK)
		e := r.gets("message.reply").Data
		gt.Equal(t, "reply", fmt.Sprint(e.Delivery.Reference, " ", e.Reply.Number, " ", e.Reply.Content.Text), fmt.Sprint("p1 ", i+1, " ", text))
	}
	r.ends("p1", "delivered 1000 unconfirmed")

	ids := map[string]bool{}
	for _, post := range r.hook.Posts.All() {
		ids[post.Header.Get("Webhook-Id")] = true
	}
	gt.Equal(t, "distinct ids", len(ids), 5)
}

func TestWebhookIsRetriedInOrderUnderOneIDAcrossARestart(t *testing.T) {
	t.Parallel()
	r := newWebhookRig(t, "")
	var refused gt.Inbox[gt.Post]
	r.hook.Misbehave(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		refused.Add(gt.Post{Header: request.Header, Body: body})
		w.WriteHeader(http.StatusInternalServerError)
	})
	r.push(r.page("p1", pap.DeliveryConfirmed, "5550100"), pap.CodeAccepted)
	r.taken("p1")
	r.failure(r.metro.pages.Next(t), wctp.CodeInvalidRecipient)
	gt.Equal(t, "the PAP result, which does not wait", r.app.Result(t).Code, pap.CodeAddressError)
	first, second := refused.Next(t), refused.Next(t)

	r.Stop()
	r.hook.Behave()
	r.Restart("")
	outcome := r.gets("message.accepted", "message.queued", "message.outcome").Data.Delivery.Outcome
	gt.Equal(t, "outcome", fmt.Sprint(outcome.State, " ", outcome.PAPCode, " ", outcome.WCTPCode), "undeliverable 2002 403")
	for _, again := range []gt.Post{second, r.hook.Posts.All()[0]} {
		gt.Equal(t, "id", again.Header.Get("Webhook-Id"), first.Header.Get("Webhook-Id"))
		gt.Equal(t, "body", string(again.Body), string(first.Body))
	}
}

func TestWebhookThatStaysDownIsGivenUp(t *testing.T) {
	t.Parallel()
	r := newWebhookRig(t, "notify: {retry: {min: 10ms, max: 20ms}, max_age: 100ms}")
	r.hook.Misbehave(gt.Unavailable)
	r.push(r.page("p1", pap.DeliveryUnconfirmed, "5550100"), pap.CodeAccepted)

	var news []bus.News
	for _, notice := range r.Await(r.PushID("ward", "p1"), (*bus.Delivery).Settled)[0].Abandoned {
		if notice.Channel == bus.ChannelWebhook {
			news = append(news, notice.News)
		}
	}
	gt.Equal(t, "abandoned", news, []bus.News{bus.NewsAccepted, bus.NewsOutcome})
}

func TestWebhookGetsOnlyItsOwnAccountsEvents(t *testing.T) {
	t.Parallel()
	r := newWebhookRig(t, "")
	push := r.page("p1", pap.DeliveryUnconfirmed, "5550100")
	push.NotifyTo = ""
	r.As("lab", papLabPassword).PAP(pap.Version20, push)
	r.Await(r.PushID("lab", "p1"), (*bus.Delivery).Settled)

	r.push(push, pap.CodeAccepted)
	gt.Equal(t, "the first post's account", r.gets("message.accepted").Data.Message.Account, "ward")
}
