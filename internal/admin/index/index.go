// Package index finds deliveries by what the log's subjects cannot: recipient,
// account, link, state, and ids that others chose. It keeps one small row for
// each recipient in memory, and answers with places in the log.
//
// # Failure rules
//
// The index is never the truth. It may lag behind the log or name what is gone,
// so callers read each hit from the store. Until the older part of the log has
// been read, [Index.Complete] is false. Nothing holds the lock for longer than it
// takes to handle one message, one chunk or one batch, so the dispatcher, which
// feeds the index, never waits for a search.
package index

import (
	"cmp"
	"hash/maphash"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/pagebridge/pagebridge/bus"
)

// chunkSpan is the number of places in the log whose messages share a chunk.
const chunkSpan = 1024

// Index is safe for concurrent use.
type Index struct {
	seed     maphash.Seed
	complete atomic.Bool
	followed uint64        // the last event given to Follow
	rewound  chan struct{} // tells Run to start over

	mu     sync.Mutex
	chunks []chunk // in the order of the log
}

// chunk holds the rows of one stretch of the log, in order. Old and new events
// arrive side by side, and in one long slice each old row would move all the new.
type chunk struct {
	number uint64
	rows   []row
}

// New returns an index that is empty and incomplete.
func New() *Index {
	return &Index{seed: maphash.MakeSeed(), rewound: make(chan struct{}, 1)}
}

// Complete reports whether the whole log has been read.
func (x *Index) Complete() bool { return x.complete.Load() }

// Follow takes the next event of the log. One goroutine calls it, from any
// place on; going back means that the log was rewound.
func (x *Index) Follow(e *bus.Event) {
	if e.Seq <= x.followed {
		x.startOver()
	}
	x.followed = e.Seq
	x.add(e)
}

// Learn takes a state that was read from the store.
func (x *Index) Learn(d *bus.Delivery) {
	x.put(d, cmp.Or(d.Ended, d.Accepted).Unix())
}

// Forget drops a delivery that the store no longer has.
func (x *Index) Forget(p Place) {
	x.mu.Lock()
	defer x.mu.Unlock()
	if c, ok := x.findChunk(p.Message / chunkSpan); ok {
		if i, ok := x.chunks[c].find(p); ok {
			x.chunks[c].rows = slices.Delete(x.chunks[c].rows, i, i+1)
		}
	}
}

func (x *Index) add(e *bus.Event) {
	if e.Delivery != nil {
		x.put(e.Delivery, e.Time.Unix())
		return
	}
	for i := range e.Message.Recipients {
		d := e.Message.Delivery(i)
		x.put(&d, e.Time.Unix())
	}
}

// put records a delivery's state, unless a newer one is known.
func (x *Index) put(d *bus.Delivery, changed int64) {
	x.mu.Lock()
	defer x.mu.Unlock()
	number := d.MessageSeq / chunkSpan
	at, ok := x.findChunk(number)
	if !ok {
		x.chunks = slices.Insert(x.chunks, at, chunk{number: number})
	}
	c := &x.chunks[at]
	i, ok := c.find(Place{d.MessageSeq, d.Recipient})
	if !ok {
		c.rows = slices.Insert(c.rows, i, newRow(d, x.hash(d.Reference)))
	}
	c.rows[i].update(d, changed)
}

func (x *Index) hash(reference string) uint64 { return maphash.String(x.seed, reference) }

func (x *Index) findChunk(number uint64) (int, bool) {
	return slices.BinarySearchFunc(x.chunks, number, func(c chunk, n uint64) int { return cmp.Compare(c.number, n) })
}

func (c *chunk) find(p Place) (int, bool) {
	return slices.BinarySearchFunc(c.rows, p, func(r row, p Place) int { return r.place().compare(p) })
}
