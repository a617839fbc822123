package scenario

import (
	"fmt"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

func TestAdminPauseHoldsALinkOverARestart(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{phones: "receipts: false"})
	r.pause("metro")
	accepted := r.message(r.send("held", "5550100")).Accepted
	r.Restart("")
	r.settle("other", "9550100")

	links, err := r.api().Links(t.Context())
	must.Succeed(t, err)
	metro := links.Links[0]
	gt.Equal(t, "metro", fmt.Sprint(metro.Health(), " ", metro.Backlog, " ", len(r.metro.texts())), "paused 1 0")
	gt.Equal(t, "its oldest", metro.OldestWaiting.Sub(accepted).Abs() <= time.Millisecond, true)
	gt.Equal(t, "phones", links.Links[1].Health(), "up")

	r.resume("metro")
	r.ends("held", "delivered 1000 unconfirmed")
}

func TestAdminOfAnyGatewaySeesAndSteersTheWholeGroup(t *testing.T) {
	t.Parallel()
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	leader, standby := startGatewayPair(t, ward.config(faultLink("metro", metro.URL, ""))+"admin_listen: 127.0.0.1:0\n")
	sending, other := adminRig{&papRig{Gateway: leader, t: t}}, adminRig{&papRig{Gateway: standby, t: t}}

	other.pause("metro")
	sending.measures(`pagebridge_link_paused{link="metro"} 1`, "pagebridge_leader 1")
	ward.push(leader, ward.page("p1", "metro1"))
	other.finds(api.Query{Recipient: "metro1"}, "p1 metro1 pending")
	other.measures(`pagebridge_backlog{account="ward",link="metro"} 1`, "pagebridge_leader 0")
	other.resume("metro")
	other.finds(api.Query{State: "delivered"}, "p1 metro1 unconfirmed")

	leader.As("nobody", "guess").PAP(pap.Version20, ward.page("p2", "metro1"))
	other.refused(api.Query{}, "p2 [metro1] 2001")
	gt.Eventually(t, "the other's actions to be in the audit", func() bool { return len(sending.audit(api.Query{Link: "metro"})) == 2 })
}

func TestAdminCancelClaimsOnlyWhatIsCertain(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	r.push(r.page("left", pap.DeliveryConfirmed, "5550100"), pap.CodeAccepted)
	r.taken("left")
	gt.Equal(t, "what the carrier has", adminResults(r.api().Cancel(t.Context(), string(r.PushID("ward", "left")), api.Selection{})),
		[]string{"5550100 false Too late to cancel: Accepted by the link; waiting for its result; link: WCTP 200"})

	r.pause("metro")
	id := r.send("waiting", "5550101", "5550102")
	second := api.Selection{Recipients: []int{1}}
	gt.Equal(t, "what waits", adminResults(r.api().Cancel(t.Context(), id, second)), []string{"5550102 true Cancelled before it was sent"})
	gt.Equal(t, "sending that again", adminResults(r.api().Retry(t.Context(), id, second)), []string{"5550102 false Someone cancelled it"})
	r.resume("metro")
	r.ends("waiting", "delivered 1000 unconfirmed", "cancelled 1000")
	gt.Equal(t, "pages", r.metro.texts(), []string{"left", "waiting"})
}

func TestAdminCancelIsPassedOnToAPushProxy(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	r.phones.answer(func(op pap.Operation) pap.Operation {
		if cancel, ok := op.(*pap.Cancel); ok {
			return &pap.CancelResponse{PushID: cancel.PushID, Results: []pap.CancelResult{{Code: pap.CodeOK}}}
		}
		return nil
	})
	id := r.send("p1", "9550100")
	r.taken("p1")
	gt.Contains(t, "the result", adminResults(r.api().Cancel(t.Context(), id, api.Selection{}))[0], "9550100 true Cancelled")
	r.ends("p1", "cancelled 1000")
}

func TestAdminRetrySendsOnceAndOnlyWhatFailed(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{phones: "receipts: false"})
	r.metro.says(wctp.CodeInvalidRecipient)
	id := r.settle("p1", "9550100", "5550100")

	var (
		operators sync.WaitGroup
		results   gt.Inbox[string]
	)
	for range 4 {
		operators.Go(func() { results.Add(fmt.Sprint(adminResults(r.api().Retry(t.Context(), id, api.Selection{})))) })
	}
	operators.Wait()
	counts := map[string]int{}
	for _, result := range results.All() {
		counts[result]++
	}
	gt.Equal(t, "results", counts, map[string]int{"[5550100 true Accepted as a new message]": 1, "[5550100 false It has been sent again already]": 3})
	gt.Equal(t, "for the other", adminResults(r.api().Retry(t.Context(), id, api.Selection{Recipients: []int{0}})), []string{"9550100 false It has not failed"})

	timeline := r.message(id).Timelines[1]
	gt.Equal(t, "it can be sent again", timeline.CanRetry, false)
	gt.Equal(t, "the new message", r.Await(timeline.RetriedAs, (*bus.Delivery).Settled)[0].State, bus.Delivered)
	gt.Equal(t, "what that repeats", string(r.message(string(timeline.RetriedAs)).RetryOf), id)
	gt.Equal(t, "pages", r.metro.texts(), []string{"p1", "p1"})
	gt.Equal(t, "pushes", len(r.phones.pushes.All()), 1)
	r.ends("p1", "undeliverable 2002", "delivered 1000 unconfirmed") // and no second result
}

