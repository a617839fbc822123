//go:build browser

package console_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

const markup = `"><img src=x onerror=alert(1)><script>alert('&amp;')</script>`

// stage is a gateway with the simulated carrier behind it, and a browser.
type stage struct {
	*tab
	g     *gt.Gateway
	metro *gt.Carrier
	app   *gt.Listener
}

func newStage(t *testing.T, settings string) *stage {
	t.Helper()
	s := &stage{metro: gt.NewCarrier(t, carrier.Options{}), app: gt.NewListener(t)}
	s.g = gt.Start(t, fmt.Sprintf(`
admin_listen: 127.0.0.1:0
accounts: [{name: ward, password: secret, callbacks: [%[1]q], wctp_url: %[1]q}]
links: [{name: metro, protocol: wctp, url: %q, sender_id: gw@clinic.example, retry: {min: 10ms, max: 50ms}}]
routes: [{match: "*", link: metro}]
%s`, s.app.URL, s.metro.URL, settings))
	s.tab = newTab(t)
	return s
}

func (s *stage) push(id, text string, to ...string) bus.ID {
	s.t.Helper()
	answer := s.g.As("ward", "secret").PAP(pap.Version20, &pap.Push{
		PushID: id, Addresses: to, NotifyTo: s.app.URL, QoS: &pap.QoS{DeliveryMethod: pap.DeliveryConfirmed},
		Content: pap.Entity{ContentType: "text/plain", Body: []byte(text)},
	})
	gt.Equal(s.t, "the answer to "+id, gt.Is[*pap.PushResponse](s.t, answer).Code, pap.CodeAccepted)
	return s.g.PushID("ward", id)
}

// await reloads the page until an element holds a text.
func (s *stage) await(selector, text string) {
	s.t.Helper()
	gt.Eventually(s.t, selector+" to hold "+text, func() bool {
		s.open(evaluate[string](s.tab, "location.origin + location.pathname + location.search"))
		return strings.Contains(s.text(selector), text)
	})
}

func TestMarkupStaysText(t *testing.T) {
	s := newStage(t, "show_text: true")
	s.g.Await(s.push(markup, markup, "5550104", "5550403", "WAPPUSH=%3Cimg%20src%3Dx%3E/TYPE=USER@gw"), (*bus.Delivery).Settled)
	result, _ := s.g.As("ward", "secret").WCTP(wctp.Version13, &wctp.SubmitRequest{
		Originator: wctp.Originator{SenderID: "<img src=x>@clinic.example"}, Recipient: wctp.Recipient{RecipientID: "5550102"},
		Control: wctp.MessageControl{MessageID: "<img src=x>", NotifyWhenDelivered: true, NotifyWhenRead: true},
		Payload: &wctp.MCR{Text: "Can you come?", Choices: []wctp.Choice{{Text: "<img src=yes>"}, {Text: "No"}}},
	}).Result()
	gt.Equal(t, "the answer in WCTP", result.Code, wctp.CodeOK)

	s.open(s.g.AdminURL())
	s.await(".deliveries", "<img src=x> WCTP")
	gt.Contains(t, "the overview", s.text(".deliveries"), markup)
	gt.Contains(t, "the chart's legend", s.text("figcaption"), "1 failed")
	gt.Equal(t, "the height of the failures' bar", evaluate[bool](s.tab, `document.querySelector("rect.bad").getBBox().height > 10`), true)
	s.examine("overview")

	s.load(enter(".find input", markup))
	gt.Equal(t, "the search field", evaluate[string](s.tab, `document.querySelector("[name=id]").value`), markup)
	gt.Equal(t, "the states", s.text(".badge"), "delivered undeliverable delivered")
	s.examine("search")

	s.load(click(".deliveries a"))
	gt.Equal(t, "the text", s.text("blockquote"), markup)
	gt.Contains(t, "the throttled recipient", s.text("#r0 .what"), "Attempt 3 on metro")
	gt.Equal(t, "the failure's PAP code", s.text("#r1 .bad [data-label=PAP] b"), "2002 undeliverable")
	gt.Equal(t, "the failure's WCTP code", s.text("#r1 .bad [data-label=WCTP] b"), "403")
	s.examine("message")

	s.load(enter(".find input", "555-0102"))
	s.load(click(".deliveries a"))
	s.await(".timeline blockquote", "<img src=yes>")
	s.examine("reply")
}

