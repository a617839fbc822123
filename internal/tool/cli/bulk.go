package cli

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

const aboutSearches = `Without an ID, it acts on every match of the filters. It shows their number first,
and asks, or in a script needs --yes.`

// bulk takes an action on every match of a search, once that is agreed.
func bulk(cmd *cobra.Command, client *api.Client, verb api.Verb, q api.Query, reason string, agreed bool) (*api.Progress, error) {
	matches, err := client.Matches(cmd.Context(), verb, q)
	if err != nil {
		return nil, err
	}
	cmd.PrintErrf("Pages to %s: %d\n", map[api.Verb]string{api.Cancel: "cancel", api.Retry: "send again"}[verb], matches.Count)
	total := &api.Progress{}
	if matches.Count == 0 {
		return total, nil
	}
	if !agreed && !confirm(cmd) {
		return nil, errors.New("nothing was done")
	}
	if q, err = api.BulkParameters.Parse(matches.Search); err != nil {
		return nil, err
	}
	client.HTTP.Timeout = 2 * patience // the gateway works for a while, and then waits for the links
	for {
		p, err := change(cmd.Context(), func(ctx context.Context) (*api.Progress, error) {
			return client.Bulk(ctx, verb, q, api.Reason{Reason: reason})
		})
		if err != nil && q.Cursor != "" {
			err = fmt.Errorf("%s so far, and then: %w", total, err)
		}
		if err != nil {
			return nil, err
		}
		total.Done, total.NotDone, total.Skipped = total.Done+p.Done, total.NotDone+p.NotDone, total.Skipped+p.Skipped
		if q.Cursor = p.Next; q.Cursor == "" {
			return total, nil
		}
		cmd.PrintErrf("%s so far.\n", total)
	}
}

// confirm takes an interruption for a no.
func confirm(cmd *cobra.Command) bool {
	cmd.PrintErr("Go ahead? [y/N] ")
	typed := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(cmd.InOrStdin()).ReadString('\n')
		typed <- strings.ToLower(strings.TrimSpace(line))
	}()
	select {
	case answer := <-typed:
		return answer == "y" || answer == "yes"
	case <-cmd.Context().Done():
		return false
	}
}
