package cli

import (
	"fmt"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/tool/terminal"
)

// printer returns what prints a command's result: with text, or under --json as
// the API has it.
func printer[T any](cmd *cobra.Command, text func(*table, T)) func(T) error {
	if cmd.Flags().Lookup("json") == nil {
		cmd.Flags().Bool("json", false, "print the API's JSON")
	}
	return func(result T) error {
		if asJSON, _ := cmd.Flags().GetBool("json"); asJSON {
			return terminal.JSON(cmd.OutOrStdout(), result)
		}
		var out strings.Builder
		t := &table{tabwriter.NewWriter(&out, 0, 0, 2, ' ', 0)}
		text(t, result)
		_ = t.cells.Flush() // a Builder cannot fail
		for line := range strings.Lines(out.String()) {
			if _, err := fmt.Fprintln(cmd.OutOrStdout(), strings.TrimRight(line, " \n")); err != nil {
				return err
			}
		}
		return nil
	}
}

// table lines up columns, whose cells it makes safe for a terminal.
type table struct{ cells *tabwriter.Writer }

func (t *table) row(cells ...string) {
	for i := range cells {
		cells[i] = terminal.Line(cells[i])
	}
	fmt.Fprintln(t.cells, strings.Join(cells, "\t"))
}

// field adds a named value, if there is one.
func (t *table) field(name, value string) {
	if value != "" {
		t.row(name, value)
	}
}

// stamp gives a time in this machine's zone, or "" for the zero time.
func stamp(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.Local().Format(time.RFC3339)
}

// zoned adds the name of this machine's zone to the heading of a column of times.
// It stays one word, for scripts that split at spaces.
func zoned(heading string) string { return heading + time.Now().Format("(MST)") }

func localized(sentence string) string { return api.Localize(sentence, time.Local) }
