package lease

import (
	"slices"

	"github.com/pagebridge/pagebridge/internal/engine/share"
)

// groupHolder is the Holder of a table that has members.
const groupHolder = "(group)"

// table is the value of the register.
type table struct {
	// Holder is all that the first release reads and writes: the one gateway that does
	// all the work. Such a gateway stands by while Holder is set and the register keeps
	// changing. When it holds the lease itself, the table has no members.
	Holder  string    `json:"holder"`
	Members []*Member `json:"members,omitempty"` // in the order in which they came
}

// Member is one gateway's row in the table.
type Member struct {
	// ID is new at each start. Name is for people, and need not be unique.
	ID   string `json:"id"`
	Name string `json:"name"`
	// Beats changes with each write of the gateway, and so shows that it lives.
	Beats uint64 `json:"beats"`
	// Knows is what the gateway can take. It is empty once the gateway is stopping.
	Knows share.Layout `json:"knows"`
	// Holds is sorted. Any gateway adds to it, but only this one takes from it.
	Holds []share.Share `json:"holds,omitempty"`
	// Keeps is what is not to be moved merely to even out the load.
	Keeps []share.Share `json:"keeps,omitempty"`

	quiet bool // it may be dead, and so is given nothing more
}

// heldWhole reports whether a gateway of the first release has the lease.
func (t *table) heldWhole() bool { return t.Holder != "" && len(t.Members) == 0 }

// member returns the row with an id, which it adds if need be.
func (t *table) member(id string) *Member {
	if i := slices.IndexFunc(t.Members, func(m *Member) bool { return m.ID == id }); i >= 0 {
		return t.Members[i]
	}
	t.Members = append(t.Members, &Member{ID: id})
	t.Holder = groupHolder
	return t.Members[len(t.Members)-1]
}

// remove takes members out, and so frees their shares.
func (t *table) remove(gone func(*Member) bool) {
	if t.Members = slices.DeleteFunc(t.Members, gone); len(t.Members) == 0 {
		t.Holder = ""
	}
}

// holding returns the work that the table gives to a member.
func (t *table) holding(me *Member) share.Holding {
	h := share.Holding{Member: true, Held: share.Set{}, Elsewhere: share.Set{}}
	for _, s := range me.Holds {
		h.Held[s] = true
	}
	for _, m := range t.Members {
		if m == me {
			continue
		}
		for _, s := range m.Knows.Shares {
			h.Elsewhere[s] = true
		}
		for _, s := range m.Holds {
			h.Elsewhere[s] = true
		}
	}
	return h
}

func (m *Member) holds(s share.Share) bool {
	_, found := slices.BinarySearch(m.Holds, s)
	return found
}

func (m *Member) take(shares []share.Share) {
	for _, s := range shares {
		if i, found := slices.BinarySearch(m.Holds, s); !found {
			m.Holds = slices.Insert(m.Holds, i, s)
		}
	}
}

func (m *Member) drop(shares []share.Share) {
	m.Holds = slices.DeleteFunc(m.Holds, func(s share.Share) bool { return slices.Contains(shares, s) })
}

// count returns how many of some shares meet a condition.
func count(shares []share.Share, meets func(share.Share) bool) (n int) {
	for _, s := range shares {
		if meets(s) {
			n++
		}
	}
	return n
}

// only returns those of some shares that meet a condition.
func only(shares []share.Share, meets func(share.Share) bool) (chosen []share.Share) {
	for _, s := range shares {
		if meets(s) {
			chosen = append(chosen, s)
		}
	}
	return chosen
}
