package cli

import (
	"cmp"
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
