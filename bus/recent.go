package bus

import (
	"iter"
	"sync"
)

// These bound the encoded size of the events that are kept in memory. A message
// is needed until it has been sent, and the events after it only for a moment.
const (
	recentMessageBytes  = 2 << 20
	recentDeliveryBytes = 1 << 20
)

// recent keeps the events that were last written or read, by their place in
// the log. An event never changes, so what is found here is never stale. It
// spares a busy gateway from reading back and decoding what it has just written.
type recent struct {
	mu                   sync.Mutex
	events               map[uint64]*Event
	places               map[place]*Event // of those written; what was read may have been swept since
	messages, deliveries window
	newest               uint64
	grown                chan struct{} // closed by the next add; nil if nobody waits
}

// window lists events in the order in which they are forgotten.
type window struct {
	events []sized
	bytes  int
}

type sized struct {
	*Event
	size int
}

func (r *recent) get(seq uint64) *Event {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.events[seq]
}

// latest returns the last event that this process wrote to a place, or nil.
func (r *recent) latest(p place) *Event {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.places[p]
}

func (r *recent) read(e *Event, size int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.add(e, size)
}

func (r *recent) wrote(e *Event, size int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.add(e, size)
	r.places[e.place()] = r.events[e.Seq]
}

func (r *recent) add(e *Event, size int) {
	if r.events[e.Seq] != nil {
		return
	}
	w, limit := &r.deliveries, recentDeliveryBytes
	if e.Message != nil {
		w, limit = &r.messages, recentMessageBytes
	}
	for ; len(w.events) > 0 && w.bytes+size > limit; w.events = w.events[1:] {
		old := w.events[0]
		r.drop(old.Event)
		w.events[0], w.bytes = sized{}, w.bytes-old.size
	}
	if r.events == nil {
		r.events, r.places = map[uint64]*Event{}, map[place]*Event{}
	}
	r.events[e.Seq], r.newest = e, max(r.newest, e.Seq)
	w.events, w.bytes = append(w.events, sized{e, size}), w.bytes+size
	if r.grown != nil {
		close(r.grown)
		r.grown = nil
	}
}

// watch returns a channel that the next add closes, and the newest place so far.
func (r *recent) watch() (<-chan struct{}, uint64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.grown == nil {
		r.grown = make(chan struct{})
	}
	return r.grown, r.newest
}

// last returns the newest place that has been written or read.
func (r *recent) last() uint64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.newest
}

// holdsFrom reports whether the event at seq is here, and so new that those
// after it will be too.
func (r *recent) holdsFrom(seq uint64) bool {
	const near = 500
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.events[seq] != nil && r.newest-seq < near
}

// forget drops the events at places that retention has emptied.
func (r *recent) forget(seqs iter.Seq[uint64]) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for seq := range seqs {
		if e := r.events[seq]; e != nil {
			r.drop(e)
		}
	}
}

func (r *recent) drop(e *Event) {
	if p := e.place(); r.places[p] == e {
		delete(r.places, p)
	}
	delete(r.events, e.Seq)
}

// clear forgets events that may no longer be in the log.
func (r *recent) clear() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.events, r.places, r.messages, r.deliveries, r.newest = nil, nil, window{}, window{}, 0
}
