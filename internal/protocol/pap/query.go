package pap

import (
	"context"
	"iter"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
)

const notARecipient = "The push was not sent to this address"

// selection is the addresses of a message that a request is about.
type selection struct {
	message    *bus.Message
	addressees []engine.Addressee // each under the address that the request wrote
	strangers  []string           // the addresses that are not the message's
}

// recipients returns the recipients behind the addresses, in order and each once.
func (s selection) recipients() []int {
	var all []int
	for _, a := range s.addressees {
		all = append(all, a.Recipients...)
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// byAddressee deals out to each address the results of its own recipients, given
// one result for each of s.recipients().
func byAddressee[T any](s selection, results []T) iter.Seq2[engine.Addressee, []T] {
	return func(yield func(engine.Addressee, []T) bool) {
		all := s.recipients()
		for _, a := range s.addressees {
			own := make([]T, len(a.Recipients))
			for i, recipient := range a.Recipients {
				at, _ := slices.BinarySearch(all, recipient)
				own[i] = results[at]
			}
			if !yield(a, own) {
				return
			}
		}
	}
}

// choose finds the named recipients of a push, or all if none is named.
func (q *request) choose(ctx context.Context, pushID string, addresses []string) (selection, error) {
	if limit := q.Setup.Limits.Recipients; len(addresses) > limit {
		return selection{}, engine.Refuse(engine.TooManyRecipients,
			"The request has %d addresses, and the limit is %d", len(addresses), limit)
	}
	if err := q.NeedStore(); err != nil {
		return selection{}, err
	}
	m, err := q.Intake.Store.Message(ctx, q.Intake.ID(q.Account, bus.PAP, pushID))
	if err != nil {
		return selection{}, err
	}
	s, all := selection{message: m}, engine.Addressees(m)
	if len(addresses) == 0 {
		s.addressees = all
	}
	written, neutral := map[string][]int{}, map[string][]int{}
	for i, a := range all {
		written[a.Address], neutral[a.To] = []int{i}, append(neutral[a.To], i)
	}

	taken := make([]bool, len(all))
	for _, address := range addresses {
		matches := written[address]
		if matches == nil {
			matches = slices.DeleteFunc(slices.Clone(neutral[translate.PAPRecipient(address).To]), func(i int) bool { return !sameType(address, all[i].Address) })
		}
		if len(matches) == 0 {
			s.strangers = append(s.strangers, address)
		}
		for _, i := range matches {
			if !taken[i] {
				taken[i], all[i].Address = true, address
				s.addressees = append(s.addressees, all[i])
			}
		}
	}
	return s, nil
}

// sameType reports whether two addresses with one value can name one recipient. A
// user and a telephone are different recipients, even if their digits agree. An
// address that names no type fits either.
func sameType(a, b string) bool {
	x, y := typeOf(a), typeOf(b)
	return x == y || x == "" || y == ""
}

func typeOf(address string) string {
	a, _ := pap.ParseAddress(address) // one that cannot be read has no type
	if a.Type == "" && !a.Bare && strings.HasPrefix(a.Value, "+") {
		return "PLMN"
	}
	return a.Type
}

// status answers a statusquery-message (9.8).
func (q *request) status(ctx context.Context, query *pap.StatusQuery) *pap.Document {
	s, err := q.choose(ctx, query.PushID, query.Addresses)
	if err != nil {
		return q.fail(err)
	}
	deliveries, err := q.Intake.Status(ctx, s.message, s.recipients())
	if err != nil {
		return q.fail(err)
	}
	response := &pap.StatusQueryResponse{PushID: query.PushID}
	for a, own := range byAddressee(s, deliveries) {
		response.Results = append(response.Results, statusResult(s.message, a, own))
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
	results, err := q.Intake.Cancel(ctx, s.message, s.recipients(), bus.Cancel{By: "sender"})
	if err != nil {
		return q.fail(err)
	}
	response := &pap.CancelResponse{PushID: cancel.PushID}
	for a, own := range byAddressee(s, results) {
		c := intake.Together(own)
		response.Results = append(response.Results,
			pap.CancelResult{Addresses: []string{a.Address}, Code: translate.CancelCode(c.Cancelled, q.doc.Version), Desc: c.Reason})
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
	sub := q.submission()
	if _, err := q.Submit(ctx, sub); err != nil {
		return q.fail(err)
	}
	if err := q.NeedStore(); err != nil {
		return q.fail(err)
	}
	m := sub.Message
	d := q.Intake.Await(ctx, m, m.Options.NotAfter)
	return q.doc.Reply(translate.CapabilitiesResponse(m, &d, q.Setup.Links[m.Recipients[0].Link].MaxLength))
}
