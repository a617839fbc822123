package work

import (
	"maps"
	"slices"
)

// Open returns the open deliveries.
func (l *List) Open() []Key {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Collect(maps.Keys(l.entries))
}
