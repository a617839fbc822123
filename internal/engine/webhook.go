package engine

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/post"
)

// webhookBody has the shape that Standard Webhooks recommends.
type webhookBody struct {
	Type      string    `json:"type"`
	Timestamp time.Time `json:"timestamp"`
	Data      bus.Event `json:"data"`
}

// webhook posts events as JSON, signed by the Standard Webhooks convention.
type webhook struct {
	http *http.Client
}

func (w webhook) Notify(ctx context.Context, n Notification) (Reception, error) {
	payload := webhookBody{Type: "message." + string(n.News), Timestamp: n.Event.Time, Data: *n.Event}
	payload.Data.Sealed = nil
	body, err := json.Marshal(payload)
	if err != nil {
		return Reception{}, err
	}
	signer, err := standardwebhooks.NewWebhookRaw(n.Account.Webhook.Key())
	if err != nil {
		return Reception{}, err
	}
	id, now := fmt.Sprintf("%s-%d", n.Event.MessageID(), n.Number()), time.Now()
	signature, err := signer.Sign(id, now, body)
	if err != nil {
		return Reception{}, err
	}
	request := post.Request{URL: n.URL, UserAgent: UserAgent, ContentType: "application/json", Header: http.Header{}, Body: body, MaxAnswer: maxWebhookAnswer}
	request.Header.Set(standardwebhooks.HeaderWebhookID, id)
	request.Header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	request.Header.Set(standardwebhooks.HeaderWebhookSignature, signature)
	answer, err := request.Do(ctx, w.http)
	if err == nil && !answer.OK() {
		err = fmt.Errorf("HTTP %d", answer.StatusCode)
	}
	return Reception{Result: bus.NoticeAcknowledged}, err
}

// maxWebhookAnswer is read, and thrown away, so that the connection is used again.
const maxWebhookAnswer = 4 << 10
