package wctp

import (
	"context"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/protocol"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

var (
	_ engine.Updater    = (*link)(nil)
	_ engine.Negotiator = (*link)(nil)
)

// planner returns the link's planner under an offer.
func (l *link) planner(o offer) *protocol.Planner {
	p := l.Planner
	p.Profile.IHE, p.Profile.WCTPVersion = o.ihe, o.plain
	return &p
}

// plannerFor waits for the offer only if the plan of m depends on it.
func (l *link) plannerFor(m *bus.Message) *protocol.Planner {
	extended := needs(m, m.Content) > 0
	if extended && !l.offered(false).settled() {
		l.expireOffer(0) // the peer may have come up a moment ago
	}
	o := l.offered(extended)
	if m.Update != nil && !o.settled() {
		o.ihe = l.wanted // the update waits, as a page would for a peer that is down
	}
	return l.planner(o)
}

// needs returns the release that a link must offer to be sent some content of m.
func needs(m *bus.Message, c bus.Content) wctp.IHEVersion {
	if m.Update != nil {
		return wctp.IHEV1R2
	}
	return translate.IHENeeded(c)
}

// Plan implements [engine.Link].
func (l *link) Plan(m *bus.Message) (*engine.Plan, *engine.Refusal) { return l.plannerFor(m).Plan(m) }

// Resume implements [engine.Resumer].
func (l *link) Resume(m *bus.Message, d *bus.Delivery) (*engine.Plan, *engine.Refusal) {
	l.offered(true) // the terms are to be those of the attempt that follows
	return l.plannerFor(m).Resume(m, d)
}

// TakesUpdates implements [engine.Updater]. A peer whose offer is not known may be
// down, or may never answer a query. The terms on which it took the page tell which.
func (l *link) TakesUpdates(d *bus.Delivery) bool {
	if l.wanted < wctp.IHEV1R2 {
		return false
	}
	o := l.offered(true)
	return o.ihe == wctp.IHEV1R2 || !o.settled() && (d.Terms.Updates || !d.Queued)
}

// Shortfall implements [engine.Negotiator].
func (l *link) Shortfall() string {
	switch o := l.offered(false); {
	case o.ihe == l.wanted:
		return ""
	case !o.answered:
		return "Served as a plain WCTP link: it has not answered the query for its versions"
	case o.ihe == 0:
		return "Served as a plain WCTP link: it does not offer IHE's extensions"
	default:
		return "Served as ihe-v1r1, without alert information or updates: it does not offer ihe-v1r2"
	}
}

// Send makes an attempt in the version that the peer offers.
func (l *link) Send(ctx context.Context, a engine.Attempt) (bus.Report, *engine.Trouble) {
	o := l.offered(true)
	if o.ihe < needs(a.Message, a.Content) { // it has shrunk since the plan was made, or is still not known
		return bus.Report{}, &engine.Trouble{Status: bus.Status{Text: "it has not offered the IHE version that the message needs"}}
	}
	report, t := l.send(ctx, a, l.planner(o).Profile.WCTPRequest(protocol.Attempt(a)))
	switch {
	case l.wanted == 0:
	case t != nil:
		l.expireOffer(silenceLife)
	case !o.answered && report.Verdict == bus.VerdictTaken:
		l.notePage()
	case o.ihe > 0 && wctp.Code(report.Status.Code).Class() == wctp.ClassProtocol:
		// A peer that has been replaced by a plain one must not cost an alarm.
		if l.expireOffer(0); l.offered(true).ihe < o.ihe {
			report.Verdict = bus.VerdictDeferred
		}
	}
	return discreet(a.Message, report), t
}

// discreet takes the peer's own words out of a report on an alarm, and leaves the
// code's. They could quote patient data, and would be shown wherever an error is.
func discreet(m *bus.Message, report bus.Report) bus.Report {
	if report.Status.Code != 0 && needs(m, m.Content) > 0 {
		report.Status.Text = wctp.Code(report.Status.Code).Text()
	}
	return report
}
