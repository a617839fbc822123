package headroom

import (
	"runtime"
	"runtime/metrics"
	"testing"
	"time"
)

func TestPaceFollowsTheLiveHeap(t *testing.T) {
	t.Setenv("GOGC", "")
	t.Setenv("GOMEMLIMIT", "")
	Keep()
	await := func(what string, reached func(percent, limit uint64) bool) {
		t.Helper()
		pace := []metrics.Sample{{Name: "/gc/gogc:percent"}, {Name: "/gc/gomemlimit:bytes"}}
		for deadline := time.Now().Add(20 * time.Second); time.Now().Before(deadline); {
			runtime.GC()
			if metrics.Read(pace); reached(pace[0].Value.Uint64(), pace[1].Value.Uint64()) {
				return
			}
		}
		t.Fatalf("with %s heap, the pace stays at %d%%, and the limit at %d", what, pace[0].Value.Uint64(), pace[1].Value.Uint64())
	}

	await("a small", func(percent, _ uint64) bool { return percent > 500 })
	medium := make([]byte, 48<<20)
	await("a medium", func(pace, limit uint64) bool { return pace == percent && limit == budget })
	runtime.KeepAlive(medium)
	const size = 600 << 20
	large := make([]byte, size)
	await("a large", func(_, limit uint64) bool { return limit > size*5/4 && limit < size*7/4 })
	runtime.KeepAlive(large)
}
