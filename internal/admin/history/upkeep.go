package history

import (
	"context"
	"errors"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

const (
	// pruneBatch is the number of messages that one transaction removes.
	pruneBatch = 5000

	// A flood pushes out only the older refusals of the same account, or of strangers.
	maxAccountRefusals  = 100_000
	maxStrangerRefusals = 10_000
	// trimAfter is the number of notes by which they may exceed that between prunings.
	trimAfter = 2000
)

// resume finds the place from which the log is to be read, and applies what has
// changed since the database was last written.
func (w *writer) resume(ctx context.Context) error {
	var (
		store            string
		at               int64
		archive, hasText bool
	)
	if err := w.db.writer.QueryRowContext(ctx, `SELECT * FROM progress`).Scan(&store, &w.last.seq, &at, &archive, &hasText); err != nil {
		return err
	}
	w.last.time = time.Unix(0, at)
	own := string(w.opts.Store.DeriveID("", "", "history"))
	same, err := w.sameLog(ctx)
	if err != nil {
		return err
	}
	wantArchive, wantText := w.opts.Archive > 0, w.opts.ArchiveText
	late := wantArchive && !archive && w.opts.Store.Gone(ctx, 1)
	return w.db.write(ctx, func(tx *transaction) {
		if late {
			w.beyondLog("the history was not being kept").save(tx)
		}
		if archive && !wantArchive {
			tx.exec(`DELETE FROM chapters`)
		}
		if hasText && !wantText {
			tx.exec(`UPDATE chapters SET with_text = NULL WHERE with_text NOT NULL`)
		}
		tx.exec(`UPDATE progress SET store = ?, archive = ?, has_text = ?`, own, wantArchive, wantText)
		if store != own || !same || wantArchive && !archive || wantText && !hasText {
			startOver(tx)
			w.last = change{}
		}
	})
}

// sameLog reports whether the last event that was written is still in the log,
// or has left it only for its age.
func (w *writer) sameLog(ctx context.Context) (bool, error) {
	if w.last.seq == 0 {
		return true, nil
	}
	e, err := w.opts.Store.Event(ctx, w.last.seq)
	switch {
	case err == nil:
		return e.Time.Equal(w.last.time), nil
	case errors.Is(err, bus.ErrNotFound):
		return w.opts.Store.Gone(ctx, w.last.seq), nil
	case bus.Temporary(err):
		return false, err
	default: // the record is unreadable, which says nothing about the others
		return true, nil
	}
}

// startOver has the whole log read again. An archive keeps its rows, since the
// log may no longer have them; those still open are taken to have ended unseen.
func startOver(tx *transaction) {
	tx.exec(`UPDATE progress SET seq = 0, time = 0`)
	if tx.number(`SELECT archive FROM progress`) == 0 {
		tx.exec(`DELETE FROM deliveries`)
		tx.exec(`DELETE FROM ids`)
		tx.exec(`DELETE FROM recipients`)
		return
	}
	abandon(tx, `settled IS NULL`)
}

// abandon marks as settled the deliveries that meet a condition, and gives those
// that are pending the state unknown.
func abandon(tx *transaction, condition string, args ...any) {
	tx.exec(`INSERT OR IGNORE INTO categories (account, link, state, class, unnotified)
		SELECT account, link, ?, ?, unnotified FROM categories WHERE class = ?`, bus.Unknown, Failed, Pending)
	tx.exec(`UPDATE deliveries SET settled = accepted, category = coalesce((
			SELECT ended.category FROM categories AS open JOIN categories AS ended USING (account, link, unnotified)
			WHERE open.category = deliveries.category AND open.state = 'pending' AND ended.state = 'unknown'), category)
		WHERE `+condition, args...)
}

func (w *writer) pruneInterval() time.Duration {
	return min(max(w.opts.Retention/10, time.Second), time.Minute)
}

// prune removes what is past its time, and the refusals that exceed their share.
// It returns how long the next call can wait. Of many messages it removes only a
// batch, so that new events and searches are not held up.
func (w *writer) prune(ctx context.Context) (time.Duration, error) {
	// As in the log, a message stays until its last recipient may go.
	horizon := nanos(w.horizon())
	old, err := collect(ctx, w.db, messageColumns, `SELECT accepted, seq FROM deliveries WHERE accepted < ?1 GROUP BY accepted, seq
		HAVING count(settled) = count(*) AND max(settled) < ?1 ORDER BY accepted, seq LIMIT ?2`, horizon, pruneBatch)
	if err == nil && len(old) > 0 {
		err = w.db.write(ctx, func(tx *transaction) { remove(tx, old) })
	}
	if err != nil || len(old) == pruneBatch {
		return 0, err
	}
	// These go through every row that is past its time, of which few are left by now.
	return w.pruneInterval(), errors.Join(w.closeVanished(ctx), w.trimRefusals(ctx), w.db.write(ctx, func(tx *transaction) {
		tx.exec(`DELETE FROM recipients WHERE last < ?1 AND recipient NOT IN (SELECT recipient FROM deliveries WHERE accepted < ?1)`, horizon)
		tx.exec(`DELETE FROM notes WHERE kind IN (?, ?) AND time < ?`, refusals, actions, horizon)
		tx.exec(`DELETE FROM gaps WHERE until < ?`, horizon)
		tx.exec(`PRAGMA incremental_vacuum`)
	}), w.db.checkpoint(ctx))
}

func messageColumns(p *Place) []any { return []any{&p.Accepted, &p.Message} }

// remove deletes messages, which are in the order of their acceptance.
func remove(tx *transaction, messages []Place) {
	touched, archive := map[uint64]bool{}, tx.number(`SELECT EXISTS (SELECT 1 FROM chapters)`) != 0
	for _, p := range messages {
		touched[p.Message/eraSpan] = true
		tx.exec(`DELETE FROM deliveries WHERE accepted = ? AND seq = ?`, p.Accepted, p.Message)
		if archive {
			tx.exec(`DELETE FROM chapters WHERE accepted = ? AND seq = ?`, p.Accepted, p.Message)
		}
	}
	for era := range touched {
		tx.exec(`DELETE FROM ids WHERE era = ? AND accepted <= ? AND NOT EXISTS (SELECT 1 FROM deliveries
			WHERE (accepted, seq, rank) = (ids.accepted, ids.seq, ids.rank))`, era, messages[len(messages)-1].Accepted)
	}
}

// closeVanished abandons the open deliveries whose message has left the log. Only
// events that were never read leave such rows, which would else stay for ever.
func (w *writer) closeVanished(ctx context.Context) error {
	open, err := collect(ctx, w.db, messageColumns,
		`SELECT accepted, seq FROM deliveries WHERE accepted < ? AND settled IS NULL
		UNION SELECT accepted, seq FROM deliveries INDEXED BY by_category
		WHERE category IN (SELECT category FROM categories WHERE class = ?) AND accepted < ? LIMIT 100`,
		nanos(w.horizon()), Pending, nanos(time.Now().Add(-w.opts.Retention)))
	for _, p := range open {
		if err == nil && w.opts.Store.Gone(ctx, p.Message) {
			err = w.db.write(ctx, func(tx *transaction) { abandon(tx, `accepted = ? AND seq = ?`, p.Accepted, p.Message) })
		}
	}
	return err
}

// trimRefusals cuts the refusals of each account, and of strangers, down to their share.
func (w *writer) trimRefusals(ctx context.Context) error {
	w.untrimmed = 0
	type usage struct {
		owner string
		count int
	}
	shares, err := collect(ctx, w.db, func(s *usage) []any { return []any{&s.owner, &s.count} },
		`SELECT owner, count(*) FROM notes WHERE kind = ? GROUP BY owner`, refusals)
	if err != nil {
		return err
	}
	return w.db.write(ctx, func(tx *transaction) {
		for _, s := range shares {
			limit := maxAccountRefusals
			if s.owner == "" {
				limit = maxStrangerRefusals
			}
			if s.count > limit {
				trim(tx, s.owner, s.count-limit)
			}
		}
	})
}

// trim removes the oldest refusals of an account, or of strangers.
func trim(tx *transaction, owner string, n int) {
	const nth = `SELECT time FROM notes WHERE kind = ? AND owner = ? ORDER BY time LIMIT 1 OFFSET ?`
	since, until := tx.number(nth, refusals, owner, 0), tx.number(nth, refusals, owner, n-1)
	tx.exec(`DELETE FROM notes WHERE kind = ? AND owner = ? AND time <= ?`, refusals, owner, until)
	gap{refusals, flood(owner), time.Unix(0, since), time.Unix(0, until)}.save(tx)
}
