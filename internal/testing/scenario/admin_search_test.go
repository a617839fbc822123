package scenario

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

func TestAdminSearchFindsByEveryKeyBeforeAndAfterARestart(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{phones: "receipts: false"})
	r.metro.says(wctp.CodeInvalidRecipient)
	first := r.settle("p1", "5550100", "9550100")
	r.pause("metro")
	r.post(papRequest("m/1 & <2>", "5550101"), wctp.CodeOK)
	r.As("lab", papLabPassword).PAP(pap.Version20, &pap.Push{
		PushID: "p1", Addresses: []string{"WAPPUSH=+5-550-102/TYPE=PLMN@gw"}, Content: pap.Entity{ContentType: "text/plain", Body: []byte("x")},
	})
	const failed, sent, waiting, lab = "p1 5550100 undeliverable", "p1 9550100 unconfirmed", "m/1 & <2> 5550101 pending", "p1 5550102 pending"

	for range 2 {
		r.finds(api.Query{}, lab, waiting, failed, sent)
		r.finds(api.Query{ID: "p1"}, lab, failed, sent)
		r.finds(api.Query{Reference: "p1", Account: "ward"}, failed, sent)
		r.finds(api.Query{ID: "m/1 & <2>"}, waiting)
		r.finds(api.Query{ID: strings.ToUpper(first)}, failed, sent)
		r.finds(api.Query{Reference: first})
		r.finds(api.Query{ID: r.phones.pushes.All()[0].PushID}, sent)
		r.finds(api.Query{Recipient: "555*"}, lab, waiting, failed)
		r.finds(api.Query{Recipient: "(555) 0101"}, waiting)
		r.finds(api.Query{Recipient: "WAPPUSH=+5550102/TYPE=PLMN@elsewhere"}, lab)
		r.finds(api.Query{Account: "lab"}, lab)
		r.finds(api.Query{Link: "phones"}, sent)
		r.finds(api.Query{State: "pending", Account: "ward"}, waiting)
		r.finds(api.Query{State: api.StateFailed}, failed)

		page := r.finds(api.Query{Limit: 3}, lab, waiting, failed)
		gt.Equal(t, "the cursor after the last page", r.finds(api.Query{Limit: 1, Cursor: page.Next}, sent).Next, "")
		r.Restart("")
	}
}

func TestAdminSearchFindsByTheCarriersTrackingNumber(t *testing.T) {
	t.Parallel()
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	g := gt.Start(t, ward.config(faultLink("metro", metro.URL, "mode: transient"))+"admin_listen: 127.0.0.1:0")
	r := adminRig{&papRig{Gateway: g, t: t}}
	ward.push(g, ward.page("p1", "metro1"))
	ward.push(g, ward.page("p2", "metro2"))
	tracking := r.message(string(ward.settled(g, "p1").Message)).Timelines[0].Tracking
	if len(tracking) != 1 {
		t.Fatalf("the tracking numbers are %q", tracking)
	}
	r.finds(api.Query{ID: tracking[0]}, "p1 metro1 unconfirmed")
}

func TestAdminSearchForgetsWhatRetentionHasRemoved(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	r.pause("phones")
	r.send("open", "9550100")
	last := r.Await(bus.ID(r.send("done", "5550100")), (*bus.Delivery).Settled)[0]
	r.finds(api.Query{Limit: 1}, "done 5550100 unconfirmed")
	_, err := r.Store().Sweep(t.Context(), last.Ended.AddDate(0, 0, 1))
	must.Succeed(t, err)
	r.finds(api.Query{Limit: 1}, "open 9550100 pending")
}

func TestAdminTimelineTellsEveryAttemptInBothProtocols(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	r.metro.says(wctp.CodeServiceUnavailable, wctp.CodeInvalidRecipient)
	var got []string
	for _, e := range r.message(r.settle("p1", "5550100")).Timelines[0].Entries {
		got = append(got, fmt.Sprintf("%s | %s | %s", e.Type, e.PAP, e.WCTP))
		if e.Type == api.EntryAttempt {
			gt.Equal(t, "the id that the carrier got", e.Ticket, r.metro.pages.Next(t).Control.MessageID)
		}
	}
	gt.Equal(t, "the timeline", got, []string{
		"accepted |  | ", "attempt |  | ", "report |  | 605", "attempt |  | ", "report |  | 403",
		"outcome | 2002 undeliverable | 403", "notification | 1000 | ",
	})
}

