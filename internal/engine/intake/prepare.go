package intake

import (
	"cmp"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/access"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
)

// Every event of a delivery repeats these fields, so they are bounded.
const (
	maxReference = 1024
	maxAddress   = 512
)

// maxTextCopy is the longest text that is stored beside the content it came from.
const maxTextCopy = 128 << 10

// never stands for any later deadline. Senders write the last second of 9999,
// and a time just after that could not be stored.
var never = time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)

// Prepare makes a submission an account's message: it checks it, and gives each
// recipient either a link and a deadline, or a Refusal. It refuses the whole if no
// recipient is left. It touches no store.
func Prepare(s *engine.Setup, account *config.Account, sub Submission) (Acceptance, *engine.Refusal) {
	m := sub.Message
	m.Account, m.Accepted = account.Name, time.Now().UTC()
	m.Notify.Webhook = account.Webhook.URL != "" && !m.Kind.Question()
	if refusal := cmp.Or(sub.Refusal, checkSizes(s.Limits, m), checkTimes(s.Limits, m)); refusal != nil {
		return Acceptance{}, refusal
	}

	if expandGroups(s, account, m); len(m.Recipients) > s.Limits.Recipients {
		return Acceptance{}, engine.Refuse(engine.TooManyRecipients,
			"With the members of its groups the message has %d recipients, and the limit is %d", len(m.Recipients), s.Limits.Recipients)
	}

	r := router{setup: s, account: account, message: m, link: sub.Link}
	for i := range m.Recipients {
		to := &m.Recipients[i]
		if to.Refusal == nil {
			if refusal := r.route(i); refusal != nil {
				to.Link, to.Refusal = "", refusal.Outcome()
			}
		}
	}
	refused, notes := unreachable(m)
	switch {
	case len(refused) == 0:
	case len(refused) == len(engine.Addressees(m)), sub.Unreachable == RefuseAll:
		first := refused[0].Refusal
		return Acceptance{Refused: refused}, &engine.Refusal{Reason: engine.Reason{PAP: first.PAPCode, WCTP: first.WCTPCode}, Text: first.Text}
	case sub.Unreachable == LeaveThemOut:
		leaveOut(m, refused)
	}

	// A link's plan can make the text from the body, but not the reverse.
	if c := &m.Content; c.Body != nil && len(c.Text) > maxTextCopy {
		c.Text = ""
	} else if c.Text != "" && !r.needsBody {
		c.Body = nil
	}
	return Acceptance{Warnings: r.warnings, Notes: append(notes, r.notes...), Refused: refused}, nil
}

func checkSizes(limits config.Limits, m *bus.Message) *engine.Refusal {
	from := &m.Sender
	switch {
	case len(m.Recipients) > limits.Recipients:
		return engine.Refuse(engine.TooManyRecipients,
			"The message has %d recipients, and the limit is %d", len(m.Recipients), limits.Recipients)
	case max(len(from.Reference), len(from.Transaction), len(from.Timestamp), len(from.Address), len(from.ReplyTo), len(from.Info), len(m.Notify.URL)) > maxReference:
		return engine.Refuse(engine.Invalid, "An id or a return address is longer than %d bytes", maxReference)
	case slices.ContainsFunc(m.Recipients, func(r bus.Recipient) bool { return len(r.Address) > maxAddress }):
		return engine.Refuse(engine.BadAddress, "An address is longer than %d bytes", maxAddress)
	}
	return nil
}

func checkTimes(limits config.Limits, m *bus.Message) *engine.Refusal {
	after, before := m.Options.NotBefore, m.Options.NotAfter
	switch {
	case !before.IsZero() && !before.After(m.Accepted):
		return engine.Refuse(engine.DeadlinePassed,
			"The deadline %s has already passed; it is now %s", before.Format(time.RFC3339), m.Accepted.Format(time.RFC3339))
	case !before.IsZero() && !before.After(after):
		return engine.Refuse(engine.TimesConflict,
			"The deadline %s is not later than the earliest time of delivery, %s", before.Format(time.RFC3339), after.Format(time.RFC3339))
	case after.After(m.Accepted.Add(limits.ScheduleAhead)):
		return engine.Refuse(engine.TooFarAhead,
			"Delivery after %s is too far ahead; the limit is %s", after.Format(time.RFC3339), m.Accepted.Add(limits.ScheduleAhead).Format(time.RFC3339))
	}
	return nil
}

// router finds the links of one message. It plans the content once for each link.
type router struct {
	setup   *engine.Setup
	account *config.Account
	message *bus.Message
	link    string // stands in for the routes, unless it is empty

	planned   []planned
	warnings  []engine.Warning
	notes     []string
	needsBody bool // a link may get the content as it came
}

type planned struct {
	link    string
	refusal *engine.Refusal
}

func (r *router) route(i int) *engine.Refusal {
	m, to := r.message, &r.message.Recipients[i]
	if r.link != "" {
		to.Link = r.link
	} else if m.Response == nil || !m.Response.Known {
		route := r.setup.Route(to.To)
		if route == nil {
			return engine.Refuse(engine.BadAddress, "No route matches the recipient")
		}
		if !access.MayReach(r.account, route.Link, cmp.Or(to.Group, to.To)) {
			return engine.Refuse(engine.Forbidden, "The account may not send to this recipient")
		}
		to.Link = route.Link
		r.needsBody = r.needsBody || route.Fallback != "" && r.setup.Links[route.Fallback].Driver.NeedsBody()
	}
	link := r.setup.Links[to.Link]
	if link == nil {
		return engine.Refuse(engine.BadAddress, "The recipient's link is no longer configured")
	}
	r.needsBody = r.needsBody || link.Driver.NeedsBody()

	start := m.Accepted
	if m.Options.NotBefore.After(start) {
		start = m.Options.NotBefore
	}
	if to.Deadline = m.Options.NotAfter; to.Deadline.IsZero() {
		to.Deadline = start.Add(link.MaxAge)
	}
	if to.Deadline.After(never) {
		to.Deadline = never
	}
	if _, refusal := link.Driver.Address(m, i); refusal != nil {
		return refusal
	}
	if at := slices.IndexFunc(r.planned, func(p planned) bool { return p.link == to.Link }); at >= 0 {
		return r.planned[at].refusal
	}
	plan, refusal := link.Plan(m, i)
	r.planned = append(r.planned, planned{to.Link, refusal})
	if refusal == nil {
		r.warnings, r.notes = append(r.warnings, plan.Warnings...), append(r.notes, plan.Notes...)
		m.Changes = append(m.Changes, plan.Changes...)
	}
	return refusal
}
