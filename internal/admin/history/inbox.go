package history

import (
	"hash/maphash"
	"slices"
	"sync"

	"golang.org/x/time/rate"
)

const (
	// maxWaiting is the number of one owner's notes that may wait for a write.
	maxWaiting = 2048

	// Strangers are told apart by a hash of their address, so that a flood from one
	// seldom hides the refusals of another, and many addresses take no more memory.
	strangerGroups = 64
	strangerRate   = 2 // refusals a second
	strangerBurst  = 200
)

// inbox holds the notes that are not written yet.
type inbox struct {
	seed      maphash.Seed
	strangers [strangerGroups]*rate.Limiter

	mu      sync.Mutex
	notes   []*note
	shares  map[share]int // of notes
	dropped map[share]gap
}

// share is whose room a note takes.
type share struct {
	list  kind
	owner string
}

func newInbox() *inbox {
	in := &inbox{seed: maphash.MakeSeed(), shares: map[share]int{}, dropped: map[share]gap{}}
	for i := range in.strangers {
		in.strangers[i] = rate.NewLimiter(strangerRate, strangerBurst)
	}
	return in
}

// flood is the cause of a gap in the refusals of an account, or of strangers.
func flood(account string) string {
	if account == "" {
		return "strangers were refused too often to keep it all"
	}
	return account + " was refused too often to keep it all"
}

// admit takes a note of this gateway, and reports whether there was room for it.
func (in *inbox) admit(n *note) bool {
	r := n.Refusal
	allowed := r == nil || r.Account != "" || in.strangers[maphash.String(in.seed, r.Source)%strangerGroups].Allow()
	if allowed && in.receive(n) {
		return true
	}

	list, owner, at := n.filing()
	cause := flood(owner)
	if allowed {
		cause = "they came faster than the history was written"
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	g := in.dropped[share{list, owner}]
	g.widen(gap{list, cause, at, at})
	in.dropped[share{list, owner}] = g
	return false
}

// receive takes any note, unless its owner has too many waiting.
func (in *inbox) receive(n *note) bool {
	list, owner, _ := n.filing()
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.shares[share{list, owner}] >= maxWaiting {
		return false
	}
	in.shares[share{list, owner}]++
	in.notes = append(in.notes, n)
	return true
}

// waiting returns what is to be written. It stays here until it has been.
func (in *inbox) waiting() (notes []*note, gaps []gap) {
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, g := range in.dropped {
		gaps = append(gaps, g)
	}
	return slices.Clone(in.notes), gaps
}

// written forgets the first n notes, and those of the gaps that have not grown since.
func (in *inbox) written(n int, gaps []gap) {
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, done := range in.notes[:n] {
		list, owner, _ := done.filing()
		in.shares[share{list, owner}]--
	}
	in.notes = slices.Delete(in.notes, 0, n)
	for s, g := range in.dropped {
		if slices.Contains(gaps, g) {
			delete(in.dropped, s)
		}
	}
}