func TestAnOperatorSignsInAndActs(t *testing.T) {
	s := newStage(t, "admin_token: a-long-enough-token")
	failed := s.push("p1", "Bed 4: call the lab", "5550403")
	s.g.Await(failed, (*bus.Delivery).Settled)

	gt.Equal(t, "status", s.open(s.g.AdminURL()+"/messages/"+string(failed)), http.StatusUnauthorized)
	s.load(enter("[name=token]", "a guess"))
	gt.Contains(t, "the page", s.text("main"), "not this gateway’s token")
	s.examine("signin")
	s.load(enter("[name=token]", "a-long-enough-token"))
	gt.Equal(t, "the page that was asked for", s.text("h1"), "Message "+string(failed))
	gt.Equal(t, "the text is shown", strings.Contains(s.text("main"), "Bed 4"), false)
	gt.Equal(t, "the cookies that a script sees", evaluate[string](s.tab, "document.cookie"), "")

	s.load(click(".brand"))
	s.do(click(".links [popovertarget]"))
	s.examine("pause")
	s.load(click(":popover-open .primary"))
	gt.Equal(t, "the link", s.text(".links .badge"), "paused")

	s.load(enter(".find input", "p1"))
	s.load(click(".actions > button"), click(":popover-open .primary"))
	gt.Contains(t, "the result", s.text("[role=status]"), "Accepted as a new message")
	s.examine("retried")
	s.load(click("[role=status] a"))
	gt.Equal(t, "the new message", s.text(".badge"), "pending")
	s.load(click(".actions > button"), click(":popover-open .primary"))
	gt.Equal(t, "the new message", s.text(".badge"), "cancelled")

	s.load(click(".brand"))
	s.load(click(".links .primary"))
	gt.Equal(t, "the link", s.text(".links .badge"), "up")

	gt.Equal(t, "status after signing out", s.load(click(".who button")), http.StatusUnauthorized)
}

func TestTheOverviewKeepsUpAndSaysWhenItCannot(t *testing.T) {
	s := newStage(t, "")
	s.open(s.g.AdminURL())
	s.examine("empty")
	s.do(chromedp.SendKeys(chromedp.CSS(".find input"), "half typed"))
	s.metro.Misbehave(gt.Unavailable)
	s.push("p1", "Bed 4: call the lab", "5550100")
	gt.Eventually(t, "the link to show as down", func() bool { return s.text(".links .badge") == "down" })
	gt.Equal(t, "the backlog", s.text("[data-label=Backlog]"), "1")
	gt.Equal(t, "what was typed", evaluate[string](s.tab, `document.querySelector(".find input").value`), "half typed")
	gt.Equal(t, "the warning", s.text("#stale"), "")
	s.examine("down")

	s.g.Stop()
	gt.Eventually(t, "the warning", func() bool { return strings.Contains(s.text("#stale"), "out of date") })
}

func TestAnotherSiteCanNeitherReadNorAct(t *testing.T) {
	s := newStage(t, "")
	admin := s.g.AdminURL()
	site := gt.NewPeer(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		httpd.Reply(w, http.StatusOK, "text/html", fmt.Appendf(nil,
			`<form method=post action="%s/pause"><button name=link value=metro>Go</button></form>`, admin))
	}))
	for _, origin := range []string{site.URL, strings.Replace(site.URL, "127.0.0.1", "other.test", 1)} {
		s.open(origin)
		outcome := func(request string) string {
			return evaluate[string](s.tab, fmt.Sprintf(request+`.then(r => r.text()).catch(() => "blocked")`, admin))
		}
		gt.Equal(t, "a read from "+origin, outcome(`fetch("%s/api/v1/links")`), "blocked")
		outcome(`fetch("%s/api/v1/links/metro/pause", {method: "POST", mode: "no-cors"})`)
		gt.Equal(t, "a form from "+origin, s.load(click("button")), http.StatusForbidden)
	}
	gt.Equal(t, "a name that leads to loopback", s.open(strings.Replace(admin, "127.0.0.1", "other.test", 1)), http.StatusForbidden)

	s.open(admin)
	gt.Equal(t, "the link", s.text(".links .badge"), "up")
}
