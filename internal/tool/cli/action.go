package cli

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

func cancelCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cancel [ID]",
		Short: "Cancel a message, or every match of a search",
		Long: `Cancel a message. The exit code is 0 only if it is certain not to arrive. What a
link already has gets no further attempt, but may arrive all the same.

` + aboutIDs + "\n\n" + aboutSearches + "\n\n" + aboutTimes,
		Example: "  bridge cancel alarm-4711\n  bridge cancel alarm-4711 --recipient 5550100\n  bridge cancel --link metro --state pending --reason 'a drill' --yes",
	}
	act(cmd, api.Cancel, (*api.Client).Cancel)
	return cmd
}

func retryCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "retry [ID]",
		Short: "Send a failed message, or its notifications, again",
		Long: `Send a message again to the recipients for whom it failed. Each gets a new
message, once, which is routed afresh and has a new deadline.

` + aboutIDs + "\n\n" + aboutSearches + "\n\n" + aboutTimes,
		Example: "  bridge retry alarm-4711\n  bridge retry alarm-4711 --notifications\n  bridge retry --link metro --since 2h --yes",
	}
	notifications := cmd.Flags().Bool("notifications", false, "send the notifications that were given up, and not the message")
	act(cmd, api.Retry, func(client *api.Client, ctx context.Context, id string, s api.Selection) (*api.Results, error) {
		if *notifications {
			return client.Renotify(ctx, id, s)
		}
		return client.Retry(ctx, id, s)
	})
	return cmd
}

// act makes cmd a command that does something to one message, or to the matches of a search.
func act(cmd *cobra.Command, verb api.Verb, do func(*api.Client, context.Context, string, api.Selection) (*api.Results, error)) {
	var reason string
	reasonFlag(cmd, &reason)
	yes := cmd.Flags().Bool("yes", false, "act on every match without asking")
	query, output := filters(cmd, api.BulkParameters), printer(cmd, listResults)
	progress := printer(cmd, func(t *table, p *api.Progress) { t.row(p.String()) })
	cmd.Args = func(cmd *cobra.Command, args []string) error { return checkScope(cmd, args, *yes) }
	operate(cmd, func(ctx context.Context, client *api.Client, args []string) error {
		q, err := query()
		if err != nil {
			return err
		}
		if len(args) == 0 {
			p, err := bulk(cmd, client, verb, q, reason, *yes)
			if err != nil {
				return err
			}
			return cmp.Or(progress(p), undone(p.NotDone, p.Done+p.NotDone))
		}
		t, err := find(ctx, client, q, args[0])
		if err != nil {
			return err
		}
		if t.selection.Reason = reason; t.unsure {
			return fmt.Errorf("another message may have the same id; if you mean %s, give that id\n%s", t.id, t.lacks)
		}
		results, err := change(ctx, func(ctx context.Context) (*api.Results, error) { return do(client, ctx, t.id, t.selection) })
		if err != nil {
			return err
		}
		failed := slices.DeleteFunc(slices.Clone(results.Results), func(r api.Result) bool { return r.Done })
		return cmp.Or(output(results), undone(len(failed), len(results.Results)))
	})
}

// checkScope wants an id, or else filters and someone's word that they are meant.
func checkScope(cmd *cobra.Command, args []string, yes bool) error {
	switch flags := cmd.Flags(); {
	case len(args) == 1:
		return checkFilled(cmd, "recipient", "link", "state", "since", "until")
	case len(args) > 1 || flags.Changed("notifications") || !slices.ContainsFunc(filterFlags, flags.Changed):
		return oneArgument("the id of a message")(cmd, args)
	case !yes && !isTerminal(cmd.InOrStdin()):
		return exitError{fmt.Errorf("%s takes the id of a message, or --yes to act on every match", cmd.Name()), exitUsage}
	default:
		return checkFilled(cmd, filterFlags...)
	}
}

func listResults(t *table, results *api.Results) {
	t.row("TO", "DONE", "RESULT")
	for _, r := range results.Results {
		done, summary := "no", r.Summary
		if r.Done {
			done = "yes"
		}
		if r.RetriedAs != "" {
			summary += ": " + string(r.RetriedAs)
		}
		t.row(r.To, done, summary)
	}
}

func undone(n, of int) error {
	if n == 0 {
		return nil
	}
	return fmt.Errorf("not done for %d of %d recipients", n, of)
}
