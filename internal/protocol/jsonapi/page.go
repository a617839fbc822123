package jsonapi

import (
	"cmp"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
)

// page is the body of POST /v1/messages.
type page struct {
	To        []string `json:"to"`
	Text      string   `json:"text"`
	Reference string   `json:"reference,omitempty"`
	Priority  string   `json:"priority,omitempty"`
	Confirm   string   `json:"confirm,omitempty"`
	Choices   []string `json:"choices,omitempty"`
	NotBefore string   `json:"not_before,omitempty"`
	NotAfter  string   `json:"not_after,omitempty"`
}

var (
	priorities = map[string]bus.Priority{"low": bus.Low, "normal": bus.Normal, "high": bus.High}
	confirms   = map[string]bus.Confirm{"none": bus.ConfirmNever, "preferred": bus.ConfirmPreferred, "required": bus.ConfirmRequired}
)

// message returns the message that a page stands for, or the first thing that is
// wrong with it.
func (p *page) message() (*bus.Message, error) {
	priority, knownPriority := priorities[cmp.Or(p.Priority, "normal")]
	confirm, knownConfirm := confirms[cmp.Or(p.Confirm, "none")]
	notBefore, notBeforeErr := parseTime("not_before", p.NotBefore)
	notAfter, notAfterErr := parseTime("not_after", p.NotAfter)
	switch {
	case len(p.To) == 0:
		return nil, invalid(`"to" must name at least one recipient`)
	case slices.ContainsFunc(p.To, isBlank):
		return nil, invalid(`"to" holds an empty recipient`)
	case isBlank(p.Text):
		return nil, invalid(`"text" is missing or empty`)
	case strings.ContainsFunc(p.Reference, unicode.IsControl):
		return nil, invalid(`"reference" must not hold a control character`)
	case !knownPriority:
		return nil, invalid(`"priority" must be low, normal or high`)
	case !knownConfirm:
		return nil, invalid(`"confirm" must be none, preferred or required`)
	case slices.ContainsFunc(p.Choices, isBlank):
		return nil, invalid(`"choices" holds an empty choice`)
	case len(distinct(p.Choices)) < len(p.Choices):
		return nil, invalid(`"choices" holds the same choice twice`)
	case notBeforeErr != nil || notAfterErr != nil:
		return nil, cmp.Or(notBeforeErr, notAfterErr)
	}

	m := &bus.Message{
		Kind: bus.KindPage, Sender: bus.Sender{Protocol: bus.JSON, Reference: p.Reference}, Content: bus.Content{Text: p.Text},
		Options: bus.Options{Priority: priority, Confirm: confirm, NotBefore: notBefore, NotAfter: notAfter},
		// Nothing is posted in this protocol, but a link fetches only what is wanted.
		Notify: bus.Notify{Failure: true, Replies: true, Delivered: confirm.Wanted()},
	}
	for _, to := range distinct(p.To) {
		m.Recipients = append(m.Recipients, bus.Recipient{Address: to, To: to})
	}
	for _, choice := range p.Choices {
		m.Content.Choices = append(m.Content.Choices, bus.Choice{Text: choice})
	}
	return m, nil
}

func isBlank(s string) bool { return strings.TrimSpace(s) == "" }

// distinct returns each of the strings once, in order and without space around it.
func distinct(list []string) (once []string) {
	seen := map[string]bool{}
	for _, s := range list {
		if s = strings.TrimSpace(s); !seen[s] {
			seen[s], once = true, append(once, s)
		}
	}
	return once
}

// parseTime insists on a zone, since a guess could send a page hours off. RFC 3339
// allows small letters, and a space for the T (5.6).
func parseTime(field, text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	text = strings.Replace(strings.ToUpper(text), " ", "T", 1)
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		t, err = time.Parse("2006-01-02T15:04:05-0700", text) // as strftime's %z writes it
	}
	if t = t.UTC(); err != nil || t.Year() < 0 || t.Year() > 9999 {
		return time.Time{}, invalid("%q must be an RFC 3339 time with a zone, such as 2027-03-09T14:05:00Z", field)
	}
	return t, nil
}

// sameRequest reports whether two messages ask for the same. The order of their
// recipients does not matter, nor who belongs to a group by now.
func sameRequest(a, b *bus.Message) bool {
	x, y := a.Options, b.Options
	return a.Content.Text == b.Content.Text && slices.Equal(a.Content.Choices, b.Content.Choices) &&
		x.Priority == y.Priority && x.Confirm == y.Confirm && x.NotBefore.Equal(y.NotBefore) && x.NotAfter.Equal(y.NotAfter) &&
		slices.Equal(sortedAddresses(a), sortedAddresses(b))
}

func sortedAddresses(m *bus.Message) (addresses []string) {
	for _, a := range engine.Addressees(m) {
		addresses = append(addresses, a.Address)
	}
	slices.Sort(addresses)
	return addresses
}
