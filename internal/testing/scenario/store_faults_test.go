package scenario

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

func TestAFullStoreRefusesNewMessagesAndFinishesTheOld(t *testing.T) {
	t.Parallel()
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	metro.Misbehave(gt.Unavailable)
	g := gt.Start(t, ward.config(faultLink("metro", metro.URL, ""))+"retention: 1s\nnats: {dir: data, sync: interval, max_bytes: 1MiB}")

	var results []string
	for len(results) < 20 {
		push := ward.page(fmt.Sprint("p", len(results)), "metro1")
		push.Content.Body = []byte(strings.Repeat("x", 200_000))
		if response := ward.try(g, push); response.Code != pap.CodeAccepted {
			gt.Equal(t, "refusal", fmt.Sprintf("%d %s", response.Code, response.Desc), "4001 The store is full; try again later")
			gt.Equal(t, "status of the refused push", ward.status(g, push.PushID), "unknown 2004")
			break
		}
		results = append(results, push.PushID+" delivered 1000")
	}
	gt.Equal(t, "the store took about its size", len(results) >= 3 && len(results) <= 6, true)
	gt.Equal(t, "WCTP code", ward.submit(g, "m1"), wctp.CodeServiceUnavailable)

	metro.Behave()
	ward.hears(results...)
	ward.insist(g, ward.page("after", "metro1")) // once retention has made room
	ward.hears("after delivered 1000")
	gt.Equal(t, "pages", len(metro.Pages.All()), len(results)+1)
}

func TestServiceReturnsWithAnExternalNATS(t *testing.T) {
	t.Parallel()
	nats, metro, ward := startOutsideNATS(t), gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	waiting, release := stallPeer(metro.Peer)
	g := gt.Start(t, ward.config(faultLink("metro", metro.URL, ""))+nats.config)
	push := ward.page("in-flight", "metro1")
	push.QoS.DeliveryMethod = pap.DeliveryConfirmed
	ward.push(g, push)
	waiting.Next(t)

	nats.stop()
	release() // neither the carrier's answer nor its receipt can be stored now
	metro.Pages.Next(t)
	gt.Equal(t, "PAP code", ward.try(g, ward.page("refused", "metro1")).Code, pap.CodeServiceUnavailable)
	gt.Equal(t, "WCTP code", ward.submit(g, "m1"), wctp.CodeServiceUnavailable)
	gt.Equal(t, "cancel", ward.cancel(g, "in-flight"), pap.CodeServiceUnavailable)

	nats.start()
	ward.insist(g, ward.page("after", "metro1"))
	ward.hears("in-flight delivered 1000", "after delivered 1000")
	gt.Equal(t, "pages", textsTakenBy(metro), []string{"in-flight", "after"})
}

func TestRetentionTakesOnlyWhatIsSettled(t *testing.T) {
	t.Parallel()
	metro, down, ward := gt.NewCarrier(t, carrier.Options{}), gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	down.Misbehave(gt.Unavailable)
	ward.Misbehave(gt.Unavailable)
	g := gt.Start(t, ward.config(faultLink("metro", metro.URL, ""), faultLink("down", down.URL, "retry: {min: 1h, max: 1h}"))+"retention: 1s")

	finish := func(id string) {
		push := ward.page(id, "metro1")
		push.NotifyTo, push.Content.Body = "", []byte(strings.Repeat("x", 100_000))
		ward.push(g, push)
	}
	finish("before")
	held, awaiting, half := ward.page("held", "metro1"), ward.page("awaiting", "metro0103"), ward.page("half", "metro1")
	held.DeliverAfter = time.Now().Add(time.Hour)
	awaiting.QoS.DeliveryMethod = pap.DeliveryConfirmed
	half.Addresses, half.NotifyTo = []string{"metro1", "down1"}, ""
	for _, push := range []*pap.Push{held, awaiting, half, ward.page("waiting", "down1"), ward.page("untold", "metro1")} {
		ward.push(g, push)
	}
	finish("after")

	gt.Eventually(t, "the space of the finished pushes to be free", func() bool {
		size, err := g.Store().Size(t.Context())
		return err == nil && size < 100_000
	})
	down.Behave()
	g.Restart("")
	for id, want := range map[string]string{
		"before": "unknown 2004", "after": "unknown 2004", "held": "pending 1001", "awaiting": "pending 1001", "untold": "delivered 1000",
	} {
		gt.Equal(t, "status of "+id, ward.status(g, id), want)
	}
	ward.Behave()
	ward.hears("untold delivered 1000", "waiting delivered 1000")
	gt.Equal(t, "pages at the link that was down", textsTakenBy(down), []string{"half", "waiting"})
	gt.Equal(t, "pages at the other", len(metro.Pages.All()), 5)
}

func TestMessagesForARemovedLinkGetAFinalState(t *testing.T) {
	t.Parallel()
	for name, change := range map[string]func(*gt.Gateway, string){"restart": (*gt.Gateway).Restart, "reload": (*gt.Gateway).Reload} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			old, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
			old.Misbehave(dropsTheConnection)
			other := faultLink("other", old.URL, "")
			g := gt.Start(t, ward.config(faultLink("old", old.URL, "retry: {min: 1h, max: 1h}"), other))
			held := ward.page("held", "old1")
			held.DeliverAfter = time.Now().Add(time.Hour)
			for _, push := range []*pap.Push{ward.page("tried", "old1"), ward.page("waiting", "old1"), held} {
				ward.push(g, push)
			}
			g.Await(g.PushID("ward", "tried"), func(d *bus.Delivery) bool { return d.Doubt })

			change(g, ward.config(other))
			ward.hears("tried unknown 3000", "waiting undeliverable 3000", "held undeliverable 3000")
		})
	}
}

