package cli

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

// completionWait is how long a shell may hang on a gateway.
const completionWait = 2 * time.Second

func linksCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "links",
		Short:   "Print the health and the backlog of every link",
		Example: "  bridge links\n  bridge links --admin https://gateway.example:8081 --token-file token --json",
		Args:    cobra.NoArgs,
	}
	output := printer(cmd, func(t *table, all *api.Links) { listLinks(t, all.Links...) })
	operate(cmd, func(ctx context.Context, client *api.Client, _ []string) error {
		links, err := client.Links(ctx)
		if err != nil {
			return err
		}
		return output(links)
	})
	return cmd
}

func pauseCommand() *cobra.Command {
	return switchLink(&cobra.Command{
		Use:   "pause LINK",
		Short: "Stop the sending on a link",
		Long: `Stop the sending on a link until it is resumed, even over a restart. Its pages
are still accepted, and may expire while they wait.`,
		Example: "  bridge pause metro",
	}, api.Pause)
}

func resumeCommand() *cobra.Command {
	return switchLink(&cobra.Command{
		Use:     "resume LINK",
		Short:   "Let the sending on a link go on",
		Long:    "Let the sending on a link go on. A link that is backing off is tried at once.",
		Example: "  bridge resume metro",
	}, api.Resume)
}

func switchLink(cmd *cobra.Command, verb api.Verb) *cobra.Command {
	var why api.Reason
	reasonFlag(cmd, &why.Reason)
	cmd.Args = oneArgument("the name of a link")
	output := printer(cmd, func(t *table, link *api.Link) { listLinks(t, *link) })
	c := operate(cmd, func(ctx context.Context, client *api.Client, args []string) error {
		if strings.Trim(args[0], ". ") == "" { // no URL can hold such a name
			return fmt.Errorf("there is no link %q", args[0])
		}
		link, err := change(ctx, func(ctx context.Context) (*api.Link, error) { return client.Switch(ctx, verb, args[0], why) })
		if err != nil {
			return err
		}
		return output(link)
	})
	cmd.ValidArgsFunction = func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return c.completeLinks(cmd, args, typed)
	}
	return cmd
}

func listLinks(t *table, links ...api.Link) {
	t.row("LINK", "PROTOCOL", "HEALTH", "BACKLOG", "OLDEST", "HELD", "AWAITING", "TO-NOTIFY", "NOTE")
	for _, l := range links {
		oldest := "-"
		if !l.OldestWaiting.IsZero() {
			oldest = api.Age(time.Since(l.OldestWaiting))
		}
		var notes []string
		if !l.DownSince.IsZero() {
			notes = append(notes, "failing since "+stamp(l.DownSince)+": "+l.Trouble())
		}
		if l.PausedBy != "" {
			notes = append(notes, l.Pause()+" at "+stamp(l.PausedAt))
		}
		if l.Warning != "" {
			notes = append(notes, localized(l.Warning))
		}
		if l.Shortfall != "" {
			notes = append(notes, l.Shortfall)
		}
		if l.Diverted {
			notes = append(notes, "pages take the fallback link")
		}
		if l.Gateway != "" {
			notes = append(notes, "sent by "+l.Gateway)
		}
		t.row(l.Name, string(l.Protocol), l.Health(), strconv.Itoa(l.Backlog), oldest,
			strconv.Itoa(l.Held), strconv.Itoa(l.AwaitingResult), strconv.Itoa(l.NotificationsDue), strings.Join(notes, "; "))
	}
}

// completeLinks offers the gateway's links, or nothing if it does not answer.
func (c *connection) completeLinks(cmd *cobra.Command, _ []string, typed string) (names []string, _ cobra.ShellCompDirective) {
	ctx, cancel := context.WithTimeout(cmd.Context(), completionWait)
	defer cancel()
	if client, err := c.client(); err == nil {
		if all, err := client.Links(ctx); err == nil {
			for _, link := range all.Links {
				if strings.HasPrefix(link.Name, typed) {
					names = append(names, cobra.CompletionWithDesc(link.Name, link.Health()))
				}
			}
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}
