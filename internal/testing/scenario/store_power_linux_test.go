//go:build powerloss

package scenario

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/internal/testing/disktest"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/ledger"
)

func TestPowerLossLosesNothingAndNeedsNoOperator(t *testing.T) {
	disktest.OnImage(t, 256<<20, func(disk *disktest.Image) {
		const losses, pushesPerLife = 20, 80
		b, rig := bridgeBinary{buildBridge(t), t.TempDir()}, ledger.Start(t, "127.0.0.1")
		yaml := rig.Config() + "nats: {dir: " + disk.Dir + "/data, sync: always}"
		random := rand.New(rand.NewPCG(7, 7))
		for range losses {
			p := b.start(t, yaml)
			rig.Use(p.ready())
			moment := rig.Sends() + 1 + random.IntN(pushesPerLife/2)
			rig.Offer(pushesPerLife)
			gt.Eventually(t, "the moment to cut the power", func() bool { return rig.Sends() > moment })
			disk.CutPower()
			rig.Use()
			p.kill()
			disk.Remount()
		}
		rig.Use(b.start(t, yaml).ready())
		rig.Check(time.Minute)
		if out, code := b.store(t, "verify"); code != 0 {
			t.Errorf("verify: %s", out)
		}
	})
}
