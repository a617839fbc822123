package link

import (
	"cmp"
	"context"
	"errors"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/trouble"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
)

// papAdapter speaks to a push proxy gateway.
type papAdapter struct {
	*Link
	client pap.Client
}

func newPAP(l *Link) *papAdapter {
	return &papAdapter{l, pap.Client{
		URL: l.URL, HTTP: l.http, Username: l.Username, Password: l.Password.Reveal(),
		MaxAnswer: int64(l.env.Limits.Answer), Write: pap.WriteOptions{OmitDoctype: !l.Doctype},
	}}
}

// do makes one request. A PAP refusal counts even under the wrong HTTP status.
func (p *papAdapter) do(ctx context.Context, request *pap.Document) (answer *pap.Document, _ *trouble.Trouble) {
	t := trouble.Try(ctx, p.Timeout, func(ctx context.Context) (err error) {
		answer, err = p.client.Do(ctx, request)
		if e, ok := errors.AsType[*pap.StatusError](err); ok && e.Answer != nil && !trouble.Shut(e.StatusCode) && refuses(e.Answer.Operation) {
			answer, err = e.Answer, nil
		}
		return err
	})
	if t != nil {
		return nil, t
	}
	for _, d := range answer.Deviations {
		p.env.Forgave(p.Name, d.Kind)
	}
	return answer, nil
}

// refuses reports whether an answer to one of the gateway's requests has a
// failure code.
func refuses(answer pap.Operation) bool {
	code := pap.CodeBadRequest
	switch op := answer.(type) {
	case *pap.PushResponse:
		code = op.Code
	case *pap.CancelResponse:
		code = op.Results[0].Code
	case *pap.StatusQueryResponse:
		code = op.Results[0].Code
	case *pap.CapabilitiesResponse:
		code = op.Code
	}
	return code.Class() != pap.ClassSuccess
}

func (p *papAdapter) send(ctx context.Context, a translate.Attempt) (bus.Report, *trouble.Trouble) {
	answer, t := p.do(ctx, p.profile.PAPRequest(a))
	if t != nil {
		return bus.Report{}, t
	}
	return p.profile.PAPAnswer(a, answer), nil
}

func (p *papAdapter) preview(a translate.Attempt) (string, []byte, error) {
	return p.profile.PAPRequest(a).Marshal(p.client.Write)
}

// ask sends a statusquery-message (9.8).
func (p *papAdapter) ask(ctx context.Context, m *bus.Message, d *bus.Delivery, part int) (News, *trouble.Trouble) {
	answer, t := p.do(ctx, p.profile.PAPDocument(&pap.StatusQuery{PushID: p.env.Issue(p.ticket(d, part))}))
	if t != nil {
		return News{}, t
	}
	response, ok := answer.Operation.(*pap.StatusQueryResponse)
	if !ok || aboutTheQuery(response.Results[0]) {
		return News{}, nil
	}
	return News{Reports: []bus.Report{p.profile.PAPResult(m, response.Results[0])}}, nil
}

// aboutTheQuery reports whether a result turns the query down, and so says
// nothing about the push. The DTD makes such a result name a state all the same.
func aboutTheQuery(result pap.StatusResult) bool {
	switch result.Code {
	case pap.CodeNotImplemented, pap.CodeVersionNotSupported, pap.CodeMultipleAddressesNotSupported:
		return true
	case pap.CodePushIDNotFound, pap.CodeNotPossible: // the push is forgotten
		return false
	default:
		return result.State == pap.StateUnknown && result.Code.Class() != pap.ClassSuccess
	}
}

func (p *papAdapter) probe(ctx context.Context) *trouble.Trouble {
	_, t := p.do(ctx, p.profile.PAPDocument(&pap.StatusQuery{PushID: string(bus.NewID())}))
	return t
}

// Recall is what came of asking a link to cancel a delivery.
type Recall struct {
	Reports []bus.Report // one for each part that it cancelled
	Refusal *bus.Status  // what it said of the first part that it did not
}

// Cancel passes a cancellation on to a PAP link (9.4), for each part that it may
// have. The result is zero if the link's protocol has no cancel.
func (l *Link) Cancel(ctx context.Context, m *bus.Message, d *bus.Delivery) Recall {
	var r Recall
	p, ok := l.adapter.(*papAdapter)
	if !ok {
		return r
	}
	for i, part := range d.Parts {
		if part.Stage == bus.StageUnsent && !d.Doubt {
			continue
		}
		ticket := l.ticket(d, i)
		said := l.scrub(p.cancel(ctx, l.env.Issue(ticket)), "")
		// 1001 says that the outcome is not yet known (9.14.1.2).
		if code := pap.Code(said.Code); code.Class() != pap.ClassSuccess || code == pap.CodeAccepted {
			r.Refusal = cmp.Or(r.Refusal, &said)
			continue
		}
		result := pap.StatusResult{State: pap.StateCancelled, Code: pap.CodeOK, Desc: said.Text}
		r.Reports = append(r.Reports, l.finish(l.profile.PAPResult(m, result), m, ticket))
	}
	return r
}

func (p *papAdapter) cancel(ctx context.Context, pushID string) bus.Status {
	answer, t := p.do(ctx, p.profile.PAPDocument(&pap.Cancel{PushID: pushID}))
	if t != nil {
		return t.Status
	}
	if response, ok := answer.Operation.(*pap.CancelResponse); ok {
		return bus.Status{Protocol: bus.PAP, Code: int(response.Results[0].Code), Text: response.Results[0].Desc}
	}
	return bus.Status{Text: "it does not take a cancel-message"}
}
