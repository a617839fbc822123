//go:build slow && unix

package scenario

import (
	"net/http"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/ledger"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

const (
	firstRelease = "948c44f"
	// What a gateway of the first release, and one of today, logs when it takes up work.
	releasedWorks = "now does the sending"
	presentWorks  = "share of the work has changed"
	// pastTakeover is longer than either waits before it takes a lease that looks dead.
	pastTakeover = 6 * time.Second
)

func TestAGroupIsUpgradedFromTheFirstRelease(t *testing.T) {
	t.Parallel()
	released, present := buildFirstRelease(t), buildBridge(t)

	t.Run("the released gateway first", func(t *testing.T) {
		t.Parallel()
		m := startMixedGroup(t)
		old := m.start(released)
		m.awaitWork(old, releasedWorks)
		upgraded := m.start(present)
		m.load(pastTakeover, old, upgraded)
		gt.Equal(t, "the upgraded gateway has worked", upgraded.said(presentWorks), false)
		gt.Equal(t, "it says why", upgraded.said("an earlier release does all the sending"), true)

		m.rig.Use(upgraded.url)
		old.signal(syscall.SIGTERM)
		m.awaitWork(upgraded, presentWorks)
		m.load(time.Second, upgraded, m.start(present))
		m.rig.Check(time.Minute)
		gt.Equal(t, "repeats", m.rig.Totals().SentTwice, 0)
	})

	t.Run("the upgraded gateways first", func(t *testing.T) {
		t.Parallel()
		m := startMixedGroup(t)
		first, second := m.start(present), m.start(present)
		m.awaitWork(second, presentWorks)
		old := m.start(released)
		m.load(pastTakeover, old, first, second)
		first.kill()
		m.load(pastTakeover, old, second)
		gt.Equal(t, "the released gateway has worked", old.said(releasedWorks), false)

		second.kill()
		m.awaitWork(old, releasedWorks)
		m.load(time.Second, old)
		m.rig.Check(time.Minute)
	})

	t.Run("a cancel and a receipt at the released gateway", func(t *testing.T) {
		t.Parallel()
		keepsDoubtThroughTheFirstRelease(t, bridgeBinary{released, t.TempDir()})
	})
}

// keepsDoubtThroughTheFirstRelease has that release rewrite a page which may have left,
// and so drop the count of its copies.
func keepsDoubtThroughTheFirstRelease(t *testing.T, released bridgeBinary) { //nolint:thelper // it is a test
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	requests := watchPeer(metro.Peer, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusInternalServerError) })
	yaml := ward.config(faultLink("metro", metro.URL, "retry: {min: 1h, max: 1h}")) + startOutsideNATS(t).config
	g := gt.Start(t, yaml)
	push := ward.page("p1", "metro1")
	push.QoS.DeliveryMethod = pap.DeliveryConfirmed
	ward.push(g, push)
	g.Await(g.PushID("ward", "p1"), func(d *bus.Delivery) bool { return d.Doubt })
	url := released.start(t, yaml).ready()

	client := pap.Client{URL: url + "/pap", Username: "ward", Password: "secret"}
	answer, err := client.Do(t.Context(), &pap.Document{Version: pap.Version20, Operation: &pap.Cancel{PushID: "p1"}})
	must.Succeed(t, err)
	gt.Equal(t, "the cancel", gt.Is[*pap.CancelResponse](t, answer.Operation).Results[0].Code, pap.CodeCancellationNotPossible)
	stopped := g.Await(g.PushID("ward", "p1"), func(d *bus.Delivery) bool { return d.Stopped })[0]
	gt.Equal(t, "it is still known that a copy may be out", !stopped.Final() && stopped.Parts[0].MayBeOut(), true)

	doc, err := wctp.Read([]byte(requests.Next(t)), wctp.ReadOptions{})
	must.Succeed(t, err)
	page := gt.Is[*wctp.SubmitRequest](t, doc.Operation)
	_, err = (&wctp.Client{URL: url + "/wctp"}).Do(t.Context(), &wctp.Document{Operation: &wctp.StatusInfo{
		Header: wctp.ResponseHeader{
			ResponseToMessageID: page.Control.MessageID, Control: wctp.MessageControl{MessageID: "r1"},
			Originator: wctp.Originator{SenderID: "metro1"}, Recipient: wctp.Recipient{RecipientID: page.Originator.SenderID},
		},
		Notification: wctp.NotificationDelivered,
	}})
	must.Succeed(t, err)
	ward.hears("p1 delivered 1000")
}

func buildFirstRelease(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	if exec.CommandContext(t.Context(), "git", "-C", "../../..", "archive", "--output", filepath.Join(dir, "source.tar"), firstRelease).Run() != nil {
		t.Skip("this needs a clone with the commit " + firstRelease)
	}
	for _, args := range [][]string{{"tar", "xf", "source.tar"}, {"go", "build", "-ldflags=-s -w", "-o", "bridge", "./cmd/bridge"}} {
		cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
		cmd.Dir = dir
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", args[0], err, out)
		}
	}
	return filepath.Join(dir, "bridge")
}

// mixedGroup is gateways of any release on one NATS, under the ledger's load.
type mixedGroup struct {
	t    *testing.T
	rig  *ledger.Rig
	yaml string
}

type mixedMember struct {
	*bridgeProcess
	url string
}

func startMixedGroup(t *testing.T) *mixedGroup {
	t.Helper()
	nats, rig := startOutsideNATS(t), ledger.Start(t, "127.0.0.1")
	return &mixedGroup{t, rig, rig.Config() + nats.config}
}

func (m *mixedGroup) start(binary string) mixedMember {
	p := bridgeBinary{binary, m.t.TempDir()}.start(m.t, m.yaml)
	return mixedMember{p, p.ready()}
}

func (g mixedMember) said(words string) bool {
	return slices.ContainsFunc(g.lines.All(), func(line string) bool { return strings.Contains(line, words) })
}

func (m *mixedGroup) awaitWork(g mixedMember, words string) {
	gt.Eventually(m.t, "a gateway to take up work", func() bool { return g.said(words) })
}

// load has some gateways take pushes, cancels and receipts in turn, for at least a time.
func (m *mixedGroup) load(least time.Duration, gateways ...mixedMember) {
	const burst = 16 // two of each kind of push
	var urls []string
	for _, g := range gateways {
		urls = append(urls, g.url)
	}
	m.rig.Use(urls...)
	for start := time.Now(); time.Since(start) < least; {
		m.rig.Offer(burst)
		target := m.rig.Sends() + burst/2
		gt.Eventually(m.t, "pages to leave", func() bool { return m.rig.Sends() >= target })
	}
}
