package demo

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

const maxPost = 1 << 20

// application is the sender's side: it takes results in either protocol, and
// the webhook, which also tells of messages that name no callback.
func (s *stage) application() http.Handler {
	takers := map[string]func(http.ResponseWriter, []byte) error{"/wctp": s.takeWCTP, "/events": s.takeWebhook}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		take := takers[r.URL.Path]
		if take == nil {
			take = s.takePAP
		}
		body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxPost))
		if err == nil {
			err = take(w, body)
		}
		if err != nil {
			http.Error(w, err.Error(), http.StatusBadRequest)
		}
	})
}

func (s *stage) takePAP(w http.ResponseWriter, body []byte) error {
	doc, err := pap.Read(body, pap.ReadOptions{})
	if err != nil {
		return err
	}
	n, ok := doc.Operation.(*pap.ResultNotification)
	if !ok {
		return fmt.Errorf("a %s is no result", doc.Operation.Name())
	}
	gist := fmt.Sprintf("PAP result for %s: %s, %s", n.PushID, n.State, n.Code)
	if n.QoS != nil && n.State == pap.StateDelivered {
		gist += ", " + n.QoS.DeliveryMethod.String()
	}
	s.tell(event{party: "sender", about: n.PushID, gist: gist, more: n.Desc})

	answer := doc.Reply(&pap.ResultNotificationResponse{PushID: n.PushID, Address: n.Address, Code: pap.CodeOK})
	contentType, body, err := answer.Marshal(pap.WriteOptions{})
	if err == nil {
		httpd.Reply(w, http.StatusAccepted, contentType, body)
	}
	return err
}

func (s *stage) takeWCTP(w http.ResponseWriter, body []byte) error {
	doc, err := wctp.Read(body, wctp.ReadOptions{})
	if err != nil {
		return err
	}
	e := event{party: "sender", gist: doc.Operation.Name()}
	switch op := doc.Operation.(type) {
	case *wctp.StatusInfo:
		status := string(op.Notification)
		if op.Failure != nil {
			status, e.more = "failure "+op.Failure.Code.String(), op.Failure.Body
		}
		e.about = op.Header.ResponseToMessageID
		e.gist = fmt.Sprintf("WCTP status for %s: %s", e.about, status)
	case *wctp.MessageReply:
		text, _ := op.Payload.(wctp.Alphanumeric)
		e.about = op.Header.ResponseToMessageID
		e.gist = fmt.Sprintf("WCTP reply to %s: %q", e.about, text)
	}
	s.tell(e)
	return doc.Answer(&wctp.Confirmation{Result: wctp.Success(wctp.CodeOK, "")}).Respond(w, wctp.WriteOptions{})
}

// takeWebhook tells of outcomes and replies, bar those of the journeys.
func (s *stage) takeWebhook(_ http.ResponseWriter, body []byte) error {
	var post struct {
		Type string    `json:"type"`
		Data bus.Event `json:"data"`
	}
	if err := json.Unmarshal(body, &post); err != nil {
		return err
	}
	d := post.Data.Delivery
	if d == nil || strings.HasPrefix(d.Reference, idPrefix) {
		return nil
	}
	about := cmp.Or(d.Reference, string(d.Message)) + " to " + d.To
	switch news := bus.News(strings.TrimPrefix(post.Type, "message.")); {
	case news == bus.NewsOutcome && d.Outcome != nil:
		s.tell(event{party: "webhook", gist: fmt.Sprintf("%s: %s, PAP %d, WCTP %d", about, d.Outcome.Text, d.Outcome.PAPCode, d.Outcome.WCTPCode)})
	case news == bus.NewsReply && post.Data.Reply != nil:
		s.tell(event{party: "webhook", gist: fmt.Sprintf("%s: reply %q", about, post.Data.Reply.Content.Text)})
	}
	return nil
}
