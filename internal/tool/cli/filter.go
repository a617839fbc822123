package cli

import (
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

const aboutTimes = `A TIME is one such as 2026-03-01T02:10:00Z, "2026-03-01 02:10" or 02:10, in this
machine's zone unless it names another, or an age such as 2h.`

// filters gives cmd a flag for each of the parameters that is a filter, and
// returns what reads the query from them.
func filters(cmd *cobra.Command, parameters api.Parameters) func() (api.Query, error) {
	var q api.Query
	for _, f := range []struct {
		name  string
		value *string
		usage string
	}{
		{"recipient", &q.Recipient, "only those to this `ADDRESS`, in which * stands for any characters"},
		{"account", &q.Account, "only those of the account with this `NAME`"},
		{"link", &q.Link, "only those on the link with this `NAME`"},
		{"state", &q.State, "only those in this `STATE`, such as pending, delivered, unconfirmed, failed or unnotified"},
		{"operator", &q.Operator, "only those of the operator with this `NAME`"},
		{"since", &q.Since, "only those from this `TIME` on"},
		{"until", &q.Until, "only those before this `TIME`"},
	} {
		if slices.Contains(parameters, f.name) {
			cmd.Flags().StringVar(f.value, f.name, "", f.usage)
		}
	}
	if slices.Contains(parameters, "state") {
		_ = cmd.RegisterFlagCompletionFunc("state", cobra.FixedCompletions(api.States(), cobra.ShellCompDirectiveNoFileComp))
	}
	return func() (api.Query, error) {
		period, err := q.Period(time.Now())
		return q.Within(period), err
	}
}

// filterFlags are those that say what an action is for.
var filterFlags = []string{"recipient", "account", "link", "state", "since", "until"}

// checkFilled refuses a filter that is given and empty: an unset variable must
// not widen an action.
func checkFilled(cmd *cobra.Command, names ...string) error {
	for _, name := range names {
		if f := cmd.Flags().Lookup(name); f.Changed && blank(f.Value.String()) {
			return exitError{fmt.Errorf("--%s is empty", name), exitUsage}
		}
	}
	return nil
}
