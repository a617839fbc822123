package ppg

import (
	"context"
	"fmt"
	"net/http"
	"net/url"

	"github.com/pagebridge/pagebridge/internal/tool/sim/outbox"
	"github.com/pagebridge/pagebridge/pap"
)

// maxWaiting is the number of unacknowledged notifications at which pushes are refused.
const maxWaiting = 50_000

// notifyURL returns where the notifications of p go, or "" for nowhere.
func (g *Gateway) notifyURL(p *pap.Push) string {
	switch u, err := url.Parse(p.NotifyTo); {
	case p.NotifyTo == "" || g.opts.NoNotifications:
		return ""
	case g.opts.NotifyURL != "":
		return g.opts.NotifyURL
	case err == nil && outbox.IsLoopback(u):
		return p.NotifyTo
	}
	g.log.Warn("no notification will be sent: its address is not a loopback URL", "push_id", p.PushID)
	return ""
}

// notify posts notifications, each on its own.
func (g *Gateway) notify(notices []outbox.Post) {
	for _, notice := range notices {
		g.outbox.Add(notice)
	}
}

// appendNotice appends the notification for d, if one is due (section 9.6).
func (g *Gateway) appendNotice(notices []outbox.Post, m *message, d *delivery) []outbox.Post {
	if m.notifyURL == "" || d.state == pap.StatePending {
		return notices
	}
	client := pap.Client{URL: m.notifyURL}
	result := &pap.ResultNotification{
		PushID: m.pushID, SenderName: senderName, ReceivedTime: m.received, EventTime: d.at,
		State: d.state, Code: d.code, Address: d.address, QoS: m.usedQoS(d),
	}
	doc := &pap.Document{Version: m.version, Operation: result}
	return append(notices, func(ctx context.Context, via *http.Client) error {
		client.HTTP = via
		answer, err := client.Do(ctx, doc)
		if err != nil {
			return err
		}
		var code pap.Code
		switch op := answer.Operation.(type) {
		case *pap.ResultNotificationResponse:
			code = op.Code
		case *pap.BadMessage:
			code = op.Code
		}
		// A client error is an acknowledgement too (section 9.7): the same bytes would meet it again.
		if code.Class() > pap.ClassClientError {
			return fmt.Errorf("the answer is %s", code)
		}
		g.log.Info("notified", "push_id", result.PushID, "state", result.State, "answer", int(code))
		return nil
	})
}
