package translate

import (
	"maps"
	"slices"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/text/pagetext"
)

// tally adds up the changes to the texts of one content.
type tally pagetext.Changes

func (t tally) add(changes pagetext.Changes) {
	for kind, count := range changes {
		t[kind] += count
	}
}

// list returns the changes as they are stored, in a fixed order.
func (t tally) list(link string) []bus.Change {
	var list []bus.Change
	for _, kind := range slices.Sorted(maps.Keys(t)) {
		list = append(list, bus.Change{Link: link, Kind: string(kind), Count: t[kind]})
	}
	return list
}

// mend marks whatever a device wrote that an account could not be sent.
func mend(c *bus.Content) []bus.Change {
	texts := []*string{&c.Text}
	for i := range c.Choices {
		texts = append(texts, &c.Choices[i].Text, &c.Choices[i].Reply)
	}
	all := tally{}
	for _, text := range texts {
		var changes pagetext.Changes
		*text, changes = pagetext.Mend(*text)
		all.add(changes)
	}
	return all.list("")
}

// MendInbound marks the control characters and the lost ones in a message that a
// device started, which XML could not carry to an account, and sets its Changes.
// A [Link] does the same for the replies that it reports.
func MendInbound(m *bus.Message) { m.Changes = mend(&m.Content) }

// mendReply marks the reply that a report holds.
func mendReply(report bus.Report) bus.Report {
	report.Reply.Changes = mend(&report.Reply.Content)
	return report
}
