package cli

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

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