func TestAdminRetryIsRoutedAfreshAndKeepsTheAuthorizationCode(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	request := papRequest("m1", "5550100")
	request.Recipient.AuthorizationCode = "4711"
	r.post(request, wctp.CodeOK)
	r.finds(api.Query{}, "m1 5550100 unconfirmed")
	r.failure(r.metro.pages.Next(t), wctp.CodeTimedOut)
	id := string(r.finds(api.Query{State: api.StateFailed}, "m1 5550100 failed late").Deliveries[0].Message)

	r.reload(papSettings{ward: "links: [phones]"})
	gt.Equal(t, "without the right", adminResults(r.api().Retry(t.Context(), id, api.Selection{})), []string{"5550100 false The account may not send to this recipient"})
	r.reload(papSettings{})
	r.Restart("")
	gt.Equal(t, "with it", adminResults(r.api().Retry(t.Context(), id, api.Selection{})), []string{"5550100 true Accepted as a new message"})
	gt.Equal(t, "the recipient", r.metro.pages.Next(t).Recipient, request.Recipient)
}

func TestAdminSendsANotificationAgainThatWasGivenUp(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{top: "notify: {max_age: 200ms, retry: {min: 10ms, max: 20ms}}"})
	r.app.Misbehave(gt.Unavailable)
	id := r.settle("p1", "5550100")
	r.finds(api.Query{State: api.StateUnnotified}, "p1 5550100 unconfirmed")

	r.reload(papSettings{})
	r.app.Behave()
	answer := r.ask("POST /messages/"+id, "do=renotify&recipient=0")
	gt.Contains(t, "the console's answer", string(answer.Body), "Its notifications are due again")
	r.ends("p1", "delivered 1000 unconfirmed")
	r.finds(api.Query{State: api.StateUnnotified})
	gt.Equal(t, "once more", adminResults(r.api().Renotify(t.Context(), id, api.Selection{})), []string{"5550100 false No notification was given up"})
	gt.Equal(t, "pages", r.metro.texts(), []string{"p1"})
}

func TestAdminConsoleLeadsToEveryRecipientAndActsOnlyOnThoseNamed(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	gt.Equal(t, "pausing", r.ask("POST /pause", "link=metro").Status, http.StatusSeeOther)
	var to []string
	for i := range api.TimelinesPerPage + 2 {
		to = append(to, fmt.Sprint(5550100+i))
	}
	page := "/messages/" + r.send("p1", to...)
	gt.Contains(t, "the first page", string(r.ask("GET "+page, "").Body), page[1:]+"?from=25")

	for _, form := range []string{"do=cancel", "do=cancel&recipient=", "do=delete&recipient=0", "do=cancel&recipient=27"} {
		gt.Equal(t, form, r.ask("POST "+page, form).Status, http.StatusBadRequest)
	}
	gt.Contains(t, "the answer", string(r.ask("POST "+page+"?from=25", "do=cancel&recipient=26").Body), "5550126</span>: Cancelled")
	r.finds(api.Query{State: "cancelled"}, "p1 5550126 cancelled")

	ticket := r.Store().Issue(bus.Ticket{Message: r.PushID("ward", "p1"), Recipient: 26})
	for typed, want := range map[string]string{ticket: "." + page + "?from=25#r26", "p1": "./messages?id=p1", "555-0126": "./messages?recipient=555-0126"} {
		gt.Equal(t, "where "+typed+" leads", r.ask("GET /find?q="+typed, "").Header.Get("Location"), want)
	}
}

func TestAdminCancelIsNotCalledTooLateWhenTheLinkCannotBeAsked(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	id := r.send("p1", "9550100")
	r.taken("p1")
	r.phones.Misbehave(gt.Unavailable)
	gt.Contains(t, "the result", adminResults(r.api().Cancel(t.Context(), id, api.Selection{}))[0], "9550100 false Not cancelled: the link could not be asked")
}
