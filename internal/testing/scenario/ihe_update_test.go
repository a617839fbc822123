package scenario

import (
	"context"
	"fmt"
	"net/http"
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

func heldForAnHour(page *wctp.SubmitRequest) { page.Control.DeliveryAfter = time.Now().Add(time.Hour) }

func TestCancelOfAPageThatHasNotLeft(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	id := strings.Repeat("0123456789", 10)
	accepted := r.accepted()
	r.expect(wctp.CodeOK, wctpPage(wardHost, id, "5550100", "Older", heldForAnHour))
	r.expect(wctp.CodeOK, wctpPage(wardHost, id, "5550100", "Newest", heldForAnHour))
	r.expect(wctp.CodeOK, wctpPage(wardHost, id, "5550101", "Another pager's", heldForAnHour))
	r.expect(wctp.CodeOK, wctpPage(depotPoller, id, "5550109", "Another account's", heldForAnHour))
	var messages []*bus.Message
	for range 4 {
		messages = append(messages, accepted.Next(t))
	}

	r.ihe(wctp.CodeUnknownMessage, update(wctp.ActionCancel, id[1:], "5550100"))
	r.ihe(wctp.CodeUnknownMessage, update(wctp.ActionCancel, id, "5550109"))
	stranger := update(wctp.ActionCancel, id, "5550100")
	stranger.Originator.SecurityCode = "wrong"
	r.ihe(wctp.CodeInvalidSecurityCode, stranger)
	for range 2 {
		r.ihe(wctp.CodeOK, update(wctp.ActionCancel, id, "5550100"))
	}
	r.ihe(wctp.CodeFunctionNotSupported, update(wctp.ActionEscalate, id, "5550101"))

	var states []string
	for _, m := range messages {
		d, err := r.Store().Delivery(t.Context(), m, 0)
		must.Succeed(t, err)
		states = append(states, fmt.Sprint(d.State, len(d.Due)))
	}
	gt.Equal(t, "states and notices", states, []string{"pending0", "cancelled0", "pending0", "pending0"})
	r.pagedNothingMore()
	gt.Equal(t, "statuses", len(r.host.Posts.All()), 0)
}

func TestCancelOfAPageAtAPushProxyOrAPlainLink(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	cancel := func(code wctp.Code, action wctp.UpdateAction, id, to string) string {
		t.Helper()
		op := update(action, id, to)
		op.Originator = papRequest("", "").Originator
		return postIHE(t, r.Gateway, code, op)
	}
	says := func(code pap.Code) {
		r.phones.answer(func(op pap.Operation) pap.Operation {
			return &pap.CancelResponse{PushID: op.(*pap.Cancel).PushID, Results: []pap.CancelResult{{Code: code}}}
		})
	}
	r.post(papRequest("m1", "9000"), wctp.CodeOK)
	ticket, _ := r.Store().Redeem(r.phones.pushes.Next(t).PushID)
	r.Await(ticket.Message, func(d *bus.Delivery) bool { return d.Queued })
	cancel(wctp.CodeFunctionNotSupported, wctp.ActionEscalate, "m1", "9000")
	r.phones.Misbehave(gt.Unavailable)
	gt.Contains(t, "the reason", cancel(wctp.CodeServiceUnavailable, wctp.ActionCancel, "m1", "9000"), "HTTP 503")
	r.phones.Behave()
	says(pap.CodeCancellationNotPossible)
	gt.Contains(t, "the reason", cancel(wctp.CodeFunctionNotSupported, wctp.ActionCancel, "m1", "9000"), "PAP 2008")
	says(pap.CodeOK)
	cancel(wctp.CodeOK, wctp.ActionCancel, "m1", "9000")
	gt.Equal(t, "state", r.Await(ticket.Message, (*bus.Delivery).Settled)[0].State, bus.Cancelled)
	gt.Equal(t, "statuses", len(r.app.Posts.All()), 0)

	r.post(papRequest("m2", "5000"), wctp.CodeOK)
	r.metro.pages.Next(t)
	gt.Contains(t, "the reason", cancel(wctp.CodeFunctionNotSupported, wctp.ActionCancel, "m2", "5000"), "link metro takes no cancellation")
}

func TestCancelIsPassedOnForEachPartAfterARestart(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: iheLink + ", max_length: 30"})
	sent := wctpPage(wardHost, "m1", "5550100", "Bed 4 has a low saturation, and needs a nurse now")
	sent.Control.NotifyWhenDelivered = true
	r.ihe(wctp.CodeOK, sent)
	r.hears("m1 DELIVERED")
	pages := r.metro.Pages.All()

	r.metro.Misbehave(gt.Unavailable)
	r.Restart("")
	cancel := update(wctp.ActionCancel, "m1", "5550100")
	cancel.SubmitTimestamp, cancel.ResponderID = "2031-03-09T14:05:00", "nurse-31"
	for range 2 { // the second is a retry
		gt.Contains(t, "the answer", r.ihe(wctp.CodeOK, cancel), "passed on to link metro")
	}
	r.Restart("")
	r.metro.Behave()
	ids := map[string]bool{"u1": true}
	for _, page := range pages {
		u := r.updated(wctp.ActionCancel, page)
		gt.Equal(t, "responder", u.ResponderID, "nurse-31")
		ids[page.MessageID], ids[u.Control.MessageID] = true, true
	}
	gt.Equal(t, "different ids", len(ids), 1+2*len(pages))
	r.ihe(wctp.CodeOK, update(wctp.ActionDeescalate, "m1", "5550100"))
	r.updated(wctp.ActionDeescalate, pages[0])
}

