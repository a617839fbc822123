package pap

import (
	"context"
	"net/http"
	"net/url"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/protocol"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
)

// link speaks to a push proxy gateway.
type link struct {
	protocol.Planner
	cfg    *config.Link
	env    engine.Env
	client pap.Client
}

var _ interface {
	engine.Asker
	engine.Canceller
} = (*link)(nil)

// NewLink implements [engine.Protocol].
func (Protocol) NewLink(cfg *config.Link, env engine.Env, _ engine.Link) engine.Link {
	// It names no User-Agent, which Kannel would copy into every SMS.
	l := &link{Planner: protocol.NewPlanner(cfg, env.Limits, translate.PAPCodes()), cfg: cfg, env: env, client: pap.Client{
		URL: cfg.URL, HTTP: env.HTTP, Username: cfg.Username, Password: cfg.Password.Reveal(),
		MaxAnswer: int64(env.Limits.Answer), Write: pap.WriteOptions{OmitDoctype: !cfg.Doctype},
	}}
	p := &l.Profile
	p.PAPVersion, _ = pap.ParseVersion(cfg.Version) // the configuration has been checked
	p.Ask, p.Host, p.SI = cfg.Mode == config.Poll, ppgName(cfg.URL), cfg.Content == config.ContentSI
	if p.ReturnTo = cfg.ReturnAddress; p.ReturnTo == "" && cfg.Mode == config.Push {
		p.ReturnTo = env.URL
	}
	return l
}

// ppgName returns what stands after the @ of a PAP address, which has no room
// for an IPv6 address.
func ppgName(rawURL string) string {
	u, err := url.Parse(rawURL)
	if err != nil || strings.Contains(u.Hostname(), ":") {
		return "ppg"
	}
	return u.Hostname()
}

func (*link) NeedsBody() bool { return true }

// do makes one request.
func (l *link) do(ctx context.Context, request *pap.Document) (answer *pap.Document, _ *engine.Trouble) {
	t := engine.Try(ctx, l.cfg.Timeout, func(ctx context.Context) (err error) {
		answer, err = post(ctx, &l.client, request)
		return err
	})
	if t != nil {
		return nil, t
	}
	for _, d := range answer.Deviations {
		l.env.Forgave(l.cfg.Name, d.Kind)
	}
	return answer, nil
}

func (l *link) Send(ctx context.Context, a engine.Attempt) (bus.Report, *engine.Trouble) {
	answer, t := l.do(ctx, l.Profile.PAPRequest(protocol.Attempt(a)))
	if t != nil {
		return bus.Report{}, t
	}
	report := l.Profile.PAPAnswer(protocol.Attempt(a), answer)
	if report.Status.Code == int(pap.CodeDuplicatePushID) && a.Message.Kind != bus.KindLookup {
		return l.verify(ctx, a.Part, report)
	}
	return report, nil
}

// verify asks about a push-id that the push proxy calls a duplicate, since that
// may be one that it took or one that it refused. If the proxy has no such query,
// the report stands.
func (l *link) verify(ctx context.Context, part engine.Part, report bus.Report) (bus.Report, *engine.Trouble) {
	result, ok, t := l.query(ctx, part.ID)
	// A proxy may forget a push that it took in silence, but one that answered with
	// an error and now does not know the push has not taken it.
	last := part.Delivery.Peer
	refused := result.State == pap.StateRejected && result.Code != pap.CodePushIDNotFound ||
		result.Code == pap.CodePushIDNotFound && last != nil && last.Code != 0
	switch {
	case ok && (result.State == pap.StatePending || result.State == pap.StateDelivered):
		return bus.Report{Verdict: bus.VerdictTaken, Status: report.Status}, nil
	case report.Verdict != bus.VerdictTaken:
	case ok && refused:
		return bus.Report{Verdict: bus.VerdictTrouble, Declined: bus.RequestID, Status: report.Status}, nil
	case t != nil && (t.HTTPStatus == 0 || t.HTTPStatus == http.StatusTooManyRequests || t.HTTPStatus >= http.StatusBadGateway):
		return report, &engine.Trouble{Status: t.Status, Doubt: true, Wait: t.Wait} // the next attempt asks again
	}
	return report, nil
}

func (l *link) Preview(a engine.Attempt) (string, []byte, error) {
	return l.Profile.PAPRequest(protocol.Attempt(a)).Marshal(l.client.Write)
}

// query sends a statusquery-message (9.8). It reports false if the answer says
// nothing about the push.
func (l *link) query(ctx context.Context, pushID string) (pap.StatusResult, bool, *engine.Trouble) {
	answer, t := l.do(ctx, l.Profile.PAPDocument(&pap.StatusQuery{PushID: pushID}))
	if t != nil {
		return pap.StatusResult{}, false, t
	}
	var result pap.StatusResult
	response, ok := answer.Operation.(*pap.StatusQueryResponse)
	if ok {
		result, ok = response.Results[0], !aboutTheQuery(response.Results[0])
	} else if bad, isBad := answer.Operation.(*pap.BadMessage); isBad {
		result.Code = bad.Code
	}
	if !ok && (result.Code.Class() == pap.ClassServiceFailure || result.Code == pap.CodeInternalServerError) {
		t = &engine.Trouble{Status: bus.Status{Protocol: bus.PAP, Code: int(result.Code)}}
	}
	return result, ok, t
}

func (l *link) Ask(ctx context.Context, part engine.Part) (engine.News, *engine.Trouble) {
	result, ok, t := l.query(ctx, part.ID)
	// A push in doubt that was in fact rejected is sent again, and has not failed.
	if !ok || result.State == pap.StateRejected && part.Delivery.Parts[part.Index].Stage < bus.StageTaken {
		return engine.News{}, t
	}
	return engine.News{Reports: []bus.Report{l.Profile.PAPResult(part.Message, result)}}, nil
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

func (l *link) Probe(ctx context.Context) *engine.Trouble {
	_, _, t := l.query(ctx, string(bus.NewID()))
	return t
}

// Cancel sends a cancel-message (9.4).
func (l *link) Cancel(ctx context.Context, part engine.Part) (bus.Report, bool) {
	answer, t := l.do(ctx, l.Profile.PAPDocument(&pap.Cancel{PushID: part.ID}))
	if t != nil {
		return bus.Report{Verdict: bus.VerdictTrouble, Status: t.Status, Doubt: t.Doubt}, false
	}
	response, ok := answer.Operation.(*pap.CancelResponse)
	if !ok {
		return bus.Report{Status: bus.Status{Text: "it does not take a cancel-message"}}, false
	}
	// 1001 says that the outcome is not yet known (9.14.1.2).
	said := response.Results[0]
	if open := said.Code == pap.CodeAccepted; open || said.Code.Class() != pap.ClassSuccess {
		return bus.Report{Status: bus.Status{Protocol: bus.PAP, Code: int(said.Code), Text: said.Desc}, Doubt: open}, false
	}
	return l.Profile.PAPResult(part.Message, pap.StatusResult{State: pap.StateCancelled, Code: pap.CodeOK, Desc: said.Desc}), true
}

// receiptOf returns a link's result notification as the engine takes it.
func receiptOf(n *pap.ResultNotification) engine.Receipt {
	return engine.Receipt{Protocol: bus.PAP, ID: n.PushID, Read: func(l engine.Link, m *bus.Message) (bus.Report, error) {
		return l.(*link).Profile.PAPResult(m, pap.StatusResult{State: n.State, Code: n.Code, Desc: n.Desc, QoS: n.QoS}), nil
	}}
}
