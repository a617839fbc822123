package engine

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/pagebridge/pagebridge/bus"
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
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, n.URL, bytes.NewReader(body))
	if err != nil {
		return Reception{}, err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "Pagebridge")
	request.Header.Set(standardwebhooks.HeaderWebhookID, id)
	request.Header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	request.Header.Set(standardwebhooks.HeaderWebhookSignature, signature)

	response, err := w.http.Do(request)
	if err != nil {
		return Reception{}, err
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, 4<<10) // so that the connection is used again
	if response.StatusCode/100 != 2 {
		return Reception{}, &StatusError{Status: response.StatusCode}
	}
	return Reception{Result: bus.NoticeAcknowledged}, nil
}
