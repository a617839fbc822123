package lease

import (
	"cmp"
	"slices"

	"github.com/pagebridge/pagebridge/internal/engine/share"
)

// Who is to hold what follows from the table alone, so every gateway comes to the
// same answer.

// bundle is shares of one kind that one gateway is to hold together.
type bundle []share.Share

func (b bundle) knownTo(m *Member) bool { return count(b, m.Knows.Has) == len(b) }

// bundles returns every share that a member knows, with the links that a fallback
// joins in any member's configuration in one bundle. The largest come first.
func (t *table) bundles() (bundles []bundle) {
	var known []share.Share
	joined := map[share.Share]bundle{}
	for _, m := range t.Members {
		known = append(known, m.Knows.Shares...)
		for _, pair := range m.Knows.Fallbacks {
			both := slices.Concat(pair[:], joined[pair[0]], joined[pair[1]])
			slices.Sort(both)
			both = slices.Compact(both)
			for _, s := range both {
				joined[s] = both
			}
		}
	}
	slices.Sort(known)
	known = slices.Compact(known)
	for i, s := range known {
		if b := joined[s]; b == nil {
			bundles = append(bundles, known[i:i+1])
		} else if b[0] == s {
			bundles = append(bundles, t.divide(b)...)
		}
	}
	slices.SortStableFunc(bundles, func(a, b bundle) int { return len(b) - len(a) })
	return bundles
}

// divide cuts up a bundle that no one member knows all of, as while a link is being
// renamed. It keeps together as much as it can.
func (t *table) divide(b bundle) (pieces []bundle) {
	for {
		best := slices.MaxFunc(t.Members, func(m, n *Member) int {
			return cmp.Or(count(b, m.Knows.Has)-count(b, n.Knows.Has), count(b, m.holds)-count(b, n.holds))
		})
		piece := only(b, best.Knows.Has)
		if len(piece) == 0 {
			return pieces
		}
		pieces, b = append(pieces, piece), only(b, func(s share.Share) bool { return !best.Knows.Has(s) })
	}
}

// owner returns the member that holds most of a bundle and can hold it all, or nil.
func (t *table) owner(b bundle) (owner *Member) {
	most := 0
	for _, m := range t.Members {
		if n := count(b, m.holds); n > most && b.knownTo(m) {
			owner, most = m, n
		}
	}
	return owner
}

func (t *table) free(s share.Share) bool {
	return !slices.ContainsFunc(t.Members, func(m *Member) bool { return m.holds(s) })
}

// loads counts each member's shares by kind.
type loads map[*Member]map[share.Kind]int

func (t *table) loads() loads {
	all := loads{}
	for _, m := range t.Members {
		all[m] = map[share.Kind]int{}
		for _, s := range m.Holds {
			all[m][s.Kind()]++
		}
	}
	return all
}

// taker returns the member that can best take a bundle, of those that know it.
func (t *table) taker(b bundle, load loads) (best *Member) {
	kind := b[0].Kind()
	for _, m := range t.Members {
		switch {
		case !b.knownTo(m):
		case best == nil, best.quiet && !m.quiet:
			best = m
		case m.quiet == best.quiet && cmp.Or(load[m][kind]-load[best][kind], len(m.Holds)-len(best.Holds)) < 0:
			best = m
		}
	}
	return best
}

// deal gives out the shares that nobody holds, and reports whether there were any.
func (t *table) deal(bundles []bundle) (dealt bool) {
	var load loads
	for _, b := range bundles {
		free := only(b, t.free)
		if len(free) == 0 {
			continue
		}
		if load == nil {
			load = t.loads()
		}
		to := t.owner(b)
		if len(free) == len(b) {
			to = t.taker(b, load)
		}
		if to != nil { // or else the rest of the bundle is about to be given up
			to.take(free)
			load[to][b[0].Kind()] += len(free)
			dealt = true
		}
	}
	return dealt
}

// misplaced returns what a member must give up: the shares that it does not know,
// and those whose bundle is another's. What is joined is given up together.
func (t *table) misplaced(me *Member, bundles []bundle) (lots []bundle) {
	placed := share.Set{}
	for _, b := range bundles {
		if mine := only(b, me.holds); len(mine) > 0 && t.owner(b) != me {
			lots = append(lots, mine)
		}
		for _, s := range b {
			placed[s] = true
		}
	}
	if unknown := only(me.Holds, func(s share.Share) bool { return !placed[s] }); len(unknown) > 0 {
		lots = append(lots, unknown)
	}
	return lots
}

// surplus returns a member's part in the moves that even out the load. Each move is
// from the fullest member that has something to give, and makes the load more even.
func (t *table) surplus(me *Member, bundles []bundle) (lots []bundle) {
	load, movable := t.loads(), map[*Member][]bundle{}
	for _, b := range bundles {
		if m := t.owner(b); m != nil && !m.quiet && !slices.ContainsFunc(b, func(s share.Share) bool { return slices.Contains(m.Keeps, s) }) {
			movable[m] = append(movable[m], b)
		}
	}
	move := func(from *Member, kind share.Kind) bool {
		for i, b := range slices.Backward(movable[from]) {
			if b[0].Kind() != kind {
				continue
			}
			if to := t.taker(b, load); !to.quiet && load[from][kind]-load[to][kind] > len(b) {
				load[from][kind] -= len(b)
				load[to][kind] += len(b)
				if movable[from] = slices.Delete(movable[from], i, i+1); from == me {
					lots = append(lots, b)
				}
				return true
			}
		}
		return false
	}
	for _, kind := range [...]share.Kind{share.KindLink, share.KindAccount} {
		for moved := true; moved; {
			fullest := slices.SortedStableFunc(slices.Values(t.Members), func(m, n *Member) int { return load[n][kind] - load[m][kind] })
			moved = slices.ContainsFunc(fullest, func(from *Member) bool { return move(from, kind) })
		}
	}
	return lots
}
