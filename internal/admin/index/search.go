package index

import (
	"iter"
	"math"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

// batch is the number of rows that a scan copies while it holds the lock.
const batch = 256

// Query selects the deliveries that meet every field that is set.
type Query struct {
	// ID is a sender's reference or a link's tracking number. Also holds the
	// deliveries that the caller knows to be meant by it.
	ID   string
	Also map[Place]bool

	Reference     string
	Recipient     func(to string) bool
	Account, Link string
	State         bus.State
	Failed        bool // of the class Failed
	Unnotified    bool // a notification was given up

	// Before leaves out this delivery and the newer ones.
	Before Place
}

// Hit is a delivery, and the place of its newest known event.
type Hit struct {
	Place
	Seq uint64
}

// Search yields the deliveries that match, newest first.
func (x *Index) Search(q Query) iter.Seq[Hit] {
	id, reference := x.hash(q.ID), x.hash(q.Reference)
	return func(yield func(Hit) bool) {
		for r := range x.scan(q.Before) {
			if q.matches(r, id, reference) && !yield(Hit{r.place(), r.seq}) {
				return
			}
		}
	}
}

// matches is given the hashes of ID and Reference.
func (q *Query) matches(r *row, id, reference uint64) bool {
	return (q.ID == "" || r.reference == id || r.tracks(q.ID) || q.Also[r.place()]) &&
		(q.Reference == "" || r.reference == reference) &&
		(q.Account == "" || r.account.Value() == q.Account) &&
		(q.Link == "" || r.link.Value() == q.Link) &&
		(q.State == "" || r.state.Value() == q.State) &&
		(!q.Failed || r.class == Failed) &&
		(!q.Unnotified || r.unnotified) &&
		(q.Recipient == nil || q.Recipient(r.to))
}

// Tally counts deliveries by [Class].
type Tally [classes]int

// Sum counts the deliveries of every class.
func (t Tally) Sum() (sum int) {
	for _, n := range t {
		sum += n
	}
	return sum
}

// Traffic counts the deliveries that were accepted in each of n steps from start,
// by what has become of them since. A step is a whole number of seconds.
func (x *Index) Traffic(start time.Time, step time.Duration, n int) []Tally {
	tallies, from, seconds := make([]Tally, n), start.Unix(), int64(step/time.Second)
	for r := range x.scan(Place{}) {
		if age := int64(r.accepted) - from; age >= 0 && age/seconds < int64(n) {
			tallies[age/seconds][r.class]++
		}
	}
	return tallies
}

// scan yields copies of the rows that are older than a place, or of all if it is
// zero, newest first. The lock is free while they are looked at.
func (x *Index) scan(before Place) iter.Seq[*row] {
	if before == (Place{}) {
		before.Message = math.MaxUint64
	}
	return func(yield func(*row) bool) {
		buffer := make([]row, batch)
		for rows := x.copyBefore(before, buffer); len(rows) > 0; rows = x.copyBefore(rows[0].place(), buffer) {
			for i := range slices.Backward(rows) {
				if !yield(&rows[i]) {
					return
				}
			}
		}
	}
}

// copyBefore copies some of the rows that come just before a place.
func (x *Index) copyBefore(p Place, buffer []row) []row {
	x.mu.Lock()
	defer x.mu.Unlock()
	at, _ := x.findChunk(p.Message/chunkSpan + 1)
	for _, c := range slices.Backward(x.chunks[:at]) {
		if end, _ := c.find(p); end > 0 {
			return buffer[:copy(buffer, c.rows[max(0, end-len(buffer)):end])]
		}
	}
	return nil
}