func TestHeldAndRetriedMessagesSurviveARestart(t *testing.T) {
	t.Parallel()
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	tries := watchPeer(metro.Peer, gt.Unavailable)
	g := gt.Start(t, ward.config(faultLink("metro", metro.URL, "")))
	soon, far := ward.page("soon", "metro2"), ward.page("far", "metro1")
	soon.DeliverAfter, far.DeliverAfter = time.Now().Add(2*time.Second).Truncate(time.Second), time.Now().Add(time.Hour)
	for _, push := range []*pap.Push{far, soon, ward.page("retried", "metro1")} {
		ward.push(g, push)
	}
	firstTry := tries.Next(t)

	g.Restart("")
	metro.Behave()
	ward.hears("retried delivered 1000", "soon delivered 1000")
	gt.Equal(t, "sent before its time", ward.settled(g, "soon").HandedAt.Before(soon.DeliverAfter), false)
	for _, page := range metro.Pages.All() {
		gt.Equal(t, page.Text+" has the id of the first try", strings.Contains(firstTry, page.MessageID), page.Text == "retried")
	}
	gt.Equal(t, "cancel", ward.cancel(g, "far"), pap.CodeOK)
	ward.hears("far cancelled 1000")
}

func TestABacklogTooLongForACheckpointSurvivesARestart(t *testing.T) {
	t.Parallel()
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	metro.Misbehave(gt.Unavailable)
	g := gt.Start(t, ward.config(faultLink("metro", metro.URL, "")))
	for _, id := range []string{"p1", "p2", "p3"} {
		push := ward.page(id, "metro0")
		push.NotifyTo = ""
		for i := 1; i < 400; i++ {
			push.Addresses = append(push.Addresses, fmt.Sprint("metro", i, "9999"))
		}
		ward.push(g, push)
	}
	g.Restart("")
	metro.Behave()
	gt.Eventually(t, "every page", func() bool { return len(metro.Pages.All()) >= 1200 })
	ward.settled(g, "p3")
	gt.Equal(t, "pages", len(metro.Pages.All()), 1200)
}

func TestABackupIsRestoredElsewhere(t *testing.T) {
	t.Parallel()
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	dir, elsewhere, yaml := t.TempDir(), t.TempDir(), ward.config(faultLink("metro", metro.URL, ""))
	g := gt.StartIn(t, dir, yaml)
	ward.push(g, ward.page("done", "metro1"))
	ward.hears("done delivered 1000")
	metro.Misbehave(gt.Unavailable)
	ward.push(g, ward.page("waiting", "metro1"))
	g.Stop()
	must.Succeed(t, os.CopyFS(filepath.Join(elsewhere, "data"), os.DirFS(filepath.Join(dir, "data"))))

	metro.Behave()
	g.Restart("")
	ward.hears("waiting delivered 1000")
	ward.push(g, ward.page("newer", "metro1"))
	ward.hears("newer delivered 1000")
	g.Stop()

	restored := gt.StartIn(t, elsewhere, yaml)
	ward.hears("waiting delivered 1000")
	gt.Equal(t, "pages", textsTakenBy(metro), []string{"done", "waiting", "newer", "waiting"})
	gt.Equal(t, "id of the repeat", metro.Pages.All()[3].MessageID, metro.Pages.All()[1].MessageID)
	gt.Equal(t, "a repeat of an old push", ward.try(restored, ward.page("done", "metro1")).Code, pap.CodeDuplicatePushID)
	gt.Equal(t, "a push newer than the backup", ward.status(restored, "newer"), "unknown 2004")
}

func TestALogThatWasRewoundIsReadAnew(t *testing.T) {
	t.Parallel()
	for name, restart := range map[string]bool{"while following": false, "idle since its start": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			nats, metro, ward := startOutsideNATS(t), gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
			yaml, backup := ward.config(faultLink("metro", metro.URL, ""))+nats.config, t.TempDir()
			g := gt.Start(t, yaml)
			ward.push(g, ward.page("done", "metro1"))
			ward.hears("done delivered 1000")
			metro.Misbehave(gt.Unavailable)
			ward.push(g, ward.page("waiting", "metro1"))
			g.Stop()
			nats.stop()
			must.Succeed(t, os.CopyFS(backup, os.DirFS(nats.dir)))

			nats.start()
			metro.Behave()
			g.Restart("")
			ward.push(g, ward.page("lost", "metro1"))
			ward.hears("waiting delivered 1000", "lost delivered 1000")
			ward.settled(g, "waiting")
			ward.settled(g, "lost")
			if restart {
				g.Restart("")
			}

			nats.stop()
			nats.dir = backup
			nats.start()
			ward.insist(g, ward.page("fresh", "metro2")) // it takes a place in the log that was used before
			ward.hears("waiting delivered 1000", "fresh delivered 1000")
			gt.Contains(t, "log", g.Log(), "NATS has lost records")
			gt.Equal(t, "pages", len(metro.Pages.All()), 5)
		})
	}
}
