package history

import (
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/config"
)

// Query selects the deliveries that meet every field that is set.
type Query struct {
	// ID is a sender's reference, a link's tracking number or, in an archive, the
	// gateway's id of a message. Ticket is what it stands for, if a link was given it.
	ID     string
	Ticket *bus.Ticket
	// Known holds the deliveries that the caller has found under the ID or the
	// Reference by itself.
	Known []bus.Delivery

	Reference     string
	Recipients    []config.Pattern // any of them; one without wildcards may name a group
	Account, Link string
	State         bus.State
	Classes       []Class // any of them
	Unnotified    bool    // a notification was given up
	api.Period            // of acceptance

	// Before leaves out this delivery and the newer ones.
	Before Place
}

// Matches reports whether a delivery meets all of the query but its ID.
func (q *Query) Matches(d *bus.Delivery) bool {
	c := categoryOf(d)
	return (q.Reference == "" || d.Reference == q.Reference) &&
		(q.Recipients == nil || slices.ContainsFunc(q.Recipients, func(p config.Pattern) bool { return p.Match(d.To) || strings.EqualFold(string(p), d.Group) })) &&
		(q.Account == "" || c.account == q.Account) &&
		(q.Link == "" || c.link == q.Link) &&
		(q.State == "" || c.state == q.State) &&
		(q.Classes == nil || slices.Contains(q.Classes, c.class)) &&
		(!q.Unnotified || c.unnotified) &&
		q.Holds(d.Accepted) &&
		(q.Before == Place{} || PlaceOf(d).Compare(q.Before) < 0)
}

// condition is a part of a WHERE clause, with the values of its placeholders.
type condition struct {
	text string
	args []any
}

func where(text string, args ...any) condition { return condition{text, args} }

// join connects those of the conditions that are not empty with AND or OR.
func join(operator string, conditions ...condition) (all condition) {
	var texts []string
	for _, c := range conditions {
		if c.text != "" {
			texts, all.args = append(texts, c.text), append(all.args, c.args...)
		}
	}
	if len(texts) > 0 {
		all.text = "(" + strings.Join(texts, " "+operator+" ") + ")"
	}
	return all
}

// equals is empty for the zero value.
func equals[T comparable](column string, value T) condition {
	if value == *new(T) {
		return condition{}
	}
	return where(column+" = ?", value)
}

// categories is the condition on a delivery's category, which may be empty.
func (q *Query) categories() condition {
	var classes []condition
	for _, class := range q.Classes {
		classes = append(classes, where("class = ?", class))
	}
	c := join("AND", equals("account", q.Account), equals("link", q.Link), equals("state", q.State),
		equals("unnotified", q.Unnotified), join("OR", classes...))
	if c.text != "" {
		c.text = "category IN (SELECT category FROM categories WHERE " + c.text + ")"
	}
	return c
}

// span is the condition on a delivery's place. It has one upper bound, since an
// index serves no more.
func (q *Query) span() condition {
	before := Place{Accepted: end(q.Until)}
	if q.Before != (Place{}) && q.Before.Compare(before) < 0 {
		before = q.Before
	}
	return where("(accepted, seq, rank) < (?, ?, ?) AND accepted >= ?", before.with(nanos(q.Since))...)
}

// has is the condition that a delivery has an id of some kind.
func has(kind, id string) condition {
	return where(`EXISTS (SELECT 1 FROM ids AS own WHERE (own.era, own.hash, own.accepted, own.seq, own.rank)
		= (deliveries.era, ?, deliveries.accepted, deliveries.seq, deliveries.rank))`, hash(kind, id))
}

func literal(p config.Pattern) bool { return !strings.ContainsAny(string(p), "*?") }

// like is the condition that a column, which is in lower case, matches a pattern.
// An index serves it up to the first wildcard.
func like(column string, p config.Pattern) condition {
	pattern := strings.ToLower(string(p))
	wild := strings.IndexAny(pattern, "*?")
	if wild < 0 {
		return where(column+" = ?", pattern)
	}
	// No text holds the byte 0xff. The plus keeps SQLite from planning the GLOB again.
	return where(column+" >= ? AND "+column+" < ? AND +"+column+" GLOB ?",
		pattern[:wild], pattern[:wild]+"\xff", strings.ReplaceAll(pattern, "[", "[[]"))
}

// eras selects the eras that a table has rows of, newest first, with one step in
// its index for each.
func eras(table string) string {
	return `WITH RECURSIVE eras (era) AS (SELECT max(era) FROM ` + table + `
		UNION ALL SELECT (SELECT max(era) FROM ` + table + ` WHERE era < eras.era) FROM eras WHERE era NOT NULL) SELECT era FROM eras`
}
