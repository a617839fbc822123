package cli

import (
	"cmp"
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

const stillIndexing = "The gateway has just started, and has not yet indexed every stored message."

func messagesCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "messages [ID]",
		Short: "Search the stored messages",
		Long: `Search the stored messages. There is a line for each recipient, newest first.

` + aboutIDs,
		Example: `  bridge messages --state failed
  bridge messages --recipient '555*' --link metro --limit 200
  bridge messages alarm-4711 --json`,
		Args: cobra.MaximumNArgs(1),
	}
	var q api.Query
	flags := cmd.Flags()
	flags.StringVar(&q.Recipient, "recipient", "", "only those to this `ADDRESS`, in which * stands for any characters")
	flags.StringVar(&q.Account, "account", "", "only those of the account with this `NAME`")
	flags.StringVar(&q.Link, "link", "", "only those on the link with this `NAME`")
	flags.StringVar(&q.State, "state", "", "only those in this `STATE`, such as pending, delivered, failed or unnotified")
	flags.IntVar(&q.Limit, "limit", api.DefaultLimit, "the most lines to print")
	flags.StringVar(&q.Cursor, "cursor", "", "go on at the `PLACE` where an earlier search stopped")
	output := printer(cmd, func(t *table, page *api.Page) { listDeliveries(t, page.Deliveries) })

	c := operate(cmd, func(ctx context.Context, client *api.Client, args []string) error {
		if q.Limit < 1 {
			return exitError{errors.New("--limit must be 1 or more"), exitUsage}
		}
		if len(args) > 0 {
			if q.ID = args[0]; blank(q.ID) {
				return errBlankID
			}
		}
		page, err := search(ctx, client, q)
		if err == nil {
			err = output(page)
		}
		if err == nil {
			remark(cmd, page)
		}
		return err
	})
	_ = cmd.RegisterFlagCompletionFunc("state", cobra.FixedCompletions(api.States(), cobra.ShellCompDirectiveNoFileComp))
	_ = cmd.RegisterFlagCompletionFunc("link", c.completeLinks)
	return cmd
}

// search reads as many pages as it takes to reach the query's limit.
func search(ctx context.Context, client *api.Client, q api.Query) (*api.Page, error) {
	all, limit := &api.Page{Deliveries: []api.Delivery{}}, q.Limit
	for {
		q.Limit = min(limit-len(all.Deliveries), api.MaxLimit)
		page, err := client.Search(ctx, q)
		if err != nil {
			return nil, err
		}
		all.Deliveries = append(all.Deliveries, page.Deliveries...)
		all.Next, all.Incomplete = page.Next, all.Incomplete || page.Incomplete
		if q.Cursor = page.Next; q.Cursor == "" || len(all.Deliveries) >= limit {
			return all, nil
		}
	}
}

// remark tells what a list leaves out, apart from the list itself.
func remark(cmd *cobra.Command, page *api.Page) {
	if len(page.Deliveries) == 0 {
		cmd.PrintErrln("No stored message matches.")
	}
	if page.Next != "" {
		cmd.PrintErrf("There are more: raise --limit, or add --cursor %q.\n", page.Next)
	}
	if page.Incomplete {
		cmd.PrintErrln(stillIndexing)
	}
}

func listDeliveries(t *table, deliveries []api.Delivery) {
	if len(deliveries) > 0 {
		t.row("ID", "ACCEPTED", "ACCOUNT", "REFERENCE", "TO", "LINK", "STATE")
	}
	for _, d := range deliveries {
		t.row(string(d.Message), stamp(d.Accepted), d.Account, cmp.Or(d.Reference, "-"), d.To, cmp.Or(d.Link, "-"), d.Standing())
	}
}
