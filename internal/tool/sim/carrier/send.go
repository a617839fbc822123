package carrier

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"time"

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
	if c.pusher.full() {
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
	docs := make([]*wctp.Document, len(ops))
	for i, op := range ops {
		docs[i] = request.Answer(op)
	}
	c.pusher.add(client, docs)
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
	if err != nil || !isLoopback(u.Hostname()) {
		return wctp.Client{}, false
	}
	return wctp.Client{URL: u.String()}, true
}

// isLoopback asks no resolver, whose answer could change before the post.
func isLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return host == "localhost" || err == nil && ip.IsLoopback()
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
