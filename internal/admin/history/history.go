// Package history finds deliveries by what the log's subjects cannot: time,
// recipient, account, link, state, and ids that others chose. It also holds
// refused requests and operators' actions and, on request, timelines that the log
// no longer has. It is one SQLite database for each gateway, filled by following
// the log.
//
// # Failure rules
//
// The history is never the truth, and nothing that pages waits for it. It may lag
// behind the log or name what is gone, so callers read each hit from the store.
// After a failed write it goes on from the last one that succeeded. A damaged
// database is replaced, and filled from the log again. A search never fails for
// any of this: its [api.Coverage] says what it lacks.
package history

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/sleep"
)

// Options configure a [History].
type Options struct {
	Store *bus.Store
	// Journal shares refusals and actions with the other gateways of a group.
	Journal *Journal
	Log     *slog.Logger

	// Dir holds the database. If it is empty, memory does.
	Dir string
	// Space returns the free and the total bytes of the disk that holds a directory.
	Space func(dir string) (free, total int64, err error)

	// Retention is how long the log keeps a finished message.
	Retention time.Duration
	// Archive, unless it is zero, is how long the history keeps a copy.
	Archive time.Duration
	// ArchiveText includes pages, replies and peers' own words in that copy.
	ArchiveText bool
}

// History is safe for concurrent use.
type History struct {
	opts  Options
	inbox *inbox

	db       atomic.Pointer[database]     // nil while none is open
	follower atomic.Pointer[bus.Follower] // of the latest round
	trouble  atomic.Pointer[error]        // why nothing is being written, if so
	behind   atomic.Bool                  // the last search did not get to see the whole log

	flushes chan chan struct{} // each is closed once what came before it is written
	damage  chan *database     // tells the writer what a reader has found
}

// retryPause is the wait after a failure.
const retryPause = time.Second

// New returns a history that is empty until [History.Run].
func New(opts Options) *History {
	return &History{opts: opts, inbox: newInbox(), flushes: make(chan chan struct{}), damage: make(chan *database, 1)}
}

// Run keeps the history up to date until ctx ends.
func (h *History) Run(ctx context.Context) {
	shared := make(chan struct{})
	go func() {
		defer close(shared)
		h.opts.Journal.run(ctx, h.inbox.receive)
	}()
	for ctx.Err() == nil {
		err := h.round(ctx)
		switch {
		case ctx.Err() != nil, errors.Is(err, bus.ErrRewound):
			continue
		case damaged(err):
			err = h.replace(ctx, err)
		}
		if err != nil {
			if h.trouble.Swap(&err) == nil {
				h.opts.Log.Error("the history is not being written; paging goes on", "error", err)
			}
			sleep.For(ctx, retryPause)
		}
	}
	<-shared
	if db := h.db.Swap(nil); db != nil {
		db.close()
	}
}

// Up reports whether the history is being written.
func (h *History) Up() bool { return h.trouble.Load() == nil }

// horizon returns the time before which nothing finished is kept.
func (h *History) horizon() time.Time {
	return time.Now().Add(-max(h.opts.Retention, h.opts.Archive))
}

// replace puts an empty database in the place of a damaged one.
func (h *History) replace(ctx context.Context, cause error) error {
	h.opts.Log.Error("the history is damaged, and is made anew from the log", "error", cause)
	if db := h.db.Swap(nil); db != nil {
		db.close()
	}
	if err := discard(h.opts.Dir, h.opts.Archive > 0); err != nil {
		return err
	}
	db, err := open(ctx, h.opts.Dir)
	if err != nil {
		return err
	}
	h.db.Store(db)
	h.opts.Journal.replay()
	if h.opts.Archive == 0 {
		return nil
	}
	return db.write(ctx, func(tx *transaction) {
		tx.exec(`UPDATE progress SET archive = true`)
		h.beyondLog("the history was found damaged").save(tx)
	})
}

// beyondLog is the gap of an archive that has nothing but the log to start from.
func (h *History) beyondLog(cause string) gap {
	return gap{everything, cause, h.horizon(), time.Now().Add(-h.opts.Retention)}
}
