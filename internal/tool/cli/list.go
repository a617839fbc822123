package cli

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/tool/terminal"
)

// list is one of the API's lists, whose pages are of type P and hold items of type T.
type list[P, T any] struct {
	name       string
	parameters api.Parameters
	fetch      func(*api.Client, context.Context, api.Query) (*P, error)
	parts      func(*P) (items *[]T, next *string, coverage *api.Coverage)
	print      func(*table, []T)
	nothing    string // is said of an empty one
}

// command makes cmd the command that searches the list. Its argument is an id.
func (l list[P, T]) command(cmd *cobra.Command) *cobra.Command {
	cmd.Args = cobra.MaximumNArgs(1)
	query, flags := filters(cmd, l.parameters), cmd.Flags()
	limit := flags.Int("limit", api.DefaultLimit, "the most lines to print")
	cursor := flags.String("cursor", "", "go on at the `PLACE` where an earlier search stopped")
	asCSV := flags.Bool("csv", false, "print every match, as CSV")
	output := printer(cmd, func(t *table, page *P) {
		if items, _, _ := l.parts(page); len(*items) > 0 {
			l.print(t, *items)
		}
	})
	cmd.MarkFlagsMutuallyExclusive("csv", "json")
	cmd.MarkFlagsMutuallyExclusive("csv", "limit")
	operate(cmd, func(ctx context.Context, client *api.Client, args []string) error {
		q, err := query()
		if q.Limit, q.Cursor = *limit, *cursor; err != nil {
			return err
		}
		if q.Limit < 1 {
			return exitError{errors.New("--limit must be 1 or more"), exitUsage}
		}
		if len(args) > 0 {
			if q.ID = args[0]; blank(q.ID) {
				return errBlankID
			}
		}
		if *asCSV {
			return export(cmd, client, l.name, q)
		}
		page, err := l.search(ctx, client, q)
		if err != nil {
			return err
		}
		defer l.remark(cmd, page)
		return output(page)
	})
	return cmd
}

// search reads as many pages as it takes to reach the query's limit.
func (l list[P, T]) search(ctx context.Context, client *api.Client, q api.Query) (*P, error) {
	all, limit := new(P), q.Limit
	items, next, coverage := l.parts(all)
	for *items = []T{}; ; q.Cursor = *next {
		q.Limit = min(limit-len(*items), api.MaxLimit)
		page, err := l.fetch(client, ctx, q)
		if err != nil {
			return nil, err
		}
		more, after, c := l.parts(page)
		if *items, *next = append(*items, *more...), *after; !coverage.Incomplete {
			*coverage = *c
		}
		if *next == "" || len(*items) >= limit {
			return all, nil
		}
	}
}

// remark tells what a list leaves out, apart from the list itself.
func (l list[P, T]) remark(cmd *cobra.Command, page *P) {
	items, next, coverage := l.parts(page)
	if len(*items) == 0 {
		cmd.PrintErrln(l.nothing)
	}
	if *next != "" {
		cmd.PrintErrf("There are more: raise --limit, or add --cursor %q.\n", *next)
	}
	sayLacks(cmd, coverage.Lacks)
}

func sayLacks(cmd *cobra.Command, lacks string) {
	if lacks != "" {
		cmd.PrintErrln(terminal.Line(api.Localize(lacks, time.Local)))
	}
}

// export prints a list as CSV, however long that takes.
func export(cmd *cobra.Command, client *api.Client, list string, q api.Query) error {
	client.HTTP.Timeout = 0
	q.Limit = 0
	if q.Zone == "" {
		q.Zone = localZone()
	}
	out := cmd.OutOrStdout()
	if isTerminal(out) {
		out = escaper{out}
	}
	lacks, err := client.Export(cmd.Context(), list, q, out)
	sayLacks(cmd, lacks)
	return err
}
