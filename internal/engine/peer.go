package engine

import (
	"context"
	"net/http"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/post"
)

// Peer is a configured carrier or push proxy gateway. It wraps the protocol's
// [Link] with what every link needs: tickets for its parts, and reports that are
// fit to be stored. It is safe for concurrent use.
type Peer struct {
	*config.Link
	// Driver speaks the peer's protocol.
	Driver Link

	issue func(bus.Ticket) string
}

// Plan works out how the link carries a message, or why it cannot carry it to
// the given recipient.
func (p *Peer) Plan(m *bus.Message, recipient int) (*Plan, *Refusal) {
	if _, refusal := p.Driver.Address(m, recipient); refusal != nil {
		return nil, refusal
	}
	return p.Driver.Plan(m)
}

// Resume is like Plan for a delivery of which parts may have left.
func (p *Peer) Resume(m *bus.Message, d *bus.Delivery) (*Plan, *Refusal) {
	resumer, ok := p.Driver.(Resumer)
	if !ok {
		return p.Plan(m, d.Recipient)
	}
	if _, refusal := p.Driver.Address(m, d.Recipient); refusal != nil {
		return nil, refusal
	}
	return resumer.Resume(m, d)
}

// Send makes the attempt that d has claimed, and returns the report of it. There is
// trouble if the verdict says so, or if the link has asked to be left alone.
func (p *Peer) Send(ctx context.Context, m *bus.Message, d *bus.Delivery, plan *Plan, part int) (bus.Report, *Trouble) {
	ctx, answer := post.Observe(ctx)
	report, t := p.Driver.Send(ctx, p.Attempt(m, d, plan, part))
	switch {
	case t != nil && t.Unsendable:
		refusal := Refuse(Unwritable, "The message cannot be written in the link's protocol")
		report, t = bus.Report{Verdict: bus.VerdictFailed, Status: t.Status, Outcome: *refusal.Outcome()}, nil
	case t != nil && t.HTTPStatus == http.StatusRequestEntityTooLarge && t.Wait == 0: // with a wait it is temporary (RFC 9110, 15.5.14)
		refusal := Refuse(TooLargeForLink, "The link refuses the message as too large")
		report, t = bus.Report{Verdict: bus.VerdictFailed, Status: t.Status, Outcome: *refusal.Outcome()}, nil
	case t != nil:
		report = bus.Report{Verdict: bus.VerdictTrouble, Status: t.Status, Doubt: t.Doubt}
	case report.Verdict == bus.VerdictTrouble:
		t = &Trouble{Status: report.Status, HTTPStatus: answer.StatusCode, Doubt: report.Doubt}
	}
	report.Attempt = d.Attempts
	return p.Storable(report, m, TicketOf(d, part)), withRetryAfter(t, answer, report.Status)
}

// Attempt returns what the link is given to send for one part of a plan.
func (p *Peer) Attempt(m *bus.Message, d *bus.Delivery, plan *Plan, part int) Attempt {
	address, _ := p.Driver.Address(m, d.Recipient) // Plan has checked it
	return Attempt{Part: p.part(m, d, part), Address: address, Content: plan.Parts[part]}
}

func (p *Peer) part(m *bus.Message, d *bus.Delivery, index int) Part {
	return Part{Message: m, Delivery: d, Index: index, ID: p.issue(TicketOf(d, index))}
}

// TicketOf returns the ticket under which its link now knows one part of a delivery.
func TicketOf(d *bus.Delivery, part int) bus.Ticket {
	t := bus.Ticket{Message: d.Message, Recipient: d.Recipient, Part: part, Round: d.Round}
	if d.Terms.UniqueIDs {
		t.Renewal = d.Parts[part].Renewal
	}
	return t
}

// Ask fetches the news of each part that the link has or may have. It may return
// some news and trouble too.
func (p *Peer) Ask(ctx context.Context, m *bus.Message, d *bus.Delivery) (News, *Trouble) {
	var all News
	asker, ok := p.Driver.(Asker)
	for i, part := range d.Parts {
		if !ok || !part.MayBeOut() {
			continue
		}
		news, t := asker.Ask(ctx, p.part(m, d, i))
		if t != nil {
			return all, t
		}
		for _, report := range news.Reports {
			// That the link does not know a part in doubt is no failure: it is sent again.
			if part.Stage >= bus.StageTaken || report.Outcome.State != bus.Unknown {
				all.Reports = append(all.Reports, p.Storable(report, m, TicketOf(d, i)))
			}
		}
		all.Wait = max(all.Wait, news.Wait)
	}
	return all, nil
}

// Recall is what came of asking a link to cancel a delivery.
type Recall struct {
	Reports     []bus.Report // one for each part that it cancelled
	Refusal     *bus.Status  // what it said of the first part that it did not
	Unreachable bool         // that was no answer, so another try may succeed
	Doubt       bool         // the link may have cancelled a part without saying so
}

// Cancel passes a cancellation on, for each part that the link may have. The
// result is zero if the link is no [Canceller].
func (p *Peer) Cancel(ctx context.Context, m *bus.Message, d *bus.Delivery) Recall {
	var r Recall
	canceller, ok := p.Driver.(Canceller)
	for i, part := range d.Parts {
		if !ok || !part.MayBeOut() {
			continue
		}
		report, cancelled := canceller.Cancel(ctx, p.part(m, d, i))
		if report = p.Storable(report, m, TicketOf(d, i)); cancelled {
			r.Reports = append(r.Reports, report)
		} else if r.Refusal == nil {
			r.Refusal, r.Unreachable = &report.Status, report.Verdict == bus.VerdictTrouble
		}
		r.Doubt = r.Doubt || report.Doubt
	}
	return r
}

// Cancels reports whether the link is a [Canceller].
func (p *Peer) Cancels() bool {
	_, ok := p.Driver.(Canceller)
	return ok
}

// HoldsResults reports whether the link says nothing until it is asked or polled.
func (p *Peer) HoldsResults() bool { return p.Mode != config.Push }

// Polled reports whether the link is a [Poller].
func (p *Peer) Polled() bool {
	_, ok := p.Driver.(Poller)
	return ok
}

// Shortfall says what the link is configured for and does not get, if it is a [Negotiator].
func (p *Peer) Shortfall() string {
	if negotiator, ok := p.Driver.(Negotiator); ok {
		return negotiator.Shortfall()
	}
	return ""
}
