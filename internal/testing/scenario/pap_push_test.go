package scenario

import (
	"bytes"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

func papBody(tb testing.TB, version pap.Version, op pap.Operation) (contentType string, body []byte) {
	tb.Helper()
	contentType, body, err := (&pap.Document{Version: version, Operation: op}).Marshal(pap.WriteOptions{})
	if err != nil {
		tb.Fatal(err)
	}
	return contentType, body
}

func TestPAPAnswersAndNotificationsAreInTheVersionOfThePush(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	for written, want := range map[string]pap.Version{
		"1.0": pap.Version10, "2.0": pap.Version20, "2.1": pap.Version21, "1.7": pap.Version10, "2.10": pap.Version21,
	} {
		contentType, body := papBody(t, pap.Version20, r.page(written, 0, "5550100"))
		answer := r.ward.RawPAP(contentType, bytes.Replace(body, []byte("PAP 2.0"), []byte("PAP "+written), 1))
		gt.Equal(t, "code", gt.Is[*pap.PushResponse](t, answer.Operation).Code, pap.CodeAccepted)
		gt.Equal(t, "the answer to "+written, answer.Version, want)
		gt.Equal(t, "versions offered unasked", answer.SupportedVersions, nil)
		gt.Equal(t, "the notification of "+written, gt.ValidPAP(t, "", r.app.Posts.Next(t).Body).Version, want)
	}

	answer := r.ward.RawPAP("application/xml", []byte(`<!DOCTYPE pap PUBLIC "-//WAPFORUM//DTD PAP 3.0//EN" "pap_3.0.dtd"
[<?wap-pap-ver supported-versions="3.0,2.0"?>]><pap><statusquery-message push-id="2.0"/></pap>`))
	gt.Equal(t, "code", gt.Is[*pap.BadMessage](t, answer.Operation).Code, pap.CodeVersionNotSupported)
	gt.Equal(t, "the common version", answer.Version, pap.Version20)
	gt.Equal(t, "versions offered", answer.SupportedVersions, []string{"2.*", "1.*"})
}

func TestPAPUnreadableRequestGetsABadMessageUnderTheAccountsStatus(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{ward: "pap_http_status: 200, doctype: false"})
	_, response := papBody(t, pap.Version10, &pap.PushResponse{PushID: "p1", Code: pap.CodeOK})
	for _, body := range []string{"", "hello", "<pap><push-message", "<html/>", "<pap/>", string(response)} {
		for client, want := range map[gt.Client]int{r.ward: http.StatusOK, r.As("lab", papLabPassword): http.StatusAccepted} {
			answer := client.Post("/pap", "application/xml", []byte(body))
			gt.Equal(t, "HTTP status", answer.Status, want)
			gt.Equal(t, "has a DOCTYPE", bytes.Contains(answer.Body, []byte("<!DOCTYPE")), client != r.ward)
			gt.Equal(t, "code for "+body, gt.Is[*pap.BadMessage](t, gt.ValidPAP(t, "", answer.Body).Operation).Code, pap.CodeBadRequest)
		}
	}
	contentType, body := papBody(t, pap.Version10, r.page("p1", 0, "5550100"))
	gt.Equal(t, "HTTP status of an acceptance", r.ward.Post("/pap", contentType, body).Status, http.StatusOK)
}

func TestPAPPushGoesToTheRecipientsThatHaveARoute(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{phones: "receipts: false"})
	addresses := []string{"5550100", "7770100", "9550100", "WAPPUSH=/TYPE=PLMN@gw", "wappush=555-0101/type=plmn@gw"}
	push := r.page("p1", 0, append(addresses, "5550100")...)
	push.ProgressNotes = true
	response := r.push(push, pap.CodeAccepted)
	gt.Contains(t, "desc", response.Desc, "2 of the 5 recipients")
	gt.Equal(t, "progress notes", len(response.ProgressNotes), 2)

	const sent, refused = "delivered 1000 unconfirmed", "undeliverable 2002"
	r.ends("p1", sent, refused, sent, refused, sent)
	for i, n := range r.results("p1") {
		gt.Equal(t, "the address as it was written", n.Address, addresses[i])
	}
	gt.Equal(t, "pages and pushes", [2]int{len(r.metro.pages.All()), len(r.phones.pushes.All())}, [2]int{2, 1})

	gt.Equal(t, "by address", r.status("p1", "WAPPUSH=5550101/TYPE=PLMN@other", "7770100", "5559999"),
		[]string{"[WAPPUSH=5550101/TYPE=PLMN@other] " + sent, "[7770100] " + refused, "[5559999] unknown 2003"})
	gt.Equal(t, "results for the whole", len(r.status("p1")), 5)
	r.push(r.page("p2", 0, "7770100", "7770101"), pap.CodeAddressError)
	gt.Equal(t, "a refused push", r.status("p2"), []string{"[] unknown 2004"})
}

