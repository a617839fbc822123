package history

import (
	"context"
	"encoding/json"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/config"
)

// note is a refusal or an action. It has this form in the journal.
type note struct {
	Nonce   int64        `json:"nonce"`
	Refusal *api.Refusal `json:"refusal,omitempty"`
	Action  *api.Action  `json:"action,omitempty"`
}

// The prefixes of the terms by which a note is found. Terms are in lower case.
const (
	idTerm        = "id "
	recipientTerm = "recipient "
	accountTerm   = "account "
	linkTerm      = "link "
	operatorTerm  = "operator "
)

// Refused records a refused request, unless it is one of a flood. It does not wait.
func (h *History) Refused(r api.Refusal) { h.record(&note{Nonce: rand.Int64(), Refusal: &r}) }

// Acted records what an operator did. It does not wait.
func (h *History) Acted(a api.Action) { h.record(&note{Nonce: rand.Int64(), Action: &a}) }

func (h *History) record(n *note) {
	if h.inbox.admit(n) {
		h.opts.Journal.share(n)
	}
}

// filing says where a note belongs.
func (n *note) filing() (list kind, owner string, at time.Time) {
	if n.Action != nil {
		return actions, n.Action.Operator, n.Action.Time
	}
	return refusals, n.Refusal.Account, n.Refusal.Time
}

func (n *note) terms() []string {
	if a := n.Action; a != nil {
		return []string{idTerm + string(a.Message), linkTerm + a.Link, operatorTerm + a.Operator}
	}
	terms := []string{idTerm + n.Refusal.Reference, accountTerm + n.Refusal.Account}
	for _, to := range n.Refusal.Recipients {
		terms = append(terms, recipientTerm+to)
	}
	return terms
}

func (n *note) save(tx *transaction) {
	list, owner, at := n.filing()
	if tx.exec(`INSERT OR IGNORE INTO notes (kind, time, nonce, owner, record) VALUES (?, ?, ?, ?, ?)`, list, nanos(at), n.Nonce, owner, encode(tx, n)) == 0 {
		return
	}
	number := tx.number(`SELECT last_insert_rowid()`)
	for _, term := range n.terms() {
		tx.exec(`INSERT OR IGNORE INTO terms VALUES (?, ?)`, strings.ToLower(term), number)
	}
}

// NoteQuery selects the refusals or the actions that meet every field that is set.
type NoteQuery struct {
	ID, Reference           string           // of a refusal, both the sender's id; of an action, the message's
	Recipients              []config.Pattern // any of them
	Account, Link, Operator string
	api.Period

	// Before leaves out this note and the newer ones.
	Before NotePlace
}

// NotePlace names a refusal or an action.
type NotePlace struct{ Time, Nonce int64 }

// Refusals returns up to n refusals, newest first, and where to go on if there are more.
func (h *History) Refusals(ctx context.Context, q NoteQuery, n int) ([]api.Refusal, NotePlace, api.Coverage) {
	return searchNotes(ctx, h, refusals, q, n, func(n *note) *api.Refusal { return n.Refusal })
}

// Actions is like [History.Refusals], for what operators did.
func (h *History) Actions(ctx context.Context, q NoteQuery, n int) ([]api.Action, NotePlace, api.Coverage) {
	return searchNotes(ctx, h, actions, q, n, func(n *note) *api.Action { return n.Action })
}

func searchNotes[T any](ctx context.Context, h *History, list kind, q NoteQuery, n int, content func(*note) *T) ([]T, NotePlace, api.Coverage) {
	type stored struct {
		NotePlace
		record []byte
	}
	var (
		found = []T{}
		next  NotePlace
	)
	coverage := h.consult(ctx, list, q.Period, func(db *database) error {
		c := join("AND", where("kind = ? AND time >= ?", list, nanos(h.horizon())), q.condition())
		rows, err := collect(ctx, db, func(s *stored) []any { return []any{&s.Time, &s.Nonce, &s.record} },
			"SELECT time, nonce, record FROM notes WHERE "+c.text+" ORDER BY time DESC, nonce DESC LIMIT ?", append(c.args, n+1)...)
		if len(rows) > n {
			rows, next = rows[:n], rows[n-1].NotePlace
		}
		for _, row := range rows {
			var decoded note
			if json.Unmarshal(row.record, &decoded) != nil || content(&decoded) == nil {
				return errDamaged
			}
			found = append(found, *content(&decoded))
		}
		return err
	})
	return found, next, coverage
}

func (q *NoteQuery) condition() condition {
	anyOf := func(terms ...condition) condition {
		c := join("OR", terms...)
		if c.text != "" {
			c.text = "note IN (SELECT note FROM terms WHERE " + c.text + ")"
		}
		return c
	}
	term := func(prefix, value string) condition {
		if value == "" {
			return condition{}
		}
		return anyOf(where("term = ?", strings.ToLower(prefix+value)))
	}
	var recipients []condition
	for _, p := range q.Recipients {
		recipients = append(recipients, like("term", recipientTerm+p))
	}
	c := join("AND", where("time >= ? AND time < ?", nanos(q.Since), end(q.Until)), anyOf(recipients...),
		term(idTerm, q.ID), term(idTerm, q.Reference), term(accountTerm, q.Account), term(linkTerm, q.Link), term(operatorTerm, q.Operator))
	if q.Before != (NotePlace{}) {
		c = join("AND", c, where("(time, nonce) < (?, ?)", q.Before.Time, q.Before.Nonce))
	}
	return c
}
