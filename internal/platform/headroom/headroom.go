// Package headroom paces the garbage collector for a gateway.
//
// By default Go lets the heap grow to twice what is live. That makes a gateway
// with little stored collect all the time, and one with much stored take far
// more memory than it needs. So the headroom has a floor, and the whole has a
// budget, which grows only once what is live nearly fills it.
package headroom

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	least   = 32 << 20 // bytes that may be allocated between collections
	percent = 125      // of the live heap, where that is more and the budget allows it
	// smallest is the heap below which Go scales the percentage itself.
	smallest = 4 << 20

	// budget is Go's share of a process of 500 MB. The rest is code, and SQLite.
	budget = 424 << 20
	// crowded is the live heap from which the budget grows, by one and a half times
	// as much. With less headroom than is left there, the collector would never rest.
	crowded = 288 << 20
)

// Keep sets the pace after every collection, unless GOGC or GOMEMLIMIT is set.
func Keep() {
	if os.Getenv("GOGC")+os.Getenv("GOMEMLIMIT") == "" {
		afterNextCollection()
	}
}

func afterNextCollection() {
	runtime.AddCleanup(new(*byte), func(struct{}) {
		sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(sample)
		live := int64(max(sample[0].Value.Uint64(), smallest))
		debug.SetGCPercent(max(percent, int(100*least/live)))
		debug.SetMemoryLimit(budget + max(0, live-crowded)*3/2)
		afterNextCollection()
	}, struct{}{})
}
