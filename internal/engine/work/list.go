package dispatch

import (
	"cmp"
	"slices"
	"time"
	"unique"

	"github.com/pagebridge/pagebridge/bus"
)

// key names a delivery by its message's place in the log.
type key struct {
	message   uint64
	recipient int
}

func keyOf(d *bus.Delivery) key { return key{d.MessageSeq, d.Recipient} }

// entry is what is kept in memory of an open delivery. There may be hundreds of
// thousands, so times are Unix milliseconds and names are shared.
type entry struct {
	seq     uint64 // the delivery's newest event
	account unique.Handle[string]
	to      string

	since   int64 // when it could first have been sent
	retryAt int64
	wakeAt  int64

	route   *line // the link that routing chose; nil if there is none
	sending *line // where it waits to be sent, if it does
	asking  *line // where it waits to be asked about, if it does
	owed    *owed // nil without due notices

	priority bus.Priority
	held     bool // since is a time that the sender asked for
	pending  bool
	sendable bool
	running  bool // an attempt is under way
	pinned   bool // the route's fallback cannot carry it
	timed    bool // it is in the clock's queue
}

// open reports whether there is anything left to do or to wait for.
func (en *entry) open() bool { return en.pending || en.asking != nil || en.owed != nil }

func millis(t time.Time) int64 {
	if t.IsZero() {
		return 0
	}
	return t.Add(time.Millisecond - 1).UnixMilli()
}

// oldestFirst is the order in which to move entries. A queue starts the first
// job that it is given, before it has seen the others.
func (x *Dispatcher) oldestFirst(chosen func(*entry) bool) []key {
	var keys []key
	for k, en := range x.entries {
		if chosen(en) {
			keys = append(keys, k)
		}
	}
	slices.SortFunc(keys, func(a, b key) int { return cmp.Compare(a.message, b.message) })
	return keys
}

// Observe takes note of an event that this process has just written, without
// waiting for it to come round through the log.
func (x *Dispatcher) Observe(e *bus.Event) {
	if x.opts.Shared && e.Message != nil {
		return // it would overtake what another gateway accepted a moment before
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	if e.Seq > x.followed.Seq {
		x.take(e)
	}
}

// follow takes note of the next event of the log.
func (x *Dispatcher) follow(e *bus.Event) {
	x.mu.Lock()
	x.followed = mark{e.Seq, e.Time}
	x.take(e)
	x.mu.Unlock()
	if x.opts.Followed != nil {
		x.opts.Followed(e)
	}
}

func (x *Dispatcher) take(e *bus.Event) {
	if e.Delivery != nil {
		x.update(e.Delivery)
		return
	}
	for i := range e.Message.Recipients {
		if en := x.entries[key{e.Seq, i}]; en == nil {
			d := e.Message.Delivery(i)
			x.update(&d)
		}
	}
}

// learn takes note of a state that a job has read from the store.
func (x *Dispatcher) learn(d *bus.Delivery) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if x.entries[keyOf(d)] != nil {
		x.update(d)
	}
}

// update puts a delivery into the queues that its state calls for, unless a
// newer state is known.
func (x *Dispatcher) update(d *bus.Delivery) {
	k := keyOf(d)
	en := x.entries[k]
	if en == nil {
		en = &entry{account: unique.Make(d.Account), to: d.To, priority: d.Priority, since: millis(d.Accepted)}
		if d.NotBefore.After(d.Accepted) {
			en.since, en.held = millis(d.NotBefore), true
		}
		if d.Route != "" {
			en.route = x.line(d.Route)
		}
		x.entries[k] = en
	}
	if d.Seq > en.seq {
		en.seq, en.pending, en.sendable = d.Seq, !d.Final(), d.Sendable() && en.route != nil
		en.wakeAt, en.retryAt = millis(d.WakeAt), 0
		if l := x.setup.Links[d.Link]; l != nil && d.Deferrals > 0 {
			en.retryAt = millis(d.DeferredAt.Add(l.Retry.Delay(d.Deferrals)))
		}
		x.placeSend(k, en)
		x.placeAsk(k, en, d)
		x.placeNotices(k, en, d.Due)
		x.placeClock(k, en)
	}
	x.release(k, en)
}

// release deletes an entry that is no longer open. One that is ahead of the log
// stays until the log has caught up, or an older event would bring it back.
func (x *Dispatcher) release(k key, en *entry) {
	if !en.open() && en.seq <= x.followed.Seq {
		delete(x.entries, k)
	}
}

// forget drops a delivery that is no longer in the store.
func (x *Dispatcher) forget(k key) {
	en := x.entries[k]
	if en == nil {
		return
	}
	en.sendable, en.wakeAt = false, 0
	x.placeSend(k, en)
	x.placeAsk(k, en, &bus.Delivery{})
	x.placeNotices(k, en, nil)
	x.placeClock(k, en)
	delete(x.entries, k)
}
