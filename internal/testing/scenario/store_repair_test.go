package scenario

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
)

// cancelledAndWaiting leaves a gateway running with one page cancelled, of which
// the sender has not been told, and one waiting behind a pause.
func cancelledAndWaiting(t *testing.T, dir, nats string) (g *gt.Gateway, ward faultWard, metro *gt.Carrier, yaml string) {
	t.Helper()
	metro, ward = gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	yaml = ward.config(faultLink("metro", metro.URL, "")) + storeAdmin + nats
	g = gt.StartIn(t, dir, yaml)
	pauseMetro(t, g)
	ward.push(g, ward.page("cancelled", "metro1"))
	ward.push(g, ward.page("waiting", "metro2"))
	m, err := g.Store().Message(t.Context(), g.PushID("ward", "cancelled"))
	must.Succeed(t, err)
	told, _ := stallPeer(ward.Peer)
	_, _, err = g.Store().Update(t.Context(), m, m.Delivery(0), bus.Cancel{})
	must.Succeed(t, err)
	told.Next(t)
	return g, ward, metro, yaml
}

func TestAGatewayMayRepairItsStoreByItself(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	g, ward, metro, yaml := cancelledAndWaiting(t, dir, "nats: {dir: data, sync: interval, on_damage: repair}")
	dir = copyStore(t, dir)
	g.Stop()
	harm(t, firstBlock(filepath.Join(dir, "data"), storedir.Log), `"type":"cancel"`, zeroSome)
	must.Succeed(t, os.RemoveAll(storedir.StreamDir(filepath.Join(dir, "data"), storedir.Meta)))
	ward.Behave()

	g = gt.StartIn(t, dir, yaml)
	gt.Contains(t, "the result", ward.hears("cancelled unknown 3000"), "lost to damage")
	gt.Equal(t, "paused links", pausedLinks(t, g), []string{"metro"})
	resumeLinks(t, g, "metro")
	ward.hears("waiting delivered 1000")
	gt.Equal(t, "pages", textsTakenBy(metro), []string{"waiting"})
	gt.Equal(t, "a repeated push-id", ward.try(g, ward.page("waiting", "metro2")).Code, pap.CodeDuplicatePushID)

	gt.Contains(t, "log", g.Log(), `level=ERROR msg="repair of the store" says="  sender's id \"cancelled\"`)
	g.Restart("")
	gt.Contains(t, "console", adminPage(t, g, "/"), "has been repaired. Records lost: 1.")
	gt.Contains(t, "metrics", adminPage(t, g, "/metrics"), "pagebridge_store_repaired_timestamp_seconds 1.")
}

func TestAStoreWithoutAnyKeyIsStillRepaired(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	g, ward, _, yaml := cancelledAndWaiting(t, dir, "")
	g.Stop()
	data := filepath.Join(dir, "data")
	must.Succeed(t, os.RemoveAll(storedir.StreamDir(data, storedir.Meta)))
	must.Succeed(t, os.RemoveAll(filepath.Join(data, "spare")))
	ward.Behave()

	tool, report := storeTool(t, dir, yaml)
	must.Succeed(t, tool.Repair(t.Context()))
	for _, want := range []string{`sender's id "waiting"`, "key is lost", "which links an operator had paused", "These links are paused: metro"} {
		gt.Contains(t, "report", report.String(), want)
	}
	g.Restart("")
	resumeLinks(t, g, "metro")
	ward.push(g, ward.page("new", "metro1"))
	gt.Equal(t, "a new page", ward.settled(g, "new").State, bus.Delivered)
}

func TestAGapOnAnExternalNATSRaisesTheAlarm(t *testing.T) {
	t.Parallel()
	nats := startOutsideNATS(t)
	g, ward, _, yaml := cancelledAndWaiting(t, t.TempDir(), nats.config)
	tool, _ := storeTool(t, t.TempDir(), yaml)
	must.Succeed(t, tool.Verify(t.Context()))
	gt.Contains(t, "metrics", adminPage(t, g, "/metrics"), "pagebridge_store_gaps_total 0\n")
	g.Stop()
	nats.stop()
	harm(t, firstBlock(nats.dir, storedir.Log), `"text":"waiting"`, flipBit)
	harm(t, firstBlock(nats.dir, storedir.Meta), `"key":`, flipBit)
	nats.start()

	g.Restart("")
	gt.Equal(t, "status of the page that cannot be read", ward.status(g, "waiting"), "unknown 4001")
	gt.Equal(t, "status of the other", ward.status(g, "cancelled"), "cancelled 1000")
	gt.Contains(t, "log", g.Log(), `level=ERROR msg="the store has a gap`)
	gt.Contains(t, "console", adminPage(t, g, "/"), "The store has a gap")
	gt.Equal(t, "no gap is counted", strings.Contains(adminPage(t, g, "/metrics"), "pagebridge_store_gaps_total 0\n"), false)
	gt.Contains(t, "verify", errorText(tool.Verify(t.Context())), "the store is damaged")
	target := filepath.Join(t.TempDir(), "backup")
	gt.Contains(t, "backup", errorText(tool.Backup(t.Context(), target)), "no backup was made")
	left, _ := os.ReadDir(filepath.Dir(target))
	gt.Equal(t, "files that it left", len(left), 0)
}

func TestAGatewayStartsOnAnExternalLogThatNATSHasCutShort(t *testing.T) {
	t.Parallel()
	nats, metro, ward := startOutsideNATS(t), gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	g := gt.Start(t, ward.config(faultLink("metro", metro.URL, ""))+nats.config)
	for _, id := range []string{"kept", "lost"} {
		ward.push(g, ward.page(id, "metro1"))
		ward.hears(id + " delivered 1000")
		ward.settled(g, id)
	}
	g.Stop()
	nats.stop()
	harm(t, firstBlock(nats.dir, storedir.Log), `"text":"lost"`, func(rest []byte) { clear(rest) })
	nats.start()

	g.Restart("")
	gt.Contains(t, "log", g.Log(), `level=ERROR msg="the store has a gap`)
	ward.push(g, ward.page("new", "metro1"))
	ward.hears("new delivered 1000")
	gt.Equal(t, "pages", textsTakenBy(metro), []string{"kept", "lost", "new"})
}
