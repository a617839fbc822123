// Package link talks to paging carriers and push proxy gateways. The two
// protocols differ only in a small adapter; when to send, and what to do about
// trouble, is the dispatcher's business.
//
// # Failure rules
//
// A method makes each request once, within the link's timeout. What a link says
// is stripped of our own secrets and cut to a bounded length before it is stored.
package link

import (
	"context"
	"net/http"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine/trouble"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

// spareConnections are for what is not a page: polls, queries and cancels.
const spareConnections = 16

// Env is what links need of the gateway.
type Env struct {
	Limits    config.Limits
	PublicURL string
	NewClient httpd.ClientMaker
	// Issue returns the id under which a link knows a part.
	Issue func(bus.Ticket) string
	// Forgave is told of each deviation in a link's answers.
	Forgave func(link, kind string)
}

// adapter is one protocol's way to do what the dispatcher needs.
type adapter interface {
	send(ctx context.Context, a translate.Attempt) (bus.Report, *trouble.Trouble)
	ask(ctx context.Context, m *bus.Message, d *bus.Delivery, part int) (News, *trouble.Trouble)
	probe(ctx context.Context) *trouble.Trouble
	preview(a translate.Attempt) (contentType string, body []byte, err error)
}

// Link is one configured peer. It is safe for concurrent use.
type Link struct {
	*config.Link
	profile translate.Link
	env     Env
	http    *http.Client
	adapter adapter
}

// New returns the link for a checked configuration.
func New(cfg *config.Link, env Env) *Link {
	l := &Link{
		Link: cfg, profile: profileOf(cfg, env), env: env,
		http: env.NewClient(cfg.TLS.Loaded, cfg.Concurrency+spareConnections),
	}
	if cfg.Protocol == config.PAP {
		l.adapter = newPAP(l)
	} else {
		l.adapter = newWCTP(l)
	}
	return l
}

// Close drops the link's idle connections. Requests under way go on.
func (l *Link) Close() { l.http.CloseIdleConnections() }

// Plan works out how the link carries a message, or why it cannot carry it to
// the given recipient.
func (l *Link) Plan(m *bus.Message, recipient int) (*translate.Plan, *translate.Refusal) {
	if refusal := l.Reaches(m, recipient); refusal != nil {
		return nil, refusal
	}
	return l.profile.Plan(m)
}

// Reaches returns nil if the link has an address for the given recipient.
func (l *Link) Reaches(m *bus.Message, recipient int) *translate.Refusal {
	_, refusal := l.profile.AddressOf(m, recipient)
	return refusal
}

// Send makes the attempt that d has claimed, and returns the report of it. The
// trouble is nil unless the link is to be left alone for a while.
func (l *Link) Send(ctx context.Context, m *bus.Message, d *bus.Delivery, plan *translate.Plan, part int) (bus.Report, *trouble.Trouble) {
	report, t := l.adapter.send(ctx, l.attempt(m, d, plan, part))
	switch {
	case t != nil && t.Unsendable:
		refusal := translate.Refuse(pap.CodeTransformationFailure, wctp.CodeFunctionNotSupported, "The message cannot be written in the link's protocol")
		report, t = bus.Report{Verdict: bus.VerdictFailed, Status: t.Status, Outcome: *refusal.Outcome()}, nil
	case t != nil:
		report = bus.Report{Verdict: bus.VerdictTrouble, Status: t.Status, Doubt: t.Doubt}
	case report.Verdict == bus.VerdictTrouble:
		t = &trouble.Trouble{Status: report.Status, Suspect: report.Doubt}
	}
	report.Attempt = d.Attempts
	return l.finish(report, m, l.ticket(d, part)), t
}

// Preview returns the body that an attempt would have, without the link's secrets.
func (l *Link) Preview(m *bus.Message, recipient int, plan *translate.Plan, part int) (contentType string, body []byte, err error) {
	d := m.Delivery(recipient)
	return l.adapter.preview(l.attempt(m, &d, plan, part))
}

func (l *Link) attempt(m *bus.Message, d *bus.Delivery, plan *translate.Plan, part int) translate.Attempt {
	address, _ := l.profile.AddressOf(m, d.Recipient) // Plan has checked it
	return translate.Attempt{Message: m, Delivery: d, Address: address, Content: plan.Parts[part], ID: l.env.Issue(l.ticket(d, part))}
}

func (l *Link) ticket(d *bus.Delivery, part int) bus.Ticket {
	return bus.Ticket{Message: d.Message, Recipient: d.Recipient, Part: part, Round: d.Round}
}

// News is what a link says when it is asked about a delivery.
type News struct {
	Reports []bus.Report
	Wait    time.Duration // before it may be asked again
}

// Ask fetches the news of each part that the link has. It may return some news
// and trouble too.
func (l *Link) Ask(ctx context.Context, m *bus.Message, d *bus.Delivery) (News, *trouble.Trouble) {
	var all News
	for part, p := range d.Parts {
		if p.Stage < bus.StageTaken {
			continue
		}
		news, t := l.adapter.ask(ctx, m, d, part)
		if t != nil {
			return all, t
		}
		for _, report := range news.Reports {
			all.Reports = append(all.Reports, l.finish(report, m, l.ticket(d, part)))
		}
		all.Wait = max(all.Wait, news.Wait)
	}
	return all, nil
}

// Probe asks the link something harmless, and returns nil if it answers in its
// protocol.
func (l *Link) Probe(ctx context.Context) *trouble.Trouble { return l.adapter.probe(ctx) }
