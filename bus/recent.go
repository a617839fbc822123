package bus

import "sync"

// recentBytes bounds the encoded size of the events that are kept in memory.
const recentBytes = 2 << 20

// recent keeps the events that were last written or read, by their place in
// the log. An event never changes, so what is found here is never stale. It
// spares a busy gateway from reading back and decoding what it has just written.
type recent struct {
	mu     sync.Mutex
	events map[uint64]*Event
	order  []sized // oldest first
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
	for ; len(r.order) > 0 && r.bytes+size > recentBytes; r.order = r.order[1:] {
		delete(r.events, r.order[0].seq)
		r.bytes -= r.order[0].size
	}
	if r.events == nil {
		r.events = map[uint64]*Event{}
	}
	r.events[e.Seq] = e
	r.order = append(r.order, sized{e.Seq, size})
	r.bytes += size
}

// clear forgets events that may no longer be in the log.
func (r *recent) clear() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.events, r.order, r.bytes = nil, nil, 0
}
