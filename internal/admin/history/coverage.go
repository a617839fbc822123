package history

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

// A search waits this long for the latest events to be written, and far less
// once it is known that the history is behind.
const (
	patience       = 2 * time.Second
	patienceBehind = 200 * time.Millisecond
)

// kind is one of the lists that the history holds. Its values are stored.
type kind string

const (
	deliveries kind = "deliveries"
	refusals   kind = "refusals"
	actions    kind = "actions"
	everything kind = "" // of a gap in all of them
)

// gap is a time from which something is missing for good.
type gap struct {
	kind         kind
	cause        string
	since, until time.Time
}

// widen makes g cover another gap of the same cause as well.
func (g *gap) widen(later gap) {
	if !g.until.IsZero() {
		later.since = g.since
	}
	*g = later
}

func (g gap) save(tx *transaction) {
	tx.exec(`INSERT INTO gaps VALUES (?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET since = min(since, excluded.since), until = max(until, excluded.until)`,
		g.kind, g.cause, g.until.Unix()/(24*60*60), nanos(g.since), nanos(g.until))
}

var errNotOpen = errors.New("the history is not open")

// read runs queries, and has the database replaced if they find it damaged.
func (h *History) read(queries func(*database) error) error {
	db := h.db.Load()
	if db == nil {
		return errNotOpen
	}
	err := queries(db)
	if damaged(err) {
		select {
		case h.damage <- db:
		default:
		}
	}
	return err
}

// consult brings the database up to date, runs queries on one of its lists, and
// says what they could not see of a period.
func (h *History) consult(ctx context.Context, list kind, p api.Period, queries func(*database) error) (c api.Coverage) {
	var lacks []string
	if !h.catchUp(ctx, list) {
		c.Incomplete, lacks = true, []string{"The history is still reading the log, so the newest entries are missing."}
	}
	trouble := h.trouble.Load()
	if trouble != nil {
		c.Incomplete, lacks = true, []string{fmt.Sprintf("The history is not being written, so the newest entries are missing: %v.", *trouble)}
	}
	err := h.read(func(db *database) error {
		gaps, err := db.gaps(ctx, list, p)
		if lacks = append(lacks, gaps...); err != nil {
			return err
		}
		return queries(db)
	})
	if errors.Is(err, errNotOpen) && trouble != nil {
		err = *trouble
	}
	if err != nil {
		c.Incomplete, lacks = true, []string{fmt.Sprintf("The history cannot be read, so anything may be missing: %v.", err)}
	}
	c.Lacks = strings.Join(lacks, " ")
	return c
}

// catchUp reports whether all that has happened so far is in the database.
func (h *History) catchUp(ctx context.Context, list kind) (current bool) {
	wait := patience
	if h.behind.Load() || !h.Up() {
		wait = patienceBehind
	}
	ctx, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	if list != deliveries {
		return h.opts.Journal.replayed(ctx) && h.flush(ctx)
	}
	defer func() { h.behind.Store(!current) }()
	for {
		follower := h.follower.Load()
		if follower != nil && follower.Sync(ctx) != nil || !h.flush(ctx) {
			return false
		}
		if h.follower.Load() == follower { // else a new round has begun, from another place
			return true
		}
	}
}

func (h *History) flush(ctx context.Context) bool {
	done := make(chan struct{})
	select {
	case h.flushes <- done:
	case <-ctx.Done():
		return false
	}
	select {
	case <-done:
		return true
	case <-ctx.Done():
		return false
	}
}

// gaps returns a sentence for each cause of a loss within a period.
func (db *database) gaps(ctx context.Context, list kind, p api.Period) ([]string, error) {
	return collect(ctx, db, alone[string], `SELECT printf('Entries from %s UTC to %s UTC may be missing: %s.',
			datetime(min(since) / 1000000000, 'unixepoch'), datetime(max(until) / 1000000000, 'unixepoch'), cause)
		FROM gaps WHERE kind IN (?, ?) AND until >= ? AND since < ? GROUP BY cause`, list, everything, nanos(p.Since), end(p.Until))
}
