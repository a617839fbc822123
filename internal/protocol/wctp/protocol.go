// Package wctp is the gateway's side of the Wireless Communications Transfer
// Protocol: the endpoint at /wctp, links to paging carriers, statuses and replies
// for accounts, and the configuration of these. Section numbers are those of
// WCTP 1.3.
//
// # Failure rules
//
// Every answer is HTTP 200 with a WCTP document in the sender's version (2.4.1).
// A message, a receipt or an acknowledgement is confirmed only once it is stored;
// a store that is full or out of reach gives 605.
//
// A message that is polled from a carrier is acknowledged only once it is stored,
// or known to be of no use. An acknowledgement that is lost makes the carrier
// offer the message again. The store knows a repeated status, a reply that has an
// id or a time, and a device's message that has both; any other is passed on twice
// rather than never.
package wctp

import (
	"context"
	"errors"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/protocol"
	"github.com/pagebridge/pagebridge/wctp"
)

// Protocol is WCTP, as a [protocol.Endpoint] and an [engine.Protocol].
type Protocol struct{}

var _ engine.Protocol = Protocol{}

// Name implements [protocol.Endpoint].
func (Protocol) Name() bus.Protocol { return bus.WCTP }

// Serves implements [protocol.Endpoint].
func (Protocol) Serves(path string) bool { return protocol.IsPath(path, "wctp") }

// Recipient implements [engine.Protocol].
func (Protocol) Recipient(address string) bus.Recipient {
	return bus.Recipient{Address: address, To: address}
}

// post makes one request. An answer in the protocol counts under any HTTP status.
func post(ctx context.Context, client *wctp.Client, request *wctp.Document) (*wctp.Document, error) {
	answer, err := client.Do(ctx, request)
	if e, ok := errors.AsType[*wctp.StatusError](err); ok && e.Answer != nil {
		return e.Answer, nil
	}
	return answer, err
}
