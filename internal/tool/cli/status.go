package cli

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/tool/terminal"
)

func statusCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "status",
		Short:   "Print a gateway's version and running configuration",
		Long:    "Print a gateway's version, its warnings, and the configuration in force, with its\ndefaults and without its secrets.",
		Example: "  bridge status",
		Args:    cobra.NoArgs,
	}
	output := printer(cmd, func(t *table, s *api.Status) {
		t.field("Version", s.Version)
		t.field("Started", stamp(s.Started))
		for _, warning := range s.Warnings {
			t.field("Warning", localized(warning))
		}
		for _, g := range s.Gateways {
			t.field("Gateway", describeGateway(g))
		}
		fmt.Fprint(t.cells, "\n", terminal.Block(s.Configuration, ""))
	})
	operate(cmd, func(ctx context.Context, client *api.Client, _ []string) error {
		status, err := client.Status(ctx)
		if err != nil {
			return err
		}
		return output(status)
	})
	return cmd
}

func describeGateway(g api.Gateway) string {
	list := func(names []string) string { return cmp.Or(strings.Join(names, ", "), "none") }
	words := fmt.Sprintf("%s: links %s; accounts %s", g.Name, list(g.Links), list(g.Accounts))
	if g.Chores {
		words += "; the chores"
	}
	return words
}
