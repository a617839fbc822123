// Package pap is the gateway's side of the Push Access Protocol: the endpoint at
// /pap, links to push proxy gateways, result notifications for push initiators,
// and the configuration of these. Section numbers are those of PAP 1.0.
//
// # Failure rules
//
// Every answer is a PAP document. A push is accepted only once it is stored; a
// store that is full or out of reach gives 4001. Only a missing or wrong password
// changes the HTTP status, to 401 (14).
package pap

import (
	"context"
	"errors"
	"net/http"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/protocol"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
)

// Protocol is PAP, as a [protocol.Endpoint] and an [engine.Protocol].
type Protocol struct{}

var _ engine.Protocol = Protocol{}

// Name implements [protocol.Endpoint].
func (Protocol) Name() bus.Protocol { return bus.PAP }

// Serves takes /wappush too, which is where Kannel's clients post.
func (Protocol) Serves(path string) bool { return protocol.IsPath(path, "pap", "wappush") }

// Recipient implements [engine.Protocol].
func (Protocol) Recipient(address string) bus.Recipient { return translate.PAPRecipient(address) }

// post makes one request. An answer in the protocol counts under any HTTP status.
func post(ctx context.Context, client *pap.Client, request *pap.Document) (*pap.Document, error) {
	answer, err := client.Do(ctx, request)
	if e, ok := errors.AsType[*pap.StatusError](err); ok && e.Answer != nil && !asksForPassword(e.StatusCode) {
		return e.Answer, nil
	}
	return answer, err
}

// asksForPassword reports whether a status is about the link's credentials (14).
// PAP has no code for that but 2001, which would fail every page for good.
func asksForPassword(status int) bool {
	return status == http.StatusUnauthorized || status == http.StatusProxyAuthRequired
}
