// Package work keeps the list of the deliveries that are still open, by following
// the log, and passes each change on to the parts that act on it.
//
// The list and the parts remember only enough to know when a delivery needs
// attention. A job reads the delivery from the store and changes it by
// compare-and-set, so memory that is out of date costs a retry and nothing more.
//
// # Failure rules
//
// A job waits for as long as the store is out of reach. A delivery leaves the list
// only when it is settled, or when its message is sure to be gone from the log.
package work

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"
	"unique"

	"golang.org/x/time/rate"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/queue"
)

// Key names a delivery by its message's place in the log.
type Key struct {
	Message   uint64
	Recipient int
}

// KeyOf returns the key of a delivery.
func KeyOf(d *bus.Delivery) Key { return Key{d.MessageSeq, d.Recipient} }

// Order ranks deliveries by their messages, and those of one message as it lists them.
func (k Key) Order() uint64 { return k.Message<<20 + uint64(k.Recipient) }

// Part does one kind of work on deliveries.
type Part interface {
	// Update is given each new state of a delivery, one call at a time. It must not
	// wait, nor call the list. A delivery that is gone comes as a settled one.
	Update(k Key, d *bus.Delivery)
}

// Options configure a [List].
type Options struct {
	Store *bus.Store
	Log   *slog.Logger
	// Shared is set when other gateways may use the same store.
	Shared bool
	// Followed, if set, is given each event that is read from the log.
	Followed func(*bus.Event)
	// Rereading is told when the list is out of date because it is being rebuilt,
	// and when that is over.
	Rereading func(bool)
}

// List is one gateway's view of the open work.
type List struct {
	Options
	// Workers runs the jobs of every part.
	Workers queue.Workers

	abandon    context.CancelFunc
	follower   *bus.Follower
	complaints rate.Sometimes // of the store

	mu       sync.Mutex
	parts    []Part
	entries  map[Key]entry
	followed mark // the last event read from the log
}

// entry is what the list keeps of an open delivery. There may be hundreds of
// thousands, so names are shared.
type entry struct {
	seq            uint64 // the delivery's newest event
	account, route unique.Handle[string]
	askUntil       int64 // in Unix seconds
	notices        int32
	pending        bool
	sendable       bool
}

// NewList returns a list that knows nothing yet. Its Observe method must be given
// every event that this process writes.
func NewList(opts Options) *List {
	l := &List{Options: opts, entries: map[Key]entry{}, complaints: rate.Sometimes{Interval: time.Minute}}
	l.Workers.Context, l.abandon = context.WithCancel(context.Background())
	return l
}

// Start reads the open work from the store, and then keeps the parts up to date
// until Stop. After an error it may be called again.
func (l *List) Start(ctx context.Context, parts ...Part) error {
	if l.follower == nil {
		l.mu.Lock()
		l.parts = parts
		l.mu.Unlock()
		from, err := l.restore(ctx)
		if err != nil {
			return err
		}
		l.follower = l.Store.Follow(from, l.follow, l.interrupted)
		l.Workers.Go(func() { l.follower.Run(l.Workers.Context) })
	}
	return l.Sync(ctx)
}

// Sync returns once the list has every event that was stored before the call.
func (l *List) Sync(ctx context.Context) error { return l.follower.Sync(ctx) }

// Position returns the place of the last event that has been read from the log.
func (l *List) Position() uint64 { return l.follower.Position() }

// Stop lets the jobs that are running finish, until ctx ends.
func (l *List) Stop(ctx context.Context) {
	l.Workers.Drain(ctx)
	l.abandon()
	l.Workers.Wait()
}

// Observe takes note of an event that this process has just written, without
// waiting for it to come round through the log.
func (l *List) Observe(e *bus.Event) {
	if l.Shared && e.Message != nil {
		return // it would overtake what another gateway accepted a moment before
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if e.Seq > l.followed.Seq {
		l.take(e)
	}
}

// follow takes note of the next event of the log.
func (l *List) follow(e *bus.Event) {
	l.mu.Lock()
	l.followed = mark{e.Seq, e.Time}
	l.take(e)
	l.mu.Unlock()
	if l.Followed != nil {
		l.Followed(e)
	}
}

func (l *List) take(e *bus.Event) {
	if e.Delivery != nil {
		l.update(e.Delivery)
		return
	}
	for i := range e.Message.Recipients {
		if _, known := l.entries[Key{e.Seq, i}]; !known {
			l.update(new(e.Message.Delivery(i)))
		}
	}
}

// update passes a delivery's state on, unless a newer one is known.
func (l *List) update(d *bus.Delivery) {
	k := KeyOf(d)
	en, known := l.entries[k]
	if !known {
		en.account, en.route = unique.Make(d.Account), unique.Make(d.Route)
	}
	if d.Seq > en.seq {
		en.seq, en.pending, en.sendable = d.Seq, !d.Final(), d.Sendable()
		en.notices, en.askUntil = int32(len(d.Due)), d.AskUntil.Unix()
		l.entries[k] = en
		for _, part := range l.parts {
			part.Update(k, d)
		}
	}
	l.release(k, en)
}

// release deletes an entry that is no longer open. One that is ahead of the log
// stays until the log has caught up, or an older event would bring it back.
func (l *List) release(k Key, en entry) {
	if !en.pending && en.notices == 0 && en.seq <= l.followed.Seq && (en.askUntil <= 0 || en.askUntil < time.Now().Unix()) {
		delete(l.entries, k)
	}
}

// Tidy drops the deliveries that were open only because their link might have
// more to say, once the time for that is over.
func (l *List) Tidy() {
	l.mu.Lock()
	defer l.mu.Unlock()
	for k, en := range l.entries {
		l.release(k, en)
	}
}

// forget drops a delivery that is no longer in the store.
func (l *List) forget(k Key) {
	for _, part := range l.parts {
		part.Update(k, &bus.Delivery{State: bus.Unknown})
	}
	delete(l.entries, k)
}

func (l *List) interrupted(err error) {
	if !errors.Is(err, bus.ErrRewound) {
		l.Log.Warn("reading the log was interrupted", "error", err)
		return
	}
	l.Log.Error("NATS has lost records that it had acknowledged; reading the log anew")
	l.Rereading(true) // until the whole log is read, what was done long ago looks due
	l.mu.Lock()
	defer l.mu.Unlock()
	for k := range l.entries {
		l.forget(k)
	}
	l.followed = mark{}
	l.Workers.Go(func() {
		if Persist(l.Workers.Context, l.Sync) {
			l.Rereading(false)
		}
	})
}
