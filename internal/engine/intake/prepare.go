package intake

import (
	"cmp"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/access"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine/setup"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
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

// Prepare makes m an account's message: it checks it, and gives each recipient
// either a link and a deadline, or a Refusal. It refuses the whole if no
// recipient is left. It returns the WCTP success codes for what the sender will
// not get, and touches no store.
func Prepare(s *setup.Setup, account *config.Account, m *bus.Message) ([]wctp.Code, *translate.Refusal) {
	m.Account, m.Accepted = account.Name, time.Now().UTC()
	m.Notify.Webhook = account.Webhook.URL != "" && !m.Kind.Question()
	if refusal := cmp.Or(checkSizes(s.Limits, m), checkTimes(s.Limits, m)); refusal != nil {
		return nil, refusal
	}

	r := router{setup: s, account: account, message: m}
	for i := range m.Recipients {
		if m.Recipients[i].Refusal != nil {
			continue
		}
		if refusal := r.route(i); refusal != nil {
			m.Recipients[i].Link, m.Recipients[i].Refusal = "", refusal.Outcome()
		}
	}
	if Refused(m) == len(m.Recipients) {
		first := m.Recipients[0].Refusal
		return nil, &translate.Refusal{PAP: pap.Code(first.PAPCode), WCTP: wctp.Code(first.WCTPCode), Text: first.Text}
	}

	// A link's plan can make the text from the body, but not the reverse.
	if c := &m.Content; c.Body != nil && len(c.Text) > maxTextCopy {
		c.Text = ""
	} else if c.Text != "" && !r.needsBody {
		c.Body = nil
	}
	return r.warnings, nil
}

// Refused returns the number of the recipients of m that have a Refusal.
func Refused(m *bus.Message) int {
	n := 0
	for i := range m.Recipients {
		if m.Recipients[i].Refusal != nil {
			n++
		}
	}
	return n
}

func checkSizes(limits config.Limits, m *bus.Message) *translate.Refusal {
	from := &m.Sender
	switch {
	case len(m.Recipients) > limits.Recipients:
		return translate.Refuse(pap.CodeMultipleAddressesNotSupported, wctp.CodeTooManyRecipients,
			"The message has %d recipients, and the limit is %d", len(m.Recipients), limits.Recipients)
	case max(len(from.Reference), len(from.Transaction), len(from.Timestamp), len(from.Address), len(from.ReplyTo), len(from.Info), len(m.Notify.URL)) > maxReference:
		return translate.Refuse(pap.CodeBadRequest, wctp.CodeInvalidDocument, "An id or a return address is longer than %d bytes", maxReference)
	case slices.ContainsFunc(m.Recipients, func(r bus.Recipient) bool { return len(r.Address) > maxAddress }):
		return translate.Refuse(pap.CodeAddressError, wctp.CodeInvalidRecipient, "An address is longer than %d bytes", maxAddress)
	}
	return nil
}

func checkTimes(limits config.Limits, m *bus.Message) *translate.Refusal {
	after, before := m.Options.NotBefore, m.Options.NotAfter
	switch {
	case !before.IsZero() && !before.After(m.Accepted):
		return translate.Refuse(pap.CodeBadRequest, wctp.CodeTimePassed,
			"The deadline %s has already passed; it is now %s", before.Format(time.RFC3339), m.Accepted.Format(time.RFC3339))
	case !before.IsZero() && !before.After(after):
		return translate.Refuse(pap.CodeBadRequest, wctp.CodeTimesConflict,
			"The deadline %s is not later than the earliest time of delivery, %s", before.Format(time.RFC3339), after.Format(time.RFC3339))
	case after.After(m.Accepted.Add(limits.ScheduleAhead)):
		return translate.Refuse(pap.CodeBadRequest, wctp.CodeTimeOutOfRange,
			"Delivery after %s is too far ahead; the limit is %s", after.Format(time.RFC3339), m.Accepted.Add(limits.ScheduleAhead).Format(time.RFC3339))
	}
	return nil
}

// router finds the links of one message. It plans the content once for each link.
type router struct {
	setup   *setup.Setup
	account *config.Account
	message *bus.Message

	planned   []planned
	warnings  []wctp.Code
	needsBody bool // a PAP link may get the content as it came
}

type planned struct {
	link    string
	refusal *translate.Refusal
}

func (r *router) route(i int) *translate.Refusal {
	m, to := r.message, &r.message.Recipients[i]
	if m.Response == nil || !m.Response.Known {
		route := r.setup.Route(to.To)
		if route == nil {
			return translate.Refuse(pap.CodeAddressError, wctp.CodeInvalidRecipient, "No route matches the recipient")
		}
		if !access.MayReach(r.account, route.Link, to.To) {
			return translate.Refuse(pap.CodeForbidden, wctp.CodeInvalidRecipient, "The account may not send to this recipient")
		}
		to.Link = route.Link
		r.needsBody = r.needsBody || route.Fallback != "" && r.setup.Link(route.Fallback).Protocol == config.PAP
	}
	link := r.setup.Links[to.Link]
	if link == nil {
		return translate.Refuse(pap.CodeAddressError, wctp.CodeInvalidRecipient, "The recipient's link is no longer configured")
	}
	r.needsBody = r.needsBody || link.Protocol == config.PAP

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
	if refusal := link.Reaches(m, i); refusal != nil {
		return refusal
	}
	if at := slices.IndexFunc(r.planned, func(p planned) bool { return p.link == to.Link }); at >= 0 {
		return r.planned[at].refusal
	}
	plan, refusal := link.Plan(m, i)
	r.planned = append(r.planned, planned{to.Link, refusal})
	if refusal == nil {
		r.warnings = append(r.warnings, plan.Warnings...)
	}
	return refusal
}
