package cli

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

func cancelCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cancel ID",
		Short: "Cancel a message",
		Long: `Cancel a message. The exit code is 0 only if it is certain not to arrive. What a
link already has gets no further attempt, but may arrive all the same.

` + aboutIDs,
		Example: "  bridge cancel alarm-4711\n  bridge cancel alarm-4711 --recipient 5550100",
	}
	act(cmd, (*api.Client).Cancel)
	return cmd
}

func retryCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "retry ID",
		Short: "Send a failed message, or its notifications, again",
		Long: `Send a message again to the recipients for whom it failed. Each gets a new
message, once, which is routed afresh and has a new deadline.

` + aboutIDs,
		Example: "  bridge retry alarm-4711\n  bridge retry alarm-4711 --notifications",
	}
	notifications := cmd.Flags().Bool("notifications", false, "send the notifications that were given up, and not the message")
	act(cmd, func(client *api.Client, ctx context.Context, id string, s api.Selection) (*api.Results, error) {
		if *notifications {
			return client.Renotify(ctx, id, s)
		}
		return client.Retry(ctx, id, s)
	})
	return cmd
}

// act makes cmd a command that does something to one message.
func act(cmd *cobra.Command, do func(*api.Client, context.Context, string, api.Selection) (*api.Results, error)) {
	cmd.Args = oneArgument("the id of a message")
	find, output := finder(cmd), printer(cmd, listResults)
	operate(cmd, func(ctx context.Context, client *api.Client, args []string) error {
		t, err := find(ctx, client, args[0])
		if err != nil {
			return err
		}
		if t.unsure {
			return fmt.Errorf("another message may have the same id; if you mean %s, give that id\n%s", t.id, stillIndexing)
		}
		results, err := change(ctx, func(ctx context.Context) (*api.Results, error) { return do(client, ctx, t.id, t.selection) })
		if err != nil {
			return err
		}
		if err := output(results); err != nil {
			return err
		}
		return undone(results)
	})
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

func undone(results *api.Results) error {
	n := 0
	for _, r := range results.Results {
		if !r.Done {
			n++
		}
	}
	if n == 0 {
		return nil
	}
	return fmt.Errorf("not done for %d of %d recipients", n, len(results.Results))
}
