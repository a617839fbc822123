package pap_test

import (
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	papside "github.com/pagebridge/pagebridge/internal/protocol/pap"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
)

const configuration = `
accounts:
  - {name: ward, password: secret, callbacks: ["http://app.example/results/"]}
  - {name: lab, password: secret, pap_http_status: 200, strict: true}
  - {name: slow, password: secret, rate: 0.001, burst: 1}
links: [{name: out, protocol: pap, url: "http://ppg.example/"}]
routes: [{match: "555*", link: out}]`

type endpoint struct {
	*gt.Endpoint
	t *testing.T
}

func start(t *testing.T) endpoint {
	t.Helper()
	return endpoint{gt.NewEndpoint(t, papside.Protocol{}, configuration), t}
}

// ask returns the HTTP status and the answer that an account gets.
func (e endpoint) ask(account string, op pap.Operation) (int, pap.Operation) {
	e.t.Helper()
	contentType, body, err := (&pap.Document{Version: pap.Version20, Operation: op}).Marshal(pap.WriteOptions{})
	if err != nil {
		e.t.Fatal(err)
	}
	answer := e.Post(account, "secret", contentType, body)
	return answer.Status, gt.ValidPAP(e.t, answer.Header.Get("Content-Type"), answer.Body).Operation
}

func push(id string, to ...string) *pap.Push {
	return &pap.Push{PushID: id, Addresses: to, Content: pap.Entity{ContentType: "text/plain", Body: []byte("Bed 4")}}
}

func TestPushIsStoredBeforeItIsAnswered(t *testing.T) {
	t.Parallel()
	e, p := start(t), push("p1", "WAPPUSH=+555-0100/TYPE=PLMN@ppg", "999")
	p.NotifyTo, p.QoS = "/results/p1", &pap.QoS{Priority: pap.PriorityHigh}
	_, answer := e.ask("ward", p)
	gt.Contains(t, "the answer", gt.Is[*pap.PushResponse](t, answer).Desc, "1 of the 2 recipients are undeliverable")

	m, err := e.Store.Message(t.Context(), e.Store.DeriveID("ward", bus.PAP, "p1"))
	if err != nil {
		t.Fatal(err)
	}
	gt.Equal(t, "what is stored",
		[]string{m.Content.Text, m.Recipients[0].To, m.Recipients[0].Link, m.Notify.URL},
		[]string{"Bed 4", "5550100", "out", "http://app.example/results/p1"})
	gt.Equal(t, "priority", m.Options.Priority, bus.High)
}

func TestPushGetsItsCodeAndHTTPStatus(t *testing.T) {
	t.Parallel()
	e := start(t)
	elsewhere, late, lateRepeat := push("p3", "5550100"), push("p4", "5550100"), push("p1", "5550100")
	elsewhere.NotifyTo = "http://other.example/"
	late.DeliverBefore, lateRepeat.DeliverBefore = time.Now().Add(-time.Hour), time.Now().Add(-time.Hour)
	for i, tt := range []struct {
		account string
		push    *pap.Push
		status  int
		code    pap.Code
	}{
		{"ward", push("p1", "5550100"), 202, pap.CodeAccepted},
		{"ward", push("p1", "5550101"), 202, pap.CodeDuplicatePushID},
		{"ward", lateRepeat, 202, pap.CodeDuplicatePushID},
		{"lab", push("p1", "WAPPUSH=5550100/TYPE=USER@ppg"), 200, pap.CodeAccepted},
		{"stranger", push("p2", "5550100"), 401, pap.CodeForbidden},
		{"ward", push("p2", "999"), 202, pap.CodeAddressError},
		{"ward", elsewhere, 202, pap.CodeForbidden},
		{"ward", late, 202, pap.CodeBadRequest},
		{"slow", push("p1", "5550100"), 202, pap.CodeAccepted},
		{"slow", push("p2", "5550100"), 202, pap.CodeServiceUnavailable},
	} {
		status, answer := e.ask(tt.account, tt.push)
		gt.Equal(t, fmt.Sprint("request ", i), []int{status, int(gt.Is[*pap.PushResponse](t, answer).Code)}, []int{tt.status, int(tt.code)})
	}
}

func TestOnlyAStrictAccountIsRefusedForADeviation(t *testing.T) {
	t.Parallel()
	e := start(t)
	const withoutDoctype = `<pap><cancel-message push-id="none"/></pap>`
	gt.Contains(t, "the answer to ward", string(e.Post("ward", "secret", "application/xml", []byte(withoutDoctype)).Body), `code="2004"`)
	gt.Contains(t, "the answer to lab", string(e.Post("lab", "secret", "application/xml", []byte(withoutDoctype)).Body), "Strict account: doctype")
}

func TestOnlyItsOwnAccountCancelsAPush(t *testing.T) {
	t.Parallel()
	e := start(t)
	e.ask("ward", push("p1", "5550100", "5550101"))
	for _, tt := range []struct {
		account string
		want    pap.Code
	}{{"lab", pap.CodePushIDNotFound}, {"ward", pap.CodeOK}} {
		_, answer := e.ask(tt.account, &pap.Cancel{PushID: "p1", Addresses: []string{"5550101"}})
		gt.Equal(t, "the cancel of "+tt.account, gt.Is[*pap.CancelResponse](t, answer).Results[0].Code, tt.want)
	}
	_, answer := e.ask("ward", &pap.StatusQuery{PushID: "p1"})
	results := gt.Is[*pap.StatusQueryResponse](t, answer).Results
	gt.Equal(t, "states", []pap.State{results[0].State, results[1].State}, []pap.State{pap.StatePending, pap.StateCancelled})
}

func TestResultNotificationNeedsAnIssuedIDAndNoPassword(t *testing.T) {
	t.Parallel()
	status, answer := start(t).ask("", &pap.ResultNotification{PushID: "made-up", Address: "5550100", State: pap.StateDelivered, Code: pap.CodeOK})
	gt.Equal(t, "status", status, http.StatusAccepted)
	gt.Equal(t, "code", gt.Is[*pap.ResultNotificationResponse](t, answer).Code, pap.CodePushIDNotFound)
}
