//go:build slow

package scenario

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/internal/platform/natsd"
	"github.com/pagebridge/pagebridge/internal/testing/disktest"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
)

func TestAFullDiskDrains(t *testing.T) {
	t.Parallel()
	disktest.Small(t, 32<<20, func(dir string) {
		metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
		metro.Misbehave(gt.Unavailable)
		yaml := ward.config(faultLink("metro", metro.URL, "concurrency: 16"))
		g := gt.StartIn(t, dir, yaml)
		accepted := ward.flood(g, "first", 100, "Bed 4")
		g.Restart("") // what is owed is not forgotten
		accepted += ward.flood(g, "second", 100, "Bed 4")

		metro.Behave()
		for range accepted {
			gt.Equal(t, "result", ward.Result(t).State, pap.StateDelivered)
		}
		free, _, err := natsd.DiskSpace(dir)
		must.Succeed(t, err)
		size, err := g.Store().Size(t.Context())
		must.Succeed(t, err)
		t.Logf("%d recipients were accepted and finished; the log has %d KiB, and %d KiB are free", accepted, size>>10, free>>10)
		gt.Equal(t, "half of the disk was put to use", size > 16<<20, true)
		gt.Equal(t, "a write failed", strings.Contains(g.Log(), "the store has failed"), false)

		// Something else takes the rest, and only retention can make room.
		g.Stop()
		disktest.Fill(t, filepath.Join(dir, "filler"))
		g.Restart(yaml + "retention: 1s")
		ward.insist(g, ward.page("after", "metro1"))
		ward.hears("after delivered 1000")
	})
}

func TestServiceReturnsWhileSomethingElseFillsTheDisk(t *testing.T) {
	t.Parallel()
	disktest.Small(t, 32<<20, func(dir string) {
		metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
		metro.Misbehave(gt.Unavailable)
		g := gt.StartIn(t, dir, ward.config(faultLink("metro", metro.URL, "concurrency: 16"))+"retention: 1s")
		accepted := ward.flood(g, "first", 100, "Bed 4")
		filler := filepath.Join(dir, "filler")
		disktest.Fill(t, filler)

		metro.Behave()
		gt.Eventually(t, "the reserve to let pages out", func() bool { return len(metro.Pages.All()) > 500 })
		gt.Eventually(t, "the last of the disk to be kept", func() bool { return strings.Contains(g.Log(), "kept for retention") })
		must.Succeed(t, os.Remove(filler))
		for range accepted {
			gt.Equal(t, "result", ward.Result(t).State, pap.StateDelivered)
		}
		ward.insist(g, ward.page("after", "metro1"))
	})
}

func TestLongIdsAndSplitPagesFitToo(t *testing.T) {
	t.Parallel()
	finishesWithinItsLimit(t, 8<<20, strings.Repeat("id", 400), "max_length: 80", strings.Repeat("Bed 4 calls. ", 25))
}
