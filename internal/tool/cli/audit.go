package cli

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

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
