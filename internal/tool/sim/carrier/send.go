package carrier

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/internal/tool/sim/outbox"
	"github.com/pagebridge/pagebridge/wctp"
)

// Originate starts a message from a device to a host's address, and returns its
// messageID. It is posted or held as a status to that address would be. A
// MessageReply to it reaches [Options.OnPage].
func (c *Carrier) Originate(device, to string, payload wctp.Payload) (messageID string, err error) {
	op := &wctp.SubmitRequest{
		SubmitTimestamp: wctp.FormatTime(time.Now()),
		Originator:      wctp.Originator{SenderID: device},
		Control:         wctp.MessageControl{MessageID: newID()},
		Recipient:       wctp.Recipient{RecipientID: to},
		Payload:         payload,
	}
	doc := &wctp.Document{Version: wctp.Version13, Operation: op}
	if _, err := doc.Marshal(wctp.WriteOptions{}); err != nil {
		return "", fmt.Errorf("carrier: %w", err)
	}
	if c.outbox.Full() {
		return "", errors.New("carrier: too much is waiting to be posted")
	}
	c.send(to, doc, op)
	return op.Control.MessageID, nil
}

// send posts operations in the version of request, or holds them for a poller.
func (c *Carrier) send(address string, request *wctp.Document, ops ...wctp.Operation) {
	if len(ops) == 0 {
		return
	}
	client, ok := c.clientFor(address)
	if !ok {
		for i, op := range ops {
			c.mailbox.hold(c.queueOf(address), op, c.due(i))
		}
		return
	}
	posts := make([]outbox.Post, len(ops))
	for i, op := range ops {
		posts[i] = c.post(client, request.Answer(op))
	}
	c.outbox.Add(posts...)
}

// post is done once the host has confirmed the document, or refused it for good.
func (c *Carrier) post(client wctp.Client, doc *wctp.Document) outbox.Post {
	return func(ctx context.Context, via *http.Client) error {
		client.HTTP = via
		answer, err := client.Do(ctx, doc)
		if _, unwritable := errors.AsType[*wctp.Error](err); unwritable {
			c.log.Error("post dropped", "operation", doc.Operation.Name(), "error", err)
			return nil
		}
		if err != nil {
			return err
		}
		if outcome, _ := answer.Result(); !outcome.OK && outcome.Code.Temporary() {
			return fmt.Errorf("the host answered %s", outcome.Code)
		} else if !outcome.OK {
			c.log.Warn("post refused", "operation", doc.Operation.Name(), "code", int(outcome.Code))
		}
		return nil
	}
}

// clientFor returns the client that posts to an address, if that is allowed.
func (c *Carrier) clientFor(address string) (wctp.Client, bool) {
	switch {
	case c.opts.Poll:
		return wctp.Client{}, false
	case c.opts.ReplyURL != "":
		return wctp.Client{URL: c.opts.ReplyURL, Username: c.opts.ReplyUsername, Password: c.opts.ReplyPassword}, true
	}
	parsed, err := wctp.ParseAddress(address)
	if err != nil {
		return wctp.Client{}, false
	}
	u, err := parsed.URL()
	if err != nil || !outbox.IsLoopback(u) {
		return wctp.Client{}, false
	}
	return wctp.Client{URL: u.String()}, true
}

// queueOf names the queue of an address or a poller id: its domain (4.1.3).
func (c *Carrier) queueOf(address string) string {
	if c.opts.Poll {
		return ""
	}
	if parsed, err := wctp.ParseAddress(address); err == nil && parsed.Domain != "" {
		address = parsed.Domain
	}
	return strings.ToLower(address)
}
