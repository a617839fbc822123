package scenario

import (
	"io"
	"net/http"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/wctp"
)

const openAdmin = "admin_listen: 127.0.0.1:0\n"

// shows returns what the operators' listener has at a path.
func (r *wctpRig) shows(path string) string {
	r.t.Helper()
	response, err := http.Get(r.AdminURL() + path)
	must.Succeed(r.t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must.Succeed(r.t, err)
	gt.Equal(r.t, "the status of "+path, response.StatusCode, http.StatusOK)
	return string(body)
}

func TestOperatorsSeePatientDataOnlyWithShowText(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: iheLink, top: openAdmin})
	sent := alarm(t, "m1", "5550106")
	sent.Control.NotifyWhenDelivered = true
	r.ihe(wctp.CodeOK, sent)
	r.hears("m1 DELIVERED", "m1 IHEPCDCALLBACKSTART", "m1 IHEPCDCALLBACKEND")
	message := "/messages/" + string(r.messageOf(r.paged()))
	for _, path := range []string{"/", "/messages", message, api.Prefix + message, api.Prefix + "/messages", "/metrics"} {
		wantNoPatientData(t, path, []byte(r.shows(path)))
	}
	gt.Contains(t, "the timeline", r.shows(message), "The recipient is calling back")

	r.Reload(r.config(wctpSetup{metro: iheLink, top: openAdmin + "show_text: true"}))
	for _, path := range []string{message, api.Prefix + message} {
		gt.Contains(t, path, r.shows(path), "PATIENT, Adaeze Okafor, P-7731")
	}
}

func TestConsoleSaysThatAnIHELinkIsServedAsPlain(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: iheLink, carrier: carrier.Options{Plain: true}, top: openAdmin})
	r.ihe(wctp.CodeOK, alarm(t, "m1", "5550100"))
	gt.Eventually(t, "the link's answer", func() bool { return len(r.metro.Pages.All()) > 0 })
	for _, path := range []string{"/", api.Prefix + "/links"} {
		gt.Contains(t, path, r.shows(path), "Served as a plain WCTP link: it does not offer")
	}
}

func TestOperatorAndJSONCancelReachAnIHELink(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{metro: iheLink, top: openAdmin + teams})
	operator := &api.Client{URL: r.AdminURL(), HTTP: http.DefaultClient}
	r.ihe(wctp.CodeOK, alarm(t, "m1", "5550100"))
	page := r.paged()
	id := string(r.messageOf(page))
	r.Await(bus.ID(id), (*bus.Delivery).Final)
	gt.Contains(t, "the message", r.shows(api.Prefix+"/messages/"+id), `"can_cancel":true`)
	results, err := operator.Cancel(t.Context(), id, api.Selection{})
	must.Succeed(t, err)
	gt.Equal(t, "done", results.Results[0].Done, false)
	gt.Contains(t, "the result", results.Results[0].Summary, "passed on to link metro")
	ticket, _ := r.Store().Redeem(r.updated(wctp.ActionCancel, page).Control.MessageID)
	gt.Contains(t, "the update's page", r.shows("/messages/"+string(ticket.Message)), `href="messages/`+id+`"`)

	ward := r.As("ward", "secret")
	ward.Post("/v1/messages", "application/json", []byte(`{"to": ["night"], "text": "Bed 4"}`))
	members := map[string]bool{r.paged().MessageID: true}
	page = r.paged()
	members[page.MessageID] = true
	answer := ward.Post("/v1/messages/"+string(r.messageOf(page))+"/cancel", "application/json", nil)
	gt.Contains(t, "the answer", string(answer.Body), "passed on to link metro")
	gt.Equal(t, "updates", map[string]bool{r.metro.Updates.Next(t).MessageToUpdate: true, r.metro.Updates.Next(t).MessageToUpdate: true}, members)
}
