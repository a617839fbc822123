// Package headroom paces the garbage collector for a gateway.
//
// By default Go lets the heap grow to twice what is live. That makes a gateway
// with little stored collect all the time, and one with much stored take far
// more memory than it needs. So the headroom has a floor, and shrinks in
// proportion once the heap is large. A million stored messages keep up to 260 MB
// alive, which takes half a second of processor time to mark. They get the
// headroom that a process of 500 MB has left.
package headroom

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	least        = 32 << 20  // bytes that may be allocated between collections
	leastPercent = 30        // of the live heap, where that is more
	large        = 368 << 20 // the size up to which the heap may double
	// smallest is the heap below which Go scales the percentage itself.
	smallest = 4 << 20
)

// Keep sets the pace after every collection, unless GOGC is set.
func Keep() {
	if os.Getenv("GOGC") == "" {
		afterNextCollection()
	}
}

func afterNextCollection() {
	runtime.AddCleanup(new(*byte), func(struct{}) {
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(live)
		debug.SetGCPercent(percent(live[0].Value.Uint64()))
		afterNextCollection()
	}, struct{}{})
}

func percent(live uint64) int {
	size := int64(max(live, smallest))
	return max(leastPercent, int(100*max(least, min(size, large-size))/size))
}
