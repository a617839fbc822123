package history

import (
	"cmp"
	"crypto/sha256"
	"database/sql"
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/view"
)

// eraSpan is the number of places in the log that make an era; see schema.sql.
const eraSpan = 1 << 16

// Place names a delivery. The time keeps apart messages that had the same place
// in the log before and after a restore.
type Place struct {
	Accepted  int64 // Unix nanoseconds
	Message   uint64
	Recipient int
}

// PlaceOf returns the place of a delivery.
func PlaceOf(d *bus.Delivery) Place { return Place{d.Accepted.UnixNano(), d.MessageSeq, d.Recipient} }

// Compare orders places by age. A message's first recipient counts as its
// newest, so that a list from new to old has recipients as the sender gave them.
func (p Place) Compare(other Place) int {
	return cmp.Or(cmp.Compare(p.Accepted, other.Accepted), cmp.Compare(p.Message, other.Message), cmp.Compare(other.Recipient, p.Recipient))
}

// with returns the columns accepted, seq and rank, and then some more.
func (p Place) with(more ...any) []any {
	return append([]any{p.Accepted, p.Message, -p.Recipient}, more...)
}

// category is described in schema.sql.
type category struct {
	account, link string
	state         bus.State
	class         Class
	unnotified    bool
}

func categoryOf(d *bus.Delivery) category {
	return category{d.Account, d.Link, d.State, Classify(d), len(d.Abandoned) > 0}
}

// row is what some events change about one delivery.
type row struct {
	Place
	category
	recipient     string
	event         uint64
	settled, took sql.Null[int64]
	ids           []int64
	first         bool // the events begin with the message's acceptance

	plain, withText *chapter // nil where none is kept
}

// The kinds of id, which are hashed apart.
const (
	referenceID = "reference "
	trackingID  = "tracking "
	groupID     = "group " // in lower case
	messageID   = "message "
)

// hash stands for an id, which may be a kilobyte long.
func hash(kind, id string) int64 {
	sum := sha256.Sum256([]byte(kind + id))
	return int64(binary.BigEndian.Uint64(sum[:]))
}

// rows returns what an event changes.
func (h *History) rows(e *bus.Event) []*row {
	if e.Delivery != nil {
		return []*row{h.row(e, e.Delivery)}
	}
	rows := make([]*row, len(e.Message.Recipients))
	for i := range rows {
		rows[i] = h.row(e, new(e.Message.Delivery(i)))
	}
	return rows
}

func (h *History) row(e *bus.Event, d *bus.Delivery) *row {
	// A string of an event may be a slice of a whole request, which a copy lets go.
	r := &row{
		Place: PlaceOf(d), category: categoryOf(d), recipient: strings.Clone(strings.ToLower(d.To)), event: e.Seq, first: e.Message != nil,
		settled: sql.Null[int64]{V: e.Time.UnixNano(), Valid: d.Settled()},
	}
	if r.class == Confirmed || r.class == Unconfirmed {
		r.took = sql.Null[int64]{V: max(0, min(d.Ended.Sub(d.Accepted), d.Ended.Sub(d.NotBefore))).Milliseconds(), Valid: true}
	}
	if r.first && d.Reference != "" {
		r.ids = append(r.ids, hash(referenceID, d.Reference))
	}
	if r.first && d.Group != "" {
		r.ids = append(r.ids, hash(groupID, strings.ToLower(d.Group)))
	}
	for _, number := range view.Tracking(d) {
		r.ids = append(r.ids, hash(trackingID, number))
	}
	if h.opts.Archive == 0 {
		return r
	}
	if r.first {
		r.ids = append(r.ids, hash(messageID, string(d.Message)))
	}
	r.plain = newChapter(view.View{Issue: h.opts.Store.Issue}, e, d)
	if h.opts.ArchiveText {
		r.withText = newChapter(view.View{Issue: h.opts.Store.Issue, ShowText: true}, e, d)
	}
	return r
}

// follow takes in an earlier row of the same delivery, so that one write does for both.
func (r *row) follow(earlier *row) {
	r.first = earlier.first
	for _, id := range earlier.ids {
		if !slices.Contains(r.ids, id) {
			r.ids = append(r.ids, id)
		}
	}
	r.plain.follow(earlier.plain)
	r.withText.follow(earlier.withText)
}

// save writes the row. categories holds the numbers that the transaction has looked up.
func (r *row) save(tx *transaction, categories map[category]int64) {
	if categories[r.category] == 0 {
		categories[r.category] = tx.number(`INSERT INTO categories (account, link, state, class, unnotified) VALUES (?, ?, ?, ?, ?)
			ON CONFLICT DO UPDATE SET class = class RETURNING category`, r.account, r.link, r.state, r.class, r.unnotified)
	}
	era := r.Message / eraSpan
	tx.exec(`INSERT INTO deliveries VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE
		SET category = excluded.category, event = excluded.event, settled = excluded.settled, took = excluded.took`,
		r.with(era, r.recipient, categories[r.category], r.event, r.settled, r.took)...)
	if r.first {
		tx.exec(`INSERT INTO recipients VALUES (?, ?) ON CONFLICT DO UPDATE SET last = excluded.last WHERE last < excluded.last`, r.recipient, r.Accepted)
	}
	for _, id := range r.ids {
		tx.exec(`INSERT OR IGNORE INTO ids (accepted, seq, rank, era, hash) VALUES (?, ?, ?, ?, ?)`, r.with(era, id)...)
	}
	if r.plain == nil {
		return
	}
	if r.first { // the log is perhaps being read again
		tx.exec(`DELETE FROM chapters WHERE accepted = ? AND seq = ? AND rank = ?`, r.with()...)
	}
	tx.exec(`INSERT OR REPLACE INTO chapters VALUES (?, ?, ?, ?, ?, ?)`, r.with(r.event, encode(tx, r.plain), encode(tx, r.withText))...)
}

// nanos gives a time as the database has it, or the nearest that it can hold.
func nanos(t time.Time) int64 { return int64(t.Sub(time.Unix(0, 0))) }

// end is like nanos for the end of a period, which is open if it is zero.
func end(t time.Time) int64 {
	if t.IsZero() {
		return math.MaxInt64
	}
	return nanos(t)
}
