package bus

import "sync"

// These bound the encoded size of the events that are kept in memory. A message
// is needed until it has been sent, and the events after it only for a moment.
const (
	recentMessageBytes  = 6 << 20
	recentDeliveryBytes = 2 << 20
)

// recent keeps the events that were last written or read, by their place in
// the log. An event never changes, so what is found here is never stale. It
// spares a busy gateway from reading back and decoding what it has just written.
type recent struct {
	mu                   sync.Mutex
	events               map[uint64]*Event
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
	seq  uint64
	size int
}

func (r *recent) get(seq uint64) *Event {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.events[seq]
}

func (r *recent) add(e *Event, size int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.events[e.Seq] != nil {
		return
	}
	w, limit := &r.deliveries, recentDeliveryBytes
	if e.Message != nil {
		w, limit = &r.messages, recentMessageBytes
	}
	for ; len(w.events) > 0 && w.bytes+size > limit; w.events = w.events[1:] {
		delete(r.events, w.events[0].seq)
		w.bytes -= w.events[0].size
	}
	if r.events == nil {
		r.events = map[uint64]*Event{}
	}
	r.events[e.Seq], r.newest = e, max(r.newest, e.Seq)
	w.events, w.bytes = append(w.events, sized{e.Seq, size}), w.bytes+size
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

// holdsFrom reports whether the event at seq is here, and so new that those
// after it will be too.
func (r *recent) holdsFrom(seq uint64) bool {
	const near = 500
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.events[seq] != nil && r.newest-seq < near
}

// clear forgets events that may no longer be in the log.
func (r *recent) clear() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.events, r.messages, r.deliveries, r.newest = nil, window{}, window{}, 0
}
