package view

import (
	"fmt"
	"regexp"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
)

// Timeline begins the timeline of a recipient of m, whose state is d.
func (v View) Timeline(m *bus.Message, d *bus.Delivery) api.Timeline {
	to := &m.Recipients[d.Recipient]
	return api.Timeline{
		Delivery: v.Delivery(m, d), Address: to.Address, Deadline: to.Deadline, Tracking: Tracking(d),
		Entries: []api.Entry{acceptance(m, d.Recipient)},
	}
}

// Tracking returns the link's numbers for the parts of a delivery.
func Tracking(d *bus.Delivery) (numbers []string) {
	for _, p := range d.Parts {
		if p.Tracking != "" {
			numbers = append(numbers, p.Tracking)
		}
	}
	return numbers
}

// Finish readies a whole timeline for reading. Attempts that failed alike become
// one entry, and the outcome is worded as the delivery's is by now.
func Finish(t *api.Timeline) {
	var folded []api.Entry
	for rest := t.Entries; len(rest) > 0; {
		entry, taken := fold(rest)
		if entry.Type == api.EntryOutcome && t.Delivery.Outcome != nil {
			entry.Summary = t.Delivery.Outcome.Text
		}
		folded, rest = append(folded, entry), rest[taken:]
	}
	t.Entries = folded
}

// fold returns one entry for the start of a list, and how many it stands for.
func fold(entries []api.Entry) (api.Entry, int) {
	first, n := failureOf(entries), 1
	for first != (failure{}) && failureOf(entries[2*n:]) == first {
		n++
	}
	if n == 1 {
		return entries[0], 1
	}
	attempt, entry := entries[0], entries[2*n-1]
	entry.Summary = fmt.Sprintf("%s, and %d more: %s", attempt.Summary, n-1, entry.Summary)
	entry.Time, entry.Last, entry.Times = attempt.Time, entry.Time, n
	entry.Link, entry.Ticket = attempt.Link, attempt.Ticket
	return entry, 2 * n
}

// failure is what two failed attempts must share to count as alike. Their ids may
// differ, since a push proxy gets a new one after each refusal.
type failure struct{ link, cause, pap, wctp string }

// ownPort is the part of a network error that differs with each connection.
var ownPort = regexp.MustCompile(`:\d+->`)

// failureOf returns the zero failure unless a list starts with an attempt that
// has to be repeated.
func failureOf(entries []api.Entry) failure {
	if len(entries) < 2 || entries[0].Type != api.EntryAttempt {
		return failure{}
	}
	attempt, answer := &entries[0], &entries[1]
	if answer.Verdict != bus.VerdictTrouble && answer.Verdict != bus.VerdictDeferred {
		return failure{}
	}
	return failure{attempt.Link, ownPort.ReplaceAllString(answer.Summary, ""), answer.PAP.String(), answer.WCTP.String()}
}
