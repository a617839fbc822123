//go:build slow

package storedir_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/internal/testing/must"
)

// This test fills whole blocks of the log, which is too slow under the race detector.

func TestAMissingBlockIsToldFromRetention(t *testing.T) {
	t.Parallel()
	r := start(t, t.TempDir())
	r.accept(1, true)                                                // retention reads the first record within a time limit
	for _, cancel := range []bool{true, false, true, false, false} { // a block each
		r.accept(4<<20+1, cancel)
	}
	removed, err := r.Sweep(t.Context(), time.Now())
	if must.Succeed(t, err); removed != 3 || damageOf(t, r.dir) != "" {
		t.Fatalf("retention removed %d, and left %q", removed, damageOf(t, r.dir))
	}
	r.server.Close()

	aside := filepath.Join(t.TempDir(), "block")
	for _, earlierRelease := range []bool{false, true} {
		if earlierRelease {
			asOfTheFirstRelease(t, r.dir)
		}
		for number, want := range map[int]string{2: "[LOG/msgs/2.blk: records are missing: 5]", 4: "[LOG/msgs/4.blk: records are missing: 8]"} {
			must.Succeed(t, os.Rename(block(r.dir, number), aside))
			if got := filepath.ToSlash(damageOf(t, r.dir)); got != want {
				t.Errorf("earlier release %t: got %q, want %q", earlierRelease, got, want)
			}
			must.Succeed(t, os.Rename(aside, block(r.dir, number)))
		}
		if got := damageOf(t, r.dir); got != "" {
			t.Errorf("earlier release %t: %s", earlierRelease, got)
		}
	}
}
