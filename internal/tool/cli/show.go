package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
)

func showCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "show ID",
		Short: "Print a message and all that has happened to it",
		Long: `Print a message and all that has happened to it: every attempt, what the peer
answered, and the outcome in both protocols' codes. Its text is printed only if
the gateway has show_text.

` + aboutIDs,
		Example: "  bridge show alarm-4711\n  bridge show alarm-4711 --account dispatch --recipient 5550100 --json",
		Args:    oneArgument("the id of a message"),
	}
	query, output := filters(cmd, api.Parameters{"account", "recipient"}), printer(cmd, describeMessage)
	operate(cmd, func(ctx context.Context, client *api.Client, args []string) error {
		q, err := query()
		if err = cmp.Or(err, checkFilled(cmd, "recipient")); err != nil {
			return err
		}
		t, err := find(ctx, client, q, args[0])
		if err != nil {
			return err
		}
		m, err := wholeMessage(ctx, client, t)
		if err != nil {
			return err
		}
		if t.unsure {
			sayLacks(cmd, t.lacks+" Another may have the same id.")
		}
		return output(m)
	})
	return cmd
}

// wholeMessage reads the timelines of all the recipients that are meant.
func wholeMessage(ctx context.Context, client *api.Client, t target) (*api.Message, error) {
	m, err := client.Message(ctx, t.id, 0)
	for err == nil && m.NextRecipient > 0 {
		earlier := m.Timelines
		if m, err = client.Message(ctx, t.id, m.NextRecipient); err == nil {
			m.Timelines = append(earlier, m.Timelines...)
		}
	}
	if meant := t.selection.Recipients; err == nil && meant != nil {
		m.Timelines = slices.DeleteFunc(m.Timelines, func(t api.Timeline) bool { return !slices.Contains(meant, t.Delivery.Recipient) })
	}
	return m, err
}

func describeMessage(t *table, m *api.Message) {
	t.field("Message", string(m.ID))
	t.field(cmp.Or(map[bus.Protocol]string{bus.PAP: "push-id", bus.WCTP: "messageID"}[m.Protocol], "Reference"), m.Reference)
	t.field("Account", m.Account)
	t.field("Sender", m.Sender)
	t.field("Came as", strings.TrimSpace(strings.ToUpper(string(m.Protocol))+" "+m.Version)+", "+string(m.Kind))
	t.field("Priority", m.Priority)
	t.field("Confirmation", string(m.Confirm))
	t.field("Not before", stamp(m.NotBefore))
	t.field("Repeats", string(m.RetryOf))
	if u := m.Update; u != nil {
		t.field("Asks to", string(u.Action)+" "+string(u.Target))
	}
	for _, d := range m.Deviations {
		t.field("Forgiven", strings.TrimSuffix(d.Kind+": "+d.Detail, ": "))
	}
	for _, c := range m.Changes {
		t.field("Changed", c.String()+", for "+c.Link)
	}
	if m.Archived {
		t.field("Kept in", "the history only; it is past its retention")
	}
	t.field("Text", describeContent(m.Content))
	if m.Content != nil {
		for _, detail := range m.Content.Alert {
			t.field("Alert", detail.Name+": "+detail.Value)
		}
	}
	for _, timeline := range m.Timelines {
		t.row()
		describeTimeline(t, timeline)
	}
}

func describeContent(c *api.Content) string {
	if c == nil {
		return "(hidden without show_text)"
	}
	var parts []string
	if c.Text != "" {
		parts = append(parts, c.Text)
	}
	if len(c.Choices) > 0 {
		parts = append(parts, "["+strings.Join(c.Choices, " | ")+"]")
	}
	if c.Bytes > 0 {
		parts = append(parts, strings.TrimSuffix(fmt.Sprintf("(%d bytes of %s", c.Bytes, c.Type), " of ")+")")
	}
	return strings.Join(parts, " ")
}

func describeTimeline(t *table, timeline api.Timeline) {
	d := &timeline.Delivery
	t.field("To", d.To)
	t.field("Group", d.Group)
	t.field("State", strings.Join(append([]string{d.Standing()}, d.Marks()...), ", ")+": "+d.Summary)
	t.field("Waiting", localized(d.Waiting))
	t.field("Deadline", stamp(timeline.Deadline))
	t.field("Tracking", strings.Join(timeline.Tracking, ", "))
	t.field("Sent again as", string(timeline.RetriedAs))
	t.row()
	t.row(zoned("  TIME"), "PAP", "WCTP", "WHAT HAPPENED")
	for _, e := range timeline.Entries {
		t.row("  "+e.Time.Local().Format("2006-01-02T15:04:05.000Z07:00"), e.PAP.String(), e.WCTP.String(), describeEntry(e))
	}
}

func describeEntry(e api.Entry) string {
	what := localized(e.Summary)
	if code := cmp.Or(e.PAP, e.WCTP); e.Type == api.EntryReport && e.Verdict != bus.VerdictTaken && code != nil && code.Meaning != "" {
		what += ": " + code.Meaning
	}
	if e.Ticket != "" {
		what += ", as " + e.Ticket
	}
	if e.Times > 0 {
		what += ", last at " + stamp(e.Last)
	}
	if e.Said != "" {
		what += fmt.Sprintf("; it said %q", e.Said)
	}
	if e.Reply != nil {
		what += ": " + describeContent(e.Reply)
	}
	if len(e.Changes) > 0 {
		what += " " + fmt.Sprint(e.Changes)
	}
	if e.Advice != "" {
		what += ". " + e.Advice
	}
	return what
}
