package pap

import (
	"context"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
)

const notARecipient = "The push was not sent to this address"

// selection is the recipients of a message that a request is about.
type selection struct {
	message    *bus.Message
	recipients []int
	addresses  []string // of each of recipients, as the request wrote it
	strangers  []string // the addresses that are not the message's
}

// choose finds the named recipients of a push, or all if none is named.
func (q *request) choose(ctx context.Context, pushID string, addresses []string) (selection, error) {
	if limit := q.Setup.Limits.Recipients; len(addresses) > limit {
		return selection{}, engine.Refuse(engine.TooManyRecipients,
			"The request has %d addresses, and the limit is %d", len(addresses), limit)
	}
	m, err := q.Intake.Store.Message(ctx, q.Intake.ID(q.Account, bus.PAP, pushID))
	if err != nil {
		return selection{}, err
	}
	s := selection{message: m}
	written, neutral := map[string][]int{}, map[string][]int{}
	for i, r := range m.Recipients {
		written[r.Address], neutral[r.To] = []int{i}, append(neutral[r.To], i)
		if len(addresses) == 0 {
			s.recipients, s.addresses = append(s.recipients, i), append(s.addresses, r.Address)
		}
	}

	taken := make([]bool, len(m.Recipients))
	for _, address := range addresses {
		matches := written[address]
		if matches == nil {
			matches = neutral[translate.PAPRecipient(address).To]
		}
		if matches == nil {
			s.strangers = append(s.strangers, address)
		}
		for _, i := range matches {
			if !taken[i] {
				taken[i], s.recipients, s.addresses = true, append(s.recipients, i), append(s.addresses, address)
			}
		}
	}
	return s, nil
}

// status answers a statusquery-message (9.8).
func (q *request) status(ctx context.Context, query *pap.StatusQuery) *pap.Document {
	s, err := q.choose(ctx, query.PushID, query.Addresses)
	if err != nil {
		return q.fail(err)
	}
	deliveries, err := q.Intake.Status(ctx, s.message, s.recipients)
	if err != nil {
		return q.fail(err)
	}
	response := &pap.StatusQueryResponse{PushID: query.PushID}
	for i := range deliveries {
		result := translate.StatusResult(s.message, &deliveries[i])
		result.Addresses = s.addresses[i : i+1]
		response.Results = append(response.Results, result)
	}
	for _, address := range s.strangers {
		response.Results = append(response.Results,
			pap.StatusResult{Addresses: []string{address}, State: pap.StateUnknown, Code: pap.CodeAddressNotFound, Desc: notARecipient})
	}
	return q.doc.Reply(response)
}

// cancel answers a cancel-message (9.4).
func (q *request) cancel(ctx context.Context, cancel *pap.Cancel) *pap.Document {
	s, err := q.choose(ctx, cancel.PushID, cancel.Addresses)
	if err != nil {
		return q.fail(err)
	}
	results, err := q.Intake.Cancel(ctx, s.message, s.recipients, bus.Cancel{By: "sender"})
	if err != nil {
		return q.fail(err)
	}
	response := &pap.CancelResponse{PushID: cancel.PushID}
	for i, c := range results {
		response.Results = append(response.Results,
			pap.CancelResult{Addresses: s.addresses[i : i+1], Code: translate.CancelCode(c.Cancelled, q.doc.Version), Desc: c.Reason})
	}
	for _, address := range s.strangers {
		response.Results = append(response.Results,
			pap.CancelResult{Addresses: []string{address}, Code: pap.CodeAddressNotFound, Desc: notARecipient})
	}
	return q.doc.Reply(response)
}

// capabilities answers a ccq-message (9.10). WCTP answers such a question later,
// and perhaps to another gateway of the group, so it goes through the store.
func (q *request) capabilities(ctx context.Context) *pap.Document {
	sub := Submission(q.Setup, q.Account, q.doc)
	if _, err := q.Submit(ctx, sub); err != nil {
		return q.fail(err)
	}
	m := sub.Message
	d := q.Intake.Await(ctx, m, m.Options.NotAfter)
	return q.doc.Reply(translate.CapabilitiesResponse(m, &d, q.Setup.Links[m.Recipients[0].Link].MaxLength))
}
