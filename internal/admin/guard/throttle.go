package guard

import (
	"maps"
	"net/netip"
	"sync"
	"time"
)

const (
	// Each wrong token puts its source this far in debt, which time pays off.
	penalty = 250 * time.Millisecond
	// credit lets a few slips go unpunished.
	credit = 4 * penalty
	// A source that would have to wait longer than this is refused.
	maxWait = 3 * time.Second

	// Beyond maxSources in debt, all further ones count as one.
	maxSources = 4096
	// hostBits is the part of an IPv6 address that its owner cannot choose.
	hostBits = 64
)

// throttle holds each source to four wrong tokens a second. A right token from a
// source in debt waits as long as a wrong one, or its speed would give it away.
type throttle struct {
	mu      sync.Mutex
	cleared map[netip.Prefix]time.Time // when each source's debt is paid
}

// attempt returns how long the answer to a token must wait, or false if there is
// to be none, whether it is right or not.
func (t *throttle) attempt(source netip.Addr, right bool, now time.Time) (wait time.Duration, ok bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.cleared == nil {
		t.cleared = map[netip.Prefix]time.Time{}
	}
	key, _ := source.Prefix(min(source.BitLen(), hostBits))
	if _, known := t.cleared[key]; !known && len(t.cleared) >= maxSources {
		maps.DeleteFunc(t.cleared, func(_ netip.Prefix, at time.Time) bool { return at.Before(now) })
		if len(t.cleared) >= maxSources {
			key = netip.Prefix{}
		}
	}
	debt := max(0, t.cleared[key].Sub(now))
	if wait = max(0, debt-credit); wait > maxWait {
		return 0, false
	}
	if !right {
		t.cleared[key] = now.Add(debt + penalty)
	}
	return wait, true
}