func TestPAPPushIDIsTakenOnce(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	r.push(r.page("p1", 0, "5550100"), pap.CodeAccepted)
	r.push(r.page("p1", 0, "5550101"), pap.CodeDuplicatePushID)
	r.results("p1")
	r.Restart("")
	late := r.page("p1", 0, "5550100")
	late.DeliverBefore = time.Now().Add(-time.Hour)
	r.push(late, pap.CodeDuplicatePushID)
	r.ends("p1", "delivered 1000 unconfirmed")
	gt.Equal(t, "pages", r.metro.texts(), []string{"p1"})
}

func TestPAPDeliveryTimesAreKept(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	now := time.Now()
	for reason, times := range map[string][2]time.Time{
		"already passed": {{}, now.Add(-time.Minute)},
		"not later than": {now.Add(2 * time.Hour), now.Add(time.Hour)},
	} {
		push := r.page("refused", 0, "5550100")
		push.DeliverAfter, push.DeliverBefore = times[0], times[1]
		gt.Contains(t, "desc", r.push(push, pap.CodeBadRequest).Desc, reason)
	}

	var early atomic.Bool
	held, tomorrow := r.page("held", 0, "5550100"), r.page("tomorrow", 0, "5550100")
	held.DeliverAfter, tomorrow.DeliverAfter = time.Now().Truncate(time.Second).Add(time.Second), now.Add(24*time.Hour)
	r.metro.answer(func(*wctp.SubmitRequest) wctp.Code {
		early.Store(time.Now().Before(held.DeliverAfter))
		return wctp.CodeOK
	})
	r.push(tomorrow, pap.CodeAccepted)
	r.Restart("")
	r.push(held, pap.CodeAccepted)
	r.ends("held", "delivered 1000 unconfirmed")
	gt.Equal(t, "sent early", early.Load(), false)
	gt.Equal(t, "pages", r.metro.texts(), []string{"held"})
	gt.Equal(t, "status", r.status("tomorrow"), []string{"[5550100] pending 1001"})
}

func TestPAPDeadlineEndsAPushThatCannotLeave(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	r.metro.Misbehave(gt.Unavailable)
	push := r.page("p1", 0, "5550100")
	gt.Eventually(t, "a push to come before its deadline", func() bool {
		push.DeliverBefore = time.Now().Truncate(time.Second).Add(time.Second)
		return gt.Is[*pap.PushResponse](t, r.ward.PAP(pap.Version20, push)).Code == pap.CodeAccepted
	})
	r.Await(r.PushID("ward", "p1"), (*bus.Delivery).Final)
	r.metro.Behave()
	r.ends("p1", "expired 4001")
	gt.Equal(t, "pages", r.metro.texts(), nil)
}

func TestPAPNotificationIsRetriedUntilItIsAnswered(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	says := func(code pap.Code) http.HandlerFunc {
		return func(w http.ResponseWriter, request *http.Request) {
			id := strings.TrimPrefix(request.URL.Path, "/pap/")
			contentType, body := papBody(t, pap.Version20, &pap.ResultNotificationResponse{PushID: id, Address: "5550100", Code: code})
			httpd.Reply(w, http.StatusAccepted, contentType, body)
		}
	}
	for i, tt := range []struct {
		first   http.HandlerFunc
		retried bool
	}{
		{gt.Unavailable, true},
		{func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }, true},
		{says(pap.CodeServiceUnavailable), true},
		{says(pap.CodeBadRequest), false},
		{func(http.ResponseWriter, *http.Request) {}, false},
	} {
		id := fmt.Sprint("p", i)
		r.app.Misbehave(func(w http.ResponseWriter, request *http.Request) {
			r.app.Behave()
			tt.first(w, request)
		})
		r.push(r.page(id, 0, "5550100"), pap.CodeAccepted)
		gt.Equal(t, id+" was posted again", len(r.results(id)) == 1, tt.retried)
	}
}

func TestPAPNotificationIsGivenUpInTheEnd(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{top: "notify: {retry: {min: 5ms, max: 10ms}, max_age: 100ms}"})
	r.app.Misbehave(func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	r.push(r.page("p1", 0, "5550100"), pap.CodeAccepted)
	gt.Equal(t, "abandoned", len(r.Await(r.PushID("ward", "p1"), (*bus.Delivery).Settled)[0].Abandoned), 1)
	gt.Equal(t, "status", r.status("p1"), []string{"[5550100] delivered 1000 unconfirmed"})
}

func TestPAPIsServedAtKannelsPathToo(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	for _, path := range []string{"/wappush", "/PAP/"} {
		answer := r.ward.Post(path, "application/xml", []byte(`<pap><statusquery-message push-id="p1"/></pap>`))
		gt.Contains(t, "the answer at "+path, string(answer.Body), `code="2004"`)
	}
}
