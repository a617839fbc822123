//go:build browser

package console_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
)

func TestAPageIsTracedInTheReadersZone(t *testing.T) {
	s := newStage(t, "")
	sent := s.g.Await(s.push("alarm-1", "Bed 4", "5550100", "5550403"), (*bus.Delivery).Settled)[0].Accepted
	s.g.As("ward", "a guess").PAP(pap.Version20, &pap.Push{
		PushID: markup, Addresses: []string{"5550100"}, Content: pap.Entity{ContentType: "text/plain", Body: []byte("Bed 5")},
	})
	tokyo, err := time.LoadLocation("Asia/Tokyo")
	s.must(err)
	sent = sent.In(tokyo)

	s.liveIn("Asia/Tokyo")
	s.do(chromedp.Navigate(s.g.AdminURL()), chromedp.WaitReady(chromedp.CSS(`html[data-zone="Asia/Tokyo"] .deliveries`)))
	s.examine("overview-refused")
	s.load(enter(".find input", "555-0100"))
	gt.Contains(t, "the refusal", s.text(".refusals"), "refused 2001")
	gt.Equal(t, "the time of the page", s.text(".deliveries time"), sent.Format("15:04:05")+" JST")
	s.examine("found")

	s.load(enter("[name=since]", sent.Add(-time.Hour).Format("15:04")))
	gt.Contains(t, "since an hour before", s.text(".deliveries"), "alarm-1")
	s.load(enter("[name=until]", sent.Add(-time.Minute).Format("15:04")))
	gt.Contains(t, "until a minute before", s.text("main"), "No stored message matches")

	for _, page := range []struct{ name, want string }{
		{"refusals", markup}, {"report", sent.Format(time.DateOnly) + " metro 2 1 0 1 0 0"}, {"system", "password: '[secret]'"},
	} {
		s.load(click(fmt.Sprintf(".top [href=%s]", page.name)))
		gt.Contains(t, page.name, s.text("main"), page.want)
		s.examine(page.name)
	}
}

func TestAnOperatorTestsALinkAndClearsItsBacklog(t *testing.T) {
	s := newStage(t, "operators: [{name: alice, role: operator, token: token-of-alice}, {name: bob, role: viewer, token: token-of-bob}]")
	s.open(s.g.AdminURL())
	s.load(enter("[name=token]", "token-of-alice"))
	s.load(click("[href=test]"))
	s.examine("test")
	s.load(enter("[name=to]", "5550100"))
	gt.Eventually(t, "the receipt to show by itself", func() bool { return strings.Contains(s.text(".timeline"), "Delivered to the device") })
	s.examine("tested")

	s.metro.Misbehave(http.NotFound)
	first := s.push("p1", "Bed 4", "5550100")
	s.push("p2", "Bed 5", "5550100", "5550101")
	s.g.Await(first, func(d *bus.Delivery) bool { return d.Attempts > 3 })
	s.open(s.g.AdminURL() + "/messages/" + string(first))
	gt.Contains(t, "why it waits", s.text(".why"), "HTTP 404 Not Found. Check the link's url")
	gt.Contains(t, "the timeline", s.text(".timeline"), " times, last at ")
	s.examine("waiting")

	s.load(click(".brand"))
	s.examine("trouble")
	s.load(click("[data-label=Backlog] a"))
	s.load(click(`[href^="bulk/cancel"]`))
	gt.Equal(t, "the question", s.text("h1"), "Cancel 3 waiting pages?")
	s.examine("bulk")
	s.load(enter("[name=reason]", markup))
	gt.Contains(t, "the result", s.text("[role=status]"), "Cancelled: ")
	s.examine("bulk-done")
	s.load(click(".top [href=audit]"))
	gt.Contains(t, "the audit", s.text(".audit tr:first-child"), "alice 127.0.0.1 cancel link metro, state pending, until ")
	gt.Contains(t, "the reason", s.text(".audit"), markup)
	s.examine("audit")

	s.load(click(".who button"))
	s.load(enter("[name=token]", "token-of-bob"))
	gt.Equal(t, "a viewer's buttons", s.text("button, [href=test]"), "Sign out")
}
