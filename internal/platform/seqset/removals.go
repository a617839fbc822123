package seqset

import "time"

// RemovalsRegister names the register that holds the log's [Removals].
const RemovalsRegister = "removals"

// maxSpans keeps the register below about 100 kB.
const maxSpans = 20_000

// Removals says which records of the log may be absent. Retention stores it
// before it removes them, so any other record that is absent has been lost.
// NATS itself cannot tell the two apart.
type Removals struct {
	// Listed holds all the records of each message that retention has taken.
	Listed Set `json:"listed,omitempty"`
	// Newest is when the last of them was stored. A later record with a listed
	// number is of a log that was put back and has grown again.
	Newest time.Time `json:"newest,omitzero"`
	// Up to UnlistedTo, records may have been removed without being listed.
	UnlistedTo uint64 `json:"unlisted_to,omitempty"`
}

// List adds records. If the list grows too long, its oldest part is given up.
func (r *Removals) List(records Set) {
	r.Listed = r.Listed.Union(records)
	if excess := len(r.Listed) - maxSpans; excess > 0 {
		r.UnlistedTo = max(r.UnlistedTo, r.Listed[excess-1].Last)
		r.Listed = r.Listed[excess:]
	}
}

// Unexplained returns those of the absent records that retention cannot have taken.
func (r *Removals) Unexplained(absent Set) Set {
	return absent.Minus(r.Listed).Minus(Range(1, r.UnlistedTo))
}

// Doomed reports whether a record that is still there belongs to a message that
// retention has begun to remove. Nil Removals doom nothing.
func (r *Removals) Doomed(seq uint64, stored time.Time) bool {
	return r != nil && r.Listed.Has(seq) && !stored.After(r.Newest)
}
