package inspect

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/tool/terminal"
)

// Report is what would become of a request.
type Report struct {
	// Refusal says why the gateway would refuse it. It is empty if nothing that
	// can be seen offline stands in the way.
	Refusal string

	form       string   // of the file
	notes      []string // on how the file was read
	operation  string
	deviations []bus.Deviation
	account    string
	message    []field
	recipients []string
	answer     entity // zero if it depends on the store
	outgoing   []entity
}

type field struct{ label, text string }

// entity is an HTTP body, of an answer if it has a status.
type entity struct {
	title       string
	status      int
	contentType string
	body        []byte
}

var priorities = map[bus.Priority]string{bus.Low: "low", bus.Normal: "normal", bus.High: "high"}

// read notes what a message says, before any link has had its way with it.
func (r *Report) read(m *bus.Message) {
	add := func(label, text string) { r.message = append(r.message, field{label, text}) }
	add("Id", m.Sender.Reference)
	add("Sender", m.Sender.Address)
	add("Priority", priorities[m.Options.Priority])
	add("Confirm", string(m.Options.Confirm))
	add("Not before", timeOrNothing(m.Options.NotBefore))
	add("Not after", timeOrNothing(m.Options.NotAfter))
	if body := m.Content.Body; m.Content.Text != "" {
		add("Text", fmt.Sprintf("%q", m.Content.Text))
	} else if body != nil {
		add("Content", strings.TrimSpace(fmt.Sprintf("%d bytes %s", len(body.Data), body.Type)))
	}
	for _, choice := range m.Content.Choices {
		add("Choice", fmt.Sprintf("%q", choice.Text))
	}
}

func timeOrNothing(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format(time.RFC3339)
}

// Print writes the report for a terminal.
func (r *Report) Print(w io.Writer) {
	out := terminal.NewPrinter(w)
	row := func(label string, texts ...string) {
		for _, text := range texts {
			if text != "" {
				out.Linef("%-11s %s", label, text)
			}
		}
	}
	row("File", r.form)
	row("Note", r.notes...)
	row("Read as", r.operation)
	for _, d := range r.deviations {
		row("Deviation", d.Kind+": "+d.Detail)
	}
	if r.operation != "" && len(r.deviations) == 0 {
		row("Deviations", "none")
	}
	row("Account", r.account)
	for _, f := range r.message {
		row(f.label, f.text)
	}
	row("Recipient", r.recipients...)

	switch {
	case r.Refusal != "":
		row("Verdict", "refused, "+r.Refusal)
	case r.answer.status == 0:
		row("Verdict", "readable; the answer depends on the running gateway")
	default:
		row("Verdict", "accepted")
	}
	if answer := r.answer; answer.status != 0 {
		answer.title = fmt.Sprintf("Answer to the sender, HTTP %d %s", answer.status, http.StatusText(answer.status))
		answer.print(w)
	}
	for _, e := range r.outgoing {
		e.print(w)
	}
}

func (e entity) print(w io.Writer) {
	fmt.Fprintf(w, "\n%s\n", terminal.Line(e.title))
	if e.body != nil {
		fmt.Fprint(w, terminal.Block("Content-Type: "+e.contentType+"\n\n"+string(e.body), "  "))
	}
}
