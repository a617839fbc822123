package protocol

import (
	"cmp"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/text/clip"
)

// Anyone can be refused, so what is kept of a refusal is bounded, and more tightly
// for a stranger.
const (
	maxRefusedText        = 1024
	maxRefusedAddress     = 128
	maxRefusedRecipients  = 1000
	maxStrangerRecipients = 20
	maxLoggedRecipients   = 5
)

// Refusal is what is kept of a request that was refused.
type Refusal struct {
	Time      time.Time
	Account   string // empty for a stranger
	Source    netip.Addr
	Protocol  bus.Protocol
	Reference string
	Sender    string

	Recipients     []string // as routes see them
	MoreRecipients int      // that were too many to keep

	Code  int
	Cause string
}

// Refused records that the request was refused with a code of its own protocol.
// Every refusal of every endpoint passes through here.
func (q *Request) Refused(code int, reason string) {
	if r := q.Rehearsal; r != nil && !r.Undecided {
		r.Refusal = fmt.Sprintf("%d: %s", code, reason)
	}
	q.Metrics.Refused(q.accountName(), q.Protocol, code)
	q.record("refused a request", q.Recipients, code, reason)
}

// leftOut records the recipients that an accepted message was stored without,
// since the log has no trace of them. Those with the same fate share a record.
func (q *Request) leftOut(refused []bus.Recipient) {
	addresses := map[bus.Outcome][]string{}
	for _, r := range refused {
		addresses[*r.Refusal] = append(addresses[*r.Refusal], r.Address)
	}
	for outcome, some := range addresses {
		q.record("refused some recipients of a request", some, outcome.WCTPCode, outcome.Text)
	}
}

func (q *Request) record(what string, addresses []string, code int, reason string) {
	r := Refusal{
		Time: time.Now().UTC(), Account: q.accountName(), Source: q.Credentials.Source, Protocol: q.Protocol,
		Reference: kept(q.Reference, maxRefusedText), Sender: kept(q.Originator.ID, maxRefusedAddress), Code: code, Cause: kept(reason, maxRefusedText),
	}
	most := maxRefusedRecipients
	if q.Account == nil {
		most = maxStrangerRecipients
		if q.Setup.Account(q.Credentials.Username) != nil { // any other name may be a password in the wrong field
			r.Sender = cmp.Or(r.Sender, q.Credentials.Username)
		}
	}
	for _, address := range addresses[:min(most, len(addresses))] {
		r.Recipients = append(r.Recipients, kept(cmp.Or(q.Setup.Recipient(q.Protocol, address).To, address), maxRefusedAddress))
	}
	r.MoreRecipients = len(addresses) - len(r.Recipients)

	q.Log.Info(what, "protocol", r.Protocol, "account", r.Account, "from", r.Source, "code", code, "reason", r.Cause,
		"reference", r.Reference, "to", strings.Join(r.Recipients[:min(maxLoggedRecipients, len(r.Recipients))], " "))
	if q.KeepRefusal != nil {
		q.KeepRefusal(r)
	}
}

// kept returns a bounded copy of a text, which does not hold the request in memory.
func kept(text string, limit int) string { return strings.Clone(clip.To(text, limit, "…")) }
