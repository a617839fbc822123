package history

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/config"
)

// few is a number of rows that can be looked up and sorted in some milliseconds.
const few = 4000

// Hit is a delivery, and the place of its newest known event.
type Hit struct {
	Place
	Seq uint64
}

// Search returns up to n deliveries that match, newest first.
func (h *History) Search(ctx context.Context, q *Query, n int) (hits []Hit, c api.Coverage) {
	for i := range q.Known {
		if d := &q.Known[i]; q.Matches(d) {
			hits = append(hits, Hit{PlaceOf(d), d.Seq})
		}
	}
	c = h.consult(ctx, deliveries, q.Period, func(db *database) error {
		ways, err := db.plan(ctx, q)
		for _, w := range ways {
			found, err := db.search(ctx, q, w, n)
			if err != nil {
				return err
			}
			hits = append(hits, found...)
		}
		return err
	})
	slices.SortFunc(hits, func(a, b Hit) int { return cmp.Or(b.Compare(a.Place), cmp.Compare(b.Seq, a.Seq)) })
	hits = slices.CompactFunc(hits, func(a, b Hit) bool { return a.Place == b.Place })
	return hits[:min(n, len(hits))], c
}

// way is one path to the deliveries that may match: the tables to go through,
// and the condition that their index serves. SQLite keeps no statistics here, and
// left to itself would often choose one that reads every row.
type way struct {
	from string
	condition
}

func byID(kind, id string) way {
	return way{"ids CROSS JOIN deliveries USING (accepted, seq, rank)", where("ids.era IN ("+eras("ids")+") AND hash = ?", hash(kind, id))}
}

func byRecipient(p config.Pattern) way {
	c := like("recipient", p)
	return way{"deliveries INDEXED BY by_recipient", where("era IN ("+eras("deliveries")+") AND recipient IN (SELECT recipient FROM recipients WHERE "+c.text+")", c.args...)}
}

// plan returns the ways that together lead to every match.
func (db *database) plan(ctx context.Context, q *Query) ([]way, error) {
	if q.ID+q.Reference != "" {
		return q.byIDs(), nil
	}
	general := way{from: "deliveries"}
	if c := q.categories(); c.text != "" {
		general = way{"deliveries INDEXED BY by_category", c}
		if rare, err := db.rare(ctx, q, general); rare || err != nil {
			return []way{general}, err
		}
	}
	var ways []way
	for _, p := range q.Recipients {
		w := byRecipient(p)
		if ways = append(ways, w); literal(p) {
			ways = append(ways, byID(groupID, strings.ToLower(string(p))))
			continue // the index has one recipient's rows in order, however many they are
		}
		// Where a pattern is common, the newest rows soon fill a page.
		if rare, err := db.rare(ctx, q, w); !rare || err != nil {
			return []way{general}, err
		}
	}
	if ways == nil {
		ways = []way{general}
	}
	return ways, nil
}

func (q *Query) byIDs() []way {
	if q.ID == "" {
		return []way{byID(referenceID, q.Reference)}
	}
	ways := []way{byID(referenceID, q.ID), byID(trackingID, q.ID)}
	if id, ok := bus.ParseID(q.ID); ok {
		ways = append(ways, byID(messageID, string(id)))
	}
	if t := q.Ticket; t != nil {
		w := byID(messageID, string(t.Message))
		ways = append(ways, way{w.from, join("AND", w.condition, where("rank = ?", -t.Recipient))})
	}
	return ways
}

// rare reports whether a way leads to few rows.
func (db *database) rare(ctx context.Context, q *Query, w way) (bool, error) {
	c := join("AND", w.condition, q.span())
	var n int
	err := db.readers.QueryRowContext(ctx, "SELECT count(*) FROM (SELECT 1 FROM "+w.from+" WHERE "+c.text+" LIMIT ?)", append(c.args, few)...).Scan(&n)
	return n < few, err
}

// search returns the n newest matches that one way leads to.
func (db *database) search(ctx context.Context, q *Query, w way, n int) ([]Hit, error) {
	var recipients []condition
	for _, p := range q.Recipients {
		recipients = append(recipients, like("+recipient", p))
		if literal(p) {
			recipients = append(recipients, has(groupID, strings.ToLower(string(p))))
		}
	}
	// A plus keeps SQLite from using an index for a condition.
	c := join("AND", w.condition, q.span(), join("OR", recipients...))
	if categories := q.categories(); categories.text != "" {
		c = join("AND", c, where("+"+categories.text, categories.args...))
	}
	if q.ID != "" && q.Reference != "" {
		c = join("AND", c, has(referenceID, q.Reference))
	}
	return collect(ctx, db, func(h *Hit) []any { return []any{&h.Accepted, &h.Message, &h.Recipient, &h.Seq} },
		"SELECT accepted, seq, -rank, event FROM "+w.from+" WHERE "+c.text+" ORDER BY accepted DESC, seq DESC, rank DESC LIMIT ?", append(c.args, n)...)
}
