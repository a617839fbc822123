// Package codes shows the code tables that are in force to people and programs.
package codes

import (
	"cmp"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/protocol"
	"github.com/pagebridge/pagebridge/translate"
)

// Table says what the codes of one link mean or, without a Link, what those of
// a protocol mean by default.
type Table struct {
	Link     string           `json:"link,omitempty"`
	Protocol bus.Protocol     `json:"protocol"`
	Rules    []translate.Rule `json:"rules"`
}

func tableOf(link string, t translate.Table) Table { return Table{link, t.Protocol(), t.Rules()} }

// BuiltIn returns the table of each protocol.
func BuiltIn() []Table {
	return []Table{tableOf("", translate.WCTPCodes()), tableOf("", translate.PAPCodes())}
}

// InForce returns the table of the named link, or of each if name is empty.
func InForce(cfg *config.Config, name string) ([]Table, error) {
	var tables []Table
	var names []string
	for i := range cfg.Links {
		link := &cfg.Links[i]
		if names = append(names, link.Name); name == "" || name == link.Name {
			codes := translate.WCTPCodes()
			if link.Protocol == bus.PAP {
				codes = translate.PAPCodes()
			}
			codes, _ = protocol.Codes(codes, link) // the configuration has been checked
			tables = append(tables, tableOf(link.Name, codes))
		}
	}
	if tables == nil {
		return nil, fmt.Errorf("no link is named %q; there are: %s", name, strings.Join(names, ", "))
	}
	return tables, nil
}

// Print writes tables as aligned text.
func Print(w io.Writer, tables []Table) error {
	out := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for i, t := range tables {
		if i > 0 {
			fmt.Fprintln(out)
		}
		fmt.Fprintf(out, "%s\n\n", t.title())
		for _, row := range t.rows() {
			fmt.Fprintln(out, strings.Join(row, "\t"))
		}
	}
	return out.Flush()
}

func (t Table) title() string {
	protocol := strings.ToUpper(string(t.Protocol))
	if t.Link == "" {
		return "What a " + protocol + " link says, by default"
	}
	return fmt.Sprintf("What link %s says, in %s (* marks an override)", t.Link, protocol)
}

// rows returns the table's cells, with the headings first.
func (t Table) rows() [][]string {
	own, other := "WCTP", "PAP"
	if t.Protocol == bus.PAP {
		own, other = other, own
	}
	rows := [][]string{{own, "Action", "State", other, "Meaning"}}
	for _, r := range t.Rules {
		key, code := r.Key, "-"
		if r.Overridden {
			key += " *"
		}
		if r.Code != 0 {
			code = strconv.Itoa(r.Code)
		}
		if r.BinaryCode != 0 {
			code += fmt.Sprintf(" (binary: %d)", r.BinaryCode)
		}
		rows = append(rows, []string{key, string(r.Action), cmp.Or(string(r.State), "-"), code, r.Meaning})
	}
	return rows
}
