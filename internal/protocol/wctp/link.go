package wctp

import (
	"cmp"
	"context"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/protocol"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

// link speaks to a paging carrier.
type link struct {
	protocol.Planner
	cfg    *config.Link
	env    engine.Env
	client wctp.Client

	wanted      wctp.IHEVersion // zero for a plain link
	negotiation *negotiation    // nil for a plain link
}

var _ engine.Asker = (*link)(nil)

// NewLink implements [engine.Protocol].
func (Protocol) NewLink(cfg *config.Link, env engine.Env, previous engine.Link) engine.Link {
	l := &link{Planner: protocol.NewPlanner(cfg, env.Limits, translate.WCTPCodes()), cfg: cfg, env: env, client: wctp.Client{
		URL: cfg.URL, HTTP: env.HTTP, Username: cfg.Username, Password: cfg.Password.Reveal(),
		UserAgent: engine.UserAgent, MaxAnswer: int64(env.Limits.Answer), NoDoctype: !cfg.Doctype,
	}}
	p := &l.Profile
	p.WCTPVersion, _ = wctp.ParseVersion(cfg.Version) // the configuration has been checked
	p.Ask, p.SenderID, p.SecurityCode = cfg.Mode == config.Transient, cfg.SenderID, cfg.SecurityCode.Reveal()
	p.ReturnTo = cmp.Or(cfg.ReturnAddress, returnAddress(cfg, env.URL))
	if l.negotiate(previous); cfg.Mode == config.Poll {
		return newPolledLink(l, previous)
	}
	return l
}

// returnAddress tells a link where results go, unless its sender id already does.
func returnAddress(cfg *config.Link, ownURL string) string {
	if cfg.Mode == config.Push {
		return ownURL
	}
	domain := cfg.SenderID[strings.LastIndexByte(cfg.SenderID, '@')+1:]
	if cfg.Mode == config.Transient || cfg.PollerID == cfg.SenderID || strings.EqualFold(cfg.PollerID, domain) {
		return ""
	}
	return cfg.PollerID
}

func (*link) NeedsBody() bool { return false }

// do makes one request.
func (l *link) do(ctx context.Context, request *wctp.Document) (answer *wctp.Document, _ *engine.Trouble) {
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

func (l *link) send(ctx context.Context, a engine.Attempt, request *wctp.Document) (bus.Report, *engine.Trouble) {
	answer, t := l.do(ctx, request)
	if t != nil {
		return bus.Report{}, t
	}
	return l.Profile.WCTPAnswer(a.Message, answer), nil
}

func (l *link) Preview(a engine.Attempt) (string, []byte, error) {
	masked := l.planner(l.offered(false)).Profile
	if masked.SecurityCode != "" {
		masked.SecurityCode = "***"
	}
	body, err := masked.WCTPRequest(protocol.Attempt(a)).Marshal(wctp.WriteOptions{NoDoctype: l.client.NoDoctype})
	return wctp.ContentType, body, err
}

// Ask sends a wctp-ClientQuery (9.3).
func (l *link) Ask(ctx context.Context, part engine.Part) (engine.News, *engine.Trouble) {
	m, d := part.Message, part.Delivery
	tracking := d.Parts[part.Index].Tracking
	address, refusal := l.Profile.AddressOf(m, d.Recipient)
	if tracking == "" || refusal != nil {
		return engine.News{}, nil
	}
	answer, t := l.do(ctx, l.Profile.WCTPDocument(&wctp.ClientQuery{SenderID: l.cfg.SenderID, RecipientID: address, TrackingNumber: tracking}))
	if t != nil {
		return engine.News{}, t
	}

	var news engine.News
	if history, ok := answer.Operation.(*wctp.ClientQueryResponse); ok {
		news = engine.News{Reports: l.Profile.WCTPHistory(engine.ForRecipient(m, d.Recipient), tracking, history), Wait: history.MinNextPollInterval}
		l.logUnreadable(m, history)
	}
	result, _ := answer.Result()
	if result.OK {
		return news, nil
	}
	// This is the failure of the query, which need not be that of the message.
	report := l.Profile.WCTPAnswer(m, answer)
	switch {
	case report.Verdict != bus.VerdictFailed:
		return engine.News{}, &engine.Trouble{Status: report.Status, Wait: news.Wait}
	case result.Code == wctp.CodeTimedOut, result.Code == wctp.CodeExpired, !d.Final() && result.Code.Class() == wctp.ClassPermanent:
		news.Reports = append(news.Reports, report)
	}
	return news, nil
}

// logUnreadable tells the operator of the items of a history that are passed over.
func (l *link) logUnreadable(m *bus.Message, history *wctp.ClientQueryResponse) {
	for i, item := range history.Messages {
		if item.Err != nil {
			l.env.Log.Warn("skipped an unreadable item of a message's history",
				"link", l.cfg.Name, "message", m.ID, "item", i+1, "code", int(item.Err.Code), "reason", item.Err.Text)
		}
	}
}

func (l *link) Probe(ctx context.Context) *engine.Trouble {
	answer, t := l.do(ctx, l.Profile.WCTPDocument(&wctp.VersionQuery{Inquirer: l.cfg.SenderID}))
	if t != nil {
		return t
	}
	if result, _ := answer.Result(); !result.OK {
		return &engine.Trouble{Status: bus.Status{Protocol: bus.WCTP, Code: int(result.Code)}, Declined: !result.Code.Temporary()}
	}
	return nil
}
