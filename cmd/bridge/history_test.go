package main

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
)

func TestABackupIncludesTheHistory(t *testing.T) {
	t.Parallel()
	yaml := `listen: 127.0.0.1:0
admin_listen: 127.0.0.1:0
history: 400d
accounts: [{name: ward, password: s3cret}]
links: [{name: metro, protocol: wctp, url: "` + gt.NewCarrier(t, carrier.Options{}).URL + `", sender_id: gw}]
routes: [{match: "*", link: metro}]`
	here, elsewhere, backup := writeFile(t, yaml), writeFile(t, yaml), filepath.Join(t.TempDir(), "backup")
	finds := func(g *gt.Gateway) {
		t.Helper()
		gt.Eventually(t, "the page to be found", func() bool {
			stdout, _ := run(t, exitOK, "messages", "--state", "delivered", "--admin", g.AdminURL())
			return strings.Contains(stdout, "alarm-4711")
		})
	}
	g := gt.StartIn(t, filepath.Dir(here), yaml)
	g.As("ward", "s3cret").PAP(pap.Version20, &pap.Push{
		PushID: "alarm-4711", Addresses: []string{"5550100"}, Content: pap.Entity{ContentType: "text/plain", Body: []byte("Bed 4")},
	})
	g.Await(g.PushID("ward", "alarm-4711"), (*bus.Delivery).Settled)
	finds(g)
	removed, err := g.Store().Sweep(t.Context(), time.Now().Add(time.Hour))
	gt.Equal(t, "retention removed the page", removed == 1 && err == nil, true)

	run(t, exitOK, "store", "backup", "--config", here, backup)
	run(t, exitOK, "store", "restore", "--config", elsewhere, backup)
	finds(gt.StartIn(t, filepath.Dir(elsewhere), yaml))
}