func TestLinkThatIgnoresTheQueryGetsNoUpdateAfterARestart(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: iheLink})
	intercept(r.metro.Peer, "wctp-VersionQuery", http.NotFound)
	r.Restart("")
	r.ihe(wctp.CodeOK, wctpPage(wardHost, "m1", "5550100", "Bed 4"))
	r.Await(r.messageOf(r.paged()), func(d *bus.Delivery) bool { return d.Queued })

	r.Restart("")
	r.ihe(wctp.CodeFunctionNotSupported, update(wctp.ActionCancel, "m1", "5550100"))
	r.ihe(wctp.CodeOK, wctpPage(wardHost, "m2", "5550100", "Bed 5"))
	gt.Equal(t, "the pager's next page", r.paged().Text, "Bed 5")
}

func TestEscalationFollowsItsPageAndHoldsUpNoOther(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: iheLink})
	intercept(r.metro.Peer, "Slow", func(w http.ResponseWriter, _ *http.Request) {
		_ = new(wctp.Document).Refuse(wctp.CodeSubscriberLimit, "").Respond(w, wctp.WriteOptions{})
	})
	r.ihe(wctp.CodeOK, wctpPage(wardHost, "m1", "5550100", "Slow"))
	escalate := update(wctp.ActionEscalate, "m1", "5550100")
	escalate.Control.Priority = wctp.PriorityHigh
	r.ihe(wctp.CodeOK, escalate)
	r.ihe(wctp.CodeOK, wctpPage(wardHost, "m2", "5550100", "Urgent", func(p *wctp.SubmitRequest) { p.Control.Priority = wctp.PriorityHigh }))
	gt.Equal(t, "the first page", r.paged().Text, "Urgent")
	gt.Equal(t, "updates before their page", len(r.metro.Updates.All()), 0)
	r.metro.Behave()
	gt.Equal(t, "priority", r.updated(wctp.ActionEscalate, r.paged()).Control.Priority, wctp.PriorityHigh)
}

func TestUpdatesOfAPageKeepTheirOrderWhateverTheirPriority(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: iheLink})
	r.ihe(wctp.CodeOK, wctpPage(wardHost, "m1", "5550100", "Bed 4"))
	page := r.paged()
	actions := []wctp.UpdateAction{wctp.ActionEscalate, wctp.ActionDeescalate, wctp.ActionCancel}
	priorities := []wctp.Priority{wctp.PriorityHigh, wctp.PriorityLow, wctp.PriorityNormal}

	// The first update is held at the link's door until the others are stored.
	door, open := context.WithCancel(t.Context())
	defer open()
	intercept(r.metro.Peer, `"ESCALATE"`, func(w http.ResponseWriter, req *http.Request) {
		<-door.Done()
		r.metro.Normal().ServeHTTP(w, req)
	})
	for i, action := range actions {
		op := update(action, "m1", "5550100")
		op.Control.Priority = priorities[i]
		r.ihe(wctp.CodeOK, op)
	}
	open()
	for i, action := range actions {
		gt.Equal(t, "priority", r.updated(action, page).Control.Priority, priorities[i])
	}
}

func TestEscalationOfAPageThatNeverLeavesIsNotSent(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: iheLink})
	accepted := r.accepted()
	intercept(r.metro.Peer, "wctp-SubmitRequest>", gt.Unavailable)
	r.ihe(wctp.CodeOK, wctpPage(wardHost, "m1", "5550100", "Bed 4"))
	r.ihe(wctp.CodeOK, update(wctp.ActionEscalate, "m1", "5550100"))
	r.ihe(wctp.CodeOK, update(wctp.ActionCancel, "m1", "5550100"))
	accepted.Next(t)
	gt.Equal(t, "the escalation", r.Await(accepted.Next(t).ID, (*bus.Delivery).Final)[0].State, bus.Cancelled)
	gt.Equal(t, "updates", len(r.metro.Updates.All()), 0)
}

