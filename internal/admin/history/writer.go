package history

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

const (
	// flushInterval lets the events of most messages share one write. A search does not wait for it.
	flushInterval = 500 * time.Millisecond
	// feedLength is the number of events that may wait for a write.
	feedLength = 8192
	// maxBatch is about the most rows that one write takes.
	maxBatch = 8192

	// The history stops at a fifth of the disk, or at most this much, which is
	// well before the store would run short.
	maxMargin = 1 << 30
)

// change is what one event means for the history.
type change struct {
	seq  uint64
	time time.Time
	rows []*row
}

// writer carries changes from a follower of the log to the database.
type writer struct {
	*History
	db        *database
	last      change // the newest that is written, without its rows
	untrimmed int    // notes written since refusals were last trimmed

	feed chan change
	full chan struct{} // the feed has no room
}

// round follows the log from where the database has got to, until something fails.
func (h *History) round(ctx context.Context) (err error) {
	w := &writer{History: h, db: h.db.Load(), feed: make(chan change, feedLength), full: make(chan struct{}, 1)}
	if w.db == nil {
		if w.db, err = open(ctx, h.opts.Dir); err != nil {
			return err
		}
		h.db.Store(w.db)
	}
	if err := w.room(); err != nil {
		_, pruneErr := w.prune(ctx)
		return errors.Join(err, pruneErr)
	}
	if err := w.resume(ctx); err != nil {
		return err
	}

	ctx, stop := context.WithCancelCause(ctx)
	follower := h.opts.Store.Follow(w.last.seq, func(e *bus.Event) { w.take(ctx, e) }, func(err error) {
		if errors.Is(err, bus.ErrRewound) { // the dispatcher logs every other kind
			stop(err)
		}
	})
	var reader sync.WaitGroup
	defer reader.Wait()
	defer stop(nil)
	reader.Go(func() { follower.Run(ctx) })
	h.follower.Store(follower)

	if err = w.run(ctx); errors.Is(err, bus.ErrRewound) {
		return errors.Join(err, w.db.write(ctx, startOver))
	}
	return err
}

// take is the follower's handler. It waits if the writer is behind.
func (w *writer) take(ctx context.Context, e *bus.Event) {
	if ctx.Err() != nil {
		return
	}
	if len(w.feed) > feedLength/2 {
		select {
		case w.full <- struct{}{}:
		default:
		}
	}
	select {
	case w.feed <- change{e.Seq, e.Time, w.rows(e)}:
	case <-ctx.Done():
	}
}

func (w *writer) run(ctx context.Context) (err error) {
	flush, prune := time.Tick(flushInterval), time.After(0)
	for err == nil {
		select {
		case <-ctx.Done():
			return errors.Join(context.Cause(ctx), w.flush(ctx))
		case <-flush:
			if err = w.flush(ctx); err == nil && w.trouble.Swap(nil) != nil {
				w.opts.Log.Info("the history is being written again")
			}
		case <-w.full:
			err = w.flush(ctx)
		case done := <-w.flushes:
			if err = w.flush(ctx); err == nil {
				close(done)
			}
		case <-prune:
			var wait time.Duration
			wait, err = w.prune(ctx)
			prune = time.After(wait)
		case db := <-w.damage:
			if db == w.db {
				err = errDamaged
			}
		}
	}
	return err
}

// flush writes the notes and the changes that are waiting.
func (w *writer) flush(ctx context.Context) error {
	for waiting := len(w.feed); ; {
		notes, gaps := w.inbox.waiting()
		b := batch{last: w.last, gaps: gaps, places: map[Place]int{}}
		for ; waiting > 0 && len(b.rows) < maxBatch; waiting-- {
			b.add(<-w.feed)
		}
		if err := w.save(ctx, &b, notes); err != nil {
			return err
		}
		w.last, w.untrimmed = b.last, w.untrimmed+len(notes)
		w.inbox.written(len(notes), gaps)
		if waiting == 0 {
			break
		}
	}
	if w.untrimmed >= trimAfter {
		return w.trimRefusals(ctx)
	}
	return nil
}

func (w *writer) save(ctx context.Context, b *batch, notes []*note) error {
	if len(b.rows)+len(b.gaps)+len(notes) == 0 {
		return nil
	}
	if err := w.room(); err != nil {
		return err
	}
	return w.db.write(ctx, func(tx *transaction) {
		categories := map[category]int64{}
		for _, r := range b.rows {
			r.save(tx, categories)
		}
		for _, n := range notes {
			n.save(tx)
		}
		for _, g := range b.gaps {
			g.save(tx)
		}
		if w.opts.Archive > 0 && !b.missed.until.IsZero() {
			b.missed.save(tx)
		}
		tx.exec(`UPDATE progress SET seq = ?, time = ?`, b.last.seq, nanos(b.last.time))
	})
}

// room returns an error while the disk is so full that the store may need the rest.
func (w *writer) room() error {
	if w.opts.Dir == "" {
		return nil
	}
	if free, total, err := w.opts.Space(w.opts.Dir); err == nil && free < min(total/5, maxMargin) {
		return fmt.Errorf("its disk is nearly full, with %d MiB free", free>>20)
	}
	return nil
}

// batch is what one transaction writes: a row for each delivery, in the order of the log.
type batch struct {
	last   change
	rows   []*row
	places map[Place]int // indexes of rows
	gaps   []gap
	missed gap // covers the events that left the log before they were read
}

func (b *batch) add(c change) {
	if b.last.seq > 0 && c.seq > b.last.seq+1 {
		b.missed.widen(gap{deliveries, "events left the log before the history had read them", b.last.time, c.time})
	}
	b.last = change{seq: c.seq, time: c.time}
	for _, r := range c.rows {
		if i, ok := b.places[r.Place]; ok {
			r.follow(b.rows[i])
			b.rows[i] = r
		} else {
			b.places[r.Place], b.rows = len(b.rows), append(b.rows, r)
		}
	}
}
