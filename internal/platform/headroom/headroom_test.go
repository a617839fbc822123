package headroom

import (
	"runtime"
	"runtime/metrics"
	"testing"
	"time"
)

func TestPaceFollowsTheLiveHeap(t *testing.T) {
	t.Setenv("GOGC", "")
	Keep()
	await := func(what string, reached func(percent uint64) bool) {
		t.Helper()
		pace := []metrics.Sample{{Name: "/gc/gogc:percent"}}
		for deadline := time.Now().Add(20 * time.Second); time.Now().Before(deadline); {
			runtime.GC()
			if metrics.Read(pace); reached(pace[0].Value.Uint64()) {
				return
			}
		}
		t.Fatalf("with %s heap, the pace stays at %d%%", what, pace[0].Value.Uint64())
	}

	await("a small", func(percent uint64) bool { return percent > 500 })
	medium := make([]byte, 48<<20)
	await("a medium", func(percent uint64) bool { return percent == 100 })
	runtime.KeepAlive(medium)
	large := make([]byte, 300<<20)
	await("a large", func(percent uint64) bool { return percent == leastPercent })
	runtime.KeepAlive(large)
}
