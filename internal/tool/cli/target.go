package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/tool/terminal"
)

const aboutIDs = `ID is the gateway's id of a message, the sender's push-id or messageID, the id
that a link was given, or the link's tracking number.`

const (
	// maxMatches is more recipients than one message can have.
	maxMatches = 1<<16 + 1
	// maxCandidates bounds the list of what an ambiguous id could mean.
	maxCandidates = 10
)

var errBlankID = exitError{errors.New("the id is empty"), exitUsage}

// blank reports whether the gateway would take an id for no filter at all.
func blank(id string) bool { return strings.TrimSpace(id) == "" }

// target is the one message that an id names, and the recipients that are meant.
type target struct {
	id        string
	selection api.Selection
	// unsure is set if the history may lack another message with the same id.
	unsure bool
	lacks  string
}

// find turns a command's argument into a target, among the matches of a query.
func find(ctx context.Context, client *api.Client, q api.Query, id string) (target, error) {
	if q.ID, q.Limit = strings.TrimSpace(id), maxMatches; q.ID == "" {
		return target{}, errBlankID
	}
	page, err := messageList.search(ctx, client, q)
	if err != nil {
		return target{}, err
	}
	return choose(q, page)
}

func choose(q api.Query, page *api.Page) (target, error) {
	matches := page.Deliveries
	ownID := func(d api.Delivery) bool { return strings.EqualFold(string(d.Message), q.ID) }
	exact := slices.ContainsFunc(matches, ownID)
	if exact { // even if a sender has chosen it as its own id
		matches = slices.DeleteFunc(matches, func(d api.Delivery) bool { return !ownID(d) })
	}
	messages := slices.CompactFunc(slices.Clone(matches), func(a, b api.Delivery) bool { return a.Message == b.Message })
	switch {
	case len(messages) == 0:
		return target{}, notFound(q, page.Lacks)
	case len(messages) > 1:
		return target{}, ambiguous(q.ID, messages)
	}

	t := target{id: string(matches[0].Message), unsure: page.Incomplete && !exact, lacks: page.Lacks}
	if whole := exact || matches[0].Reference == q.ID; !whole || q.Recipient+q.Link+q.State != "" {
		for _, d := range matches { // a link's id stands for one recipient
			t.selection.Recipients = append(t.selection.Recipients, d.Recipient)
		}
	}
	return t, nil
}

func notFound(q api.Query, lacks string) error {
	text := fmt.Sprintf("no stored message has the id %q", q.ID)
	if q.Account != "" {
		text += fmt.Sprintf(" in the account %q", q.Account)
	}
	if q.Recipient != "" {
		text += fmt.Sprintf(" and the recipient %q", q.Recipient)
	}
	if q.Link+q.State+q.Since+q.Until != "" {
		text += " among those that the filters match"
	}
	return errors.New(strings.TrimSpace(text + "\n" + localized(lacks)))
}

func ambiguous(id string, messages []api.Delivery) error {
	lines := []string{fmt.Sprintf("%d messages have the id %q; give one of these instead:", len(messages), id)}
	for _, d := range messages[:min(len(messages), maxCandidates)] {
		lines = append(lines, terminal.Line(fmt.Sprintf("  %s  %s  from %s to %s, %s%s",
			d.Message, stamp(d.Accepted), d.Account, d.To, d.Standing(), repeats(d.RetryOf))))
	}
	if len(messages) > maxCandidates {
		lines = append(lines, "'bridge messages' lists the rest.")
	}
	return errors.New(strings.Join(lines, "\n"))
}

func repeats(id bus.ID) string {
	if id == "" {
		return ""
	}
	return ", repeats " + string(id)
}
