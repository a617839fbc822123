package link

import (
	"context"
	"errors"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/trouble"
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
		if e, ok := errors.AsType[*pap.StatusError](err); ok && e.Answer != nil && !trouble.Shut(e.StatusCode) {
			if response, ok := e.Answer.Operation.(*pap.PushResponse); !ok || response.Code.Class() != pap.ClassSuccess {
				answer, err = e.Answer, nil
			}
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
	if !ok || len(response.Results) == 0 {
		return News{}, nil
	}
	// A query that is itself refused says nothing about the push.
	result := response.Results[0]
	forgotten := result.Code == pap.CodePushIDNotFound || result.Code == pap.CodeNotPossible
	if result.State == pap.StateUnknown && result.Code.Class() != pap.ClassSuccess && !forgotten {
		return News{}, nil
	}
	return News{Reports: []bus.Report{p.profile.PAPResult(m, result)}}, nil
}

func (p *papAdapter) probe(ctx context.Context) *trouble.Trouble {
	_, t := p.do(ctx, p.profile.PAPDocument(&pap.StatusQuery{PushID: string(bus.NewID())}))
	return t
}

// Cancel passes a cancellation on to a PAP link (9.4), for each part that it may
// have. It returns what the link said, and if that was yes to all, the report
// that ends the delivery. It reports false if the link's protocol has no cancel.
func (l *Link) Cancel(ctx context.Context, m *bus.Message, d *bus.Delivery) (said bus.Status, report *bus.Report, ok bool) {
	if l.Protocol != config.PAP {
		return bus.Status{}, nil, false
	}
	refused := false
	for part, p := range d.Parts {
		if p.Stage == bus.StageUnsent && !d.Doubt {
			continue
		}
		status := l.scrub(newPAP(l).cancel(ctx, l.env.Issue(l.ticket(d, part))), "")
		if !refused {
			// 1001 says that the outcome is not yet known (9.14.1.2).
			code := pap.Code(status.Code)
			said, refused = status, code.Class() != pap.ClassSuccess || code == pap.CodeAccepted
		}
	}
	if refused || said.Code == 0 {
		return said, nil, true
	}
	result := pap.StatusResult{State: pap.StateCancelled, Code: pap.CodeOK, Desc: said.Text}
	return said, new(l.finish(l.profile.PAPResult(m, result), m, l.ticket(d, 0))), true
}

func (p *papAdapter) cancel(ctx context.Context, pushID string) bus.Status {
	answer, t := p.do(ctx, p.profile.PAPDocument(&pap.Cancel{PushID: pushID}))
	if t != nil {
		return t.Status
	}
	if response, ok := answer.Operation.(*pap.CancelResponse); ok && len(response.Results) > 0 {
		return bus.Status{Protocol: bus.PAP, Code: int(response.Results[0].Code), Text: response.Results[0].Desc}
	}
	return bus.Status{Text: "it does not take a cancel-message"}
}