func TestGroupIsWithdrawnWholeOrByMember(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: iheLink, top: teams})
	r.ihe(wctp.CodeOK, alarm(t, "m1", "night"))
	first, second := r.paged(), r.paged()
	r.ihe(wctp.CodeOK, update(wctp.ActionEscalate, "m1", second.Recipient))
	r.updated(wctp.ActionEscalate, second)
	r.ihe(wctp.CodeOK, update(wctp.ActionCancel, "m1", "night"))
	got := map[string]wctp.UpdateAction{}
	for range 2 {
		u := r.metro.Updates.Next(t)
		got[u.MessageToUpdate] = u.Action
	}
	gt.Equal(t, "updates", got, map[string]wctp.UpdateAction{first.MessageID: wctp.ActionCancel, second.MessageID: wctp.ActionCancel})

	r.ihe(wctp.CodeOK, wctpPage(wardHost, "m2", "mixed", "Bed 4"))
	r.Await(r.messageOf(r.paged()), (*bus.Delivery).Final)
	gt.Contains(t, "the reason", r.ihe(wctp.CodeFunctionNotSupported, update(wctp.ActionCancel, "m2", "mixed")), "1 of the 3 members. Member 7770100")
}

func TestPAPCancelAndReplacementReachAnIHELink(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: iheLink})
	r.Reload(r.config(wctpSetup{metro: iheLink, ward: fmt.Sprintf("callbacks: [%q]", r.host.URL)}))
	ward := r.As("ward", "secret")
	push := func(id, replaces string, method pap.ReplaceMethod) pap.Code {
		return gt.Is[*pap.PushResponse](t, ward.PAP(pap.Version20, &pap.Push{
			PushID: id, ReplacePushID: replaces, ReplaceMethod: method, Addresses: []string{"5550103"}, NotifyTo: r.host.URL,
			QoS: &pap.QoS{DeliveryMethod: pap.DeliveryConfirmed}, Content: pap.Entity{ContentType: "text/plain", Body: []byte(id)},
		})).Code
	}
	push("p1", "", pap.ReplaceAll)
	page := r.paged()
	for version, code := range map[pap.Version]pap.Code{pap.Version20: pap.CodeCancellationNotPossible, pap.Version10: pap.CodeNotPossible} {
		result := gt.Is[*pap.CancelResponse](t, ward.PAP(version, &pap.Cancel{PushID: "p1"})).Results[0]
		gt.Equal(t, "code", result.Code, code)
		gt.Contains(t, "desc", result.Desc, "passed on to link metro")
	}
	r.updated(wctp.ActionCancel, page)
	r.fromMetro(wctp.CodeOK, &wctp.StatusInfo{Header: wctpAbout(page), Notification: wctp.NotificationDelivered})
	gt.Equal(t, "what really happened", r.host.Result(t).State, pap.StateDelivered)

	push("p2", "", pap.ReplaceAll)
	page = r.paged()
	gt.Equal(t, "a replacement that is not sent", push("p3", "p2", pap.ReplacePendingOnly), pap.CodeCancellationNotPossible)
	r.pagedNothingMore()
	gt.Equal(t, "updates so far", len(r.metro.Updates.All()), 1)
	gt.Equal(t, "a replacement", push("p4", "p2", pap.ReplaceAll), pap.CodeAccepted)
	r.updated(wctp.ActionCancel, page)
}

func TestAnyGatewayOfAGroupTakesAnUpdate(t *testing.T) {
	t.Parallel()
	metro := gt.NewCarrier(t, carrier.Options{})
	leader, standby := startGatewayPair(t, fmt.Sprintf(`
accounts: [{name: ward, password: secret, sender_ids: ["*@clinic.example"]}]
links: [{name: metro, protocol: wctp, url: %q, sender_id: gw, version: ihe-v1r2}]
routes: [{match: "*", link: metro}]
`, metro.URL))
	for _, pair := range [][2]*gt.Gateway{{leader, standby}, {standby, leader}, {leader, standby}} {
		postIHE(t, pair[0], wctp.CodeOK, wctpPage(wardHost, "always the same", "5550100", "Bed 4"))
		page := metro.Pages.Next(t)
		postIHE(t, pair[1], wctp.CodeOK, update(wctp.ActionCancel, "always the same", "5550100"))
		gt.Equal(t, "the page that is cancelled", metro.Updates.Next(t).MessageToUpdate, page.MessageID)
	}
}