func TestAdminShowsTextOnlyIfAllowedAndSecretsNever(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	request := papRequest("m1", "5550100")
	request.Control.NotifyWhenDelivered = true
	request.Payload, request.Recipient.AuthorizationCode = wctp.Alphanumeric("Bed 4 is septic"), "pin-4711"
	r.post(request, wctp.CodeOK)
	r.post(&wctp.MessageReply{Header: papResponseHeader(r.metro.pages.Next(t).Control.MessageID), Payload: wctp.Alphanumeric("On my way")}, wctp.CodeOK)
	replied := string(r.finds(api.Query{}, "m1 5550100 delivered").Deliveries[0].Message)
	r.metro.says(wctp.CodeInvalidRecipient)
	failed := r.settle("p1", "5550100")

	for _, allowed := range []bool{false, true} {
		r.reload(papSettings{top: fmt.Sprint("show_text: ", allowed)})
		for _, face := range []string{"", api.Prefix} {
			seen := string(r.ask("GET "+face+"/messages", "").Body) + string(r.ask("GET "+face+"/messages/"+replied, "").Body) +
				string(r.ask("GET "+face+"/messages/"+failed, "").Body) + string(r.ask("GET /", "").Body) +
				string(r.ask("GET /api/v1/links", "").Body) + string(r.ask("POST /api/v1/messages/"+failed+"/cancel", "").Body)
			for text, want := range map[string]bool{
				"Bed 4 is septic": allowed, "On my way": allowed, "Said the carrier": allowed,
				"pin-4711": false, papWardPassword: false, papCarrierCode: false, papProxyPassword: false,
			} {
				gt.Equal(t, fmt.Sprintf("%q under %s/ with show_text %t", text, face, allowed), strings.Contains(seen, text), want)
			}
		}
	}
}

func TestAdminAPINamesWhatIsWrongWithARequest(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	r.pause("metro")
	message := "/api/v1/messages/" + r.send("p1", "5550100")
	cancel := "POST " + message + "/cancel"
	for _, tt := range []struct{ request, body, want string }{
		{"GET /api/v1/messages?recipent=1", "", `400 there is no parameter "recipent"`},
		{"GET /api/v1/messages?state=lost", "", `400 there is no state "lost"`},
		{"GET /api/v1/messages?link=a&link=b", "", "400 link is given more than once"},
		{"GET /api/v1/messages?limit=501", "", "400 limit must be"},
		{"GET /api/v1/messages?cursor=2-x", "", "400 the cursor"},
		{"GET /api/v1/messages?id=%zz", "", "400 the query cannot be read"},
		{"GET " + message + "?from=1", "", "400 the message has no recipient 1"},
		{"GET " + message + "?form=0", "", `400 there is no parameter "form"`},
		{"GET /api/v1/messages/%2A.%3E", "", "404 no such message"},
		{"GET /api/v2/links", "", "404 there is no such path"},
		{"GET " + message + "/cancel", "", "405 this path takes only POST"},
		{"POST /api/v1/links/subway/pause", "", `404 there is no link "subway"`},
		{cancel + "?recipient=1", "", "400 the body must be"},
		{cancel, `{"recipient": 1}`, "400 the body must be"},
		{cancel, `{"recipients": []}`, "400 the body must be"},
		{cancel, `{"recipients": [0]} {}`, "400 the body must be"},
		{cancel, `{"recipients": [0, -1]}`, "400 the message has no recipient -1"},
	} {
		answer := r.ask(tt.request, tt.body)
		var refusal api.Error
		must.Succeed(t, json.Unmarshal(answer.Body, &refusal))
		gt.Contains(t, tt.request+" "+tt.body, fmt.Sprint(answer.Status, " ", refusal.Text), tt.want)
	}
	r.finds(api.Query{ID: "p1"}, "p1 5550100 pending")
	gt.Equal(t, "a body as an editor saves it", r.ask(cancel, "\uFEFF{\"recipients\": [0]}\r\n").Status, http.StatusOK)
	gt.Equal(t, "the description", r.ask("GET /api/v1/openapi.yaml", "").Body, api.OpenAPI)
}
