package notify

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine/trouble"
)

// webhookBody has the shape that Standard Webhooks recommends.
type webhookBody struct {
	Type      string    `json:"type"`
	Timestamp time.Time `json:"timestamp"`
	Data      bus.Event `json:"data"`
}

// postWebhook posts an event, signed by the Standard Webhooks convention.
func (n *Notifier) postWebhook(ctx context.Context, hook config.Webhook, e *bus.Event, notice bus.Notice) (reception, error) {
	payload := webhookBody{Type: "message." + string(notice.News), Timestamp: e.Time, Data: *e}
	payload.Data.Sealed = nil
	body, err := json.Marshal(payload)
	if err != nil {
		return reception{}, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, hook.URL, bytes.NewReader(body))
	if err != nil {
		return reception{}, err
	}
	id, timestamp := fmt.Sprintf("%s-%d", e.MessageID(), notice.Number()), strconv.FormatInt(time.Now().Unix(), 10)
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "Pagebridge")
	request.Header.Set("Webhook-Id", id)
	request.Header.Set("Webhook-Timestamp", timestamp)
	request.Header.Set("Webhook-Signature", signature(hook.Key(), id, timestamp, body))

	response, err := n.http.Do(request)
	if err != nil {
		return reception{}, err
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, 4<<10) // so that the connection is used again
	if response.StatusCode/100 != 2 {
		return reception{}, trouble.StatusError(response.StatusCode)
	}
	return reception{result: bus.NoticeAcknowledged}, nil
}

func signature(key []byte, id, timestamp string, body []byte) string {
	mac := hmac.New(sha256.New, key)
	mac.Write([]byte(id + "." + timestamp + "."))
	mac.Write(body)
	return "v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))
}
