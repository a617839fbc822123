package view

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

var (
	verdicts = map[bus.Verdict]string{
		bus.VerdictTaken:     "The link took it",
		bus.VerdictDelivered: "The device has it",
		bus.VerdictRead:      "It was read",
		bus.VerdictReplied:   "The recipient replied",
		bus.VerdictAnswered:  "The link answered the question",
		bus.VerdictFailed:    "The link reported a failure",
		bus.VerdictDeferred:  "The link put it off",
		bus.VerdictTrouble:   "The link is in trouble",

		bus.VerdictCallbackStart: "The recipient is calling back",
		bus.VerdictCallbackEnd:   "The call has ended",
	}
	noticeResults = map[bus.NoticeResult]string{
		bus.NoticeAcknowledged: "acknowledged",
		bus.NoticeFailed:       "failed, and will be tried again",
		bus.NoticeMerged:       "merged into the group's one result",
		bus.NoticeAbandoned:    "given up",
	}
)

func acceptance(m *bus.Message, i int) api.Entry {
	summary := "Accepted"
	if link := m.Recipients[i].Link; link != "" {
		summary += " for link " + link
	}
	if after := m.Options.NotBefore; after.After(m.Accepted) {
		summary += ", and held until " + api.Moment(after)
	}
	return api.Entry{Time: m.Accepted, Type: api.EntryAccepted, Summary: summary}
}

// Entries tells of an event: what happened, and the outcome that followed.
func (v View) Entries(e *bus.Event) (entries []api.Entry) {
	if entry := v.cause(e); entry.Type != "" {
		entry.Time = e.Time
		if e.Status != nil {
			addStatus(&entry, v.status(*e.Status))
		}
		if e.Status != nil && e.Verdict == bus.VerdictTrouble {
			entry.Advice = Advice(*e.Status)
		}
		entries = append(entries, entry)
	}
	if slices.Contains(e.News, bus.NewsOutcome) {
		entries = append(entries, outcome(e.Time, api.EntryOutcome, e.Delivery.Outcome))
	}
	if e.Failure != nil {
		entries = append(entries, outcome(e.Time, api.EntryLateFailure, e.Failure))
	}
	return entries
}

// cause returns the zero entry for an event that is nothing but its outcome.
func (v View) cause(e *bus.Event) api.Entry {
	d := e.Delivery
	switch e.Type {
	case bus.EventAttempt:
		entry := api.Entry{
			Type: api.EntryAttempt, Link: d.Link, Summary: fmt.Sprintf("Attempt %d on %s%s", d.Attempts, d.Link, part(e)),
			Ticket: v.Issue(engine.TicketOf(d, e.Part)),
		}
		if d.PossibleRepeat {
			entry.Summary += ", a possible repeat"
		}
		return entry
	case bus.EventReport:
		entry := api.Entry{Type: api.EntryReport, Verdict: e.Verdict, Summary: verdicts[e.Verdict] + part(e)}
		if e.Reply != nil {
			entry.Reply, entry.Changes = v.content(&e.Reply.Content), e.Reply.Changes
		}
		return entry
	case bus.EventCancel:
		entry := api.Entry{Type: api.EntryCancel, Summary: "Cancellation asked for by " + e.By}
		if d.ReplacedBy != "" {
			entry.Summary += " with " + string(d.ReplacedBy)
		}
		return entry
	case bus.EventNotice:
		n := e.Notice
		way := strings.TrimSpace(string(n.Channel) + " " + Host(n.Endpoint))
		return api.Entry{Type: api.EntryNotification, Summary: fmt.Sprintf("Notification (%s) to the %s: %s", n.News, way, noticeResults[e.Result])}
	case bus.EventDisclosed:
		return api.Entry{Type: api.EntryNotification, Summary: "The sender is being shown the failure"}
	case bus.EventRenotify:
		return api.Entry{Type: api.EntryNotification, Summary: "Notifications made due again by " + e.By}
	default:
		return api.Entry{}
	}
}

func part(e *bus.Event) string {
	if parts := len(e.Delivery.Parts); parts > 1 {
		return fmt.Sprintf(" (part %d of %d)", e.Part+1, parts)
	}
	return ""
}

func addStatus(entry *api.Entry, s bus.Status) {
	switch s.Protocol {
	case bus.PAP:
		entry.PAP = papCode(s.Code, s.Word)
	case bus.WCTP:
		entry.WCTP = wctpCode(s.Code, s.Word)
	default:
		entry.Summary += ": " + cmp.Or(s.Text, "no answer")
		return
	}
	if s.Text != cmp.Or(entry.PAP, entry.WCTP).Meaning {
		entry.Said = s.Text
	}
}

func outcome(at time.Time, kind api.EntryType, o *bus.Outcome) api.Entry {
	return api.Entry{Time: at, Type: kind, Summary: o.Text, PAP: papCode(o.PAPCode, string(o.State)), WCTP: wctpCode(o.WCTPCode, "")}
}

func papCode(code int, word string) *api.Code {
	c := &api.Code{Code: code, Word: word}
	if code != 0 {
		c.Meaning = pap.Code(code).Text()
	}
	return c
}

func wctpCode(code int, word string) *api.Code {
	c := &api.Code{Code: code, Word: word}
	if code != 0 {
		c.Meaning = wctp.Code(code).Text()
	}
	return c
}
