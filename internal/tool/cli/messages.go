package cli

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

var messageList = list[api.Page, api.Delivery]{
	name: "messages", parameters: api.SearchParameters, fetch: (*api.Client).Search, nothing: "No stored message matches.",
	parts: func(p *api.Page) (*[]api.Delivery, *string, *api.Coverage) {
		return &p.Deliveries, &p.Next, &p.Coverage
	},
	print: func(t *table, deliveries []api.Delivery) {
		t.row("ID", zoned("ACCEPTED"), "ACCOUNT", "REFERENCE", "TO", "LINK", "STATE", "NOTE")
		for _, d := range deliveries {
			t.row(string(d.Message), stamp(d.Accepted), d.Account, cmp.Or(d.Reference, "-"), d.To, cmp.Or(d.Link, "-"), d.Standing(),
				cmp.Or(strings.Join(d.Marks(), ", "), localized(d.Waiting)))
		}
	},
}

func messagesCommand() *cobra.Command {
	return messageList.command(&cobra.Command{
		Use:   "messages [ID]",
		Short: "Search the stored messages",
		Long: `Search the stored messages. There is a line for each recipient, newest first.
A request that was refused is not among them; 'bridge refusals' finds it.

` + aboutIDs + "\n\n" + aboutTimes,
		Example: `  bridge messages --state failed
  bridge messages --recipient 5550100 --since 02:00 --until 02:30
  bridge messages --recipient '555*' --link metro --limit 200
  bridge messages --since 30d --csv > pages.csv
  bridge messages alarm-4711 --json`,
	})
}

func refusalsCommand() *cobra.Command {
	return list[api.Refusals, api.Refusal]{
		name: "refusals", parameters: api.RefusalParameters, fetch: (*api.Client).Refusals, nothing: "No refused request matches.",
		parts: func(p *api.Refusals) (*[]api.Refusal, *string, *api.Coverage) {
			return &p.Refusals, &p.Next, &p.Coverage
		},
		print: listRefusals,
	}.command(&cobra.Command{
		Use:     "refusals [ID]",
		Short:   "Search the requests that were refused",
		Long:    "Search the requests that were refused, newest first. ID is the sender's push-id or\nmessageID.\n\n" + aboutTimes,
		Example: "  bridge refusals --recipient 5550100 --since 2h\n  bridge refusals alarm-4711",
	})
}

func listRefusals(t *table, refusals []api.Refusal) {
	const shown = 3 // recipients
	t.row(zoned("REFUSED"), "ACCOUNT", "SOURCE", "REFERENCE", "TO", "CODE", "CAUSE")
	for _, r := range refusals {
		to := strings.Join(r.Recipients[:min(shown, len(r.Recipients))], ",")
		if more := len(r.Recipients) + r.MoreRecipients - shown; more > 0 {
			to += ",+" + strconv.Itoa(more)
		}
		t.row(stamp(r.Time), cmp.Or(r.Account, "-"), r.Source, cmp.Or(r.Reference, "-"), cmp.Or(to, "-"), strconv.Itoa(r.Code), r.Cause)
	}
}

func auditCommand() *cobra.Command {
	return list[api.Audit, api.Action]{
		name: "audit", parameters: api.AuditParameters, fetch: (*api.Client).Audit, nothing: "No action matches.",
		parts: func(p *api.Audit) (*[]api.Action, *string, *api.Coverage) { return &p.Actions, &p.Next, &p.Coverage },
		print: func(t *table, actions []api.Action) {
			t.row(zoned("TIME"), "OPERATOR", "SOURCE", "ACTION", "ON", "RESULT", "REASON")
			for _, a := range actions {
				t.row(stamp(a.Time), a.Operator, a.Source, string(a.Action), cmp.Or(string(a.Message), localized(api.SearchWords(a.Search)), a.Link), a.Result, a.Reason)
			}
		},
	}.command(&cobra.Command{
		Use:     "audit [ID]",
		Short:   "List what operators have done",
		Long:    "List what operators have done, newest first. ID is the gateway's id of a message.\n\n" + aboutTimes,
		Example: "  bridge audit --since 24h\n  bridge audit --operator alice --link metro",
	})
}
