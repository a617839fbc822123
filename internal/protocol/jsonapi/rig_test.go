package jsonapi_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3filter"
	"github.com/getkin/kin-openapi/routers"
	"github.com/getkin/kin-openapi/routers/gorillamux"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/protocol/jsonapi"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/internal/tool/sim/ppg"
)

// rig is a gateway with a carrier for 555… and a push proxy for 777…. Each gets one
// request at a time, so pages arrive in order. Every exchange with the gateway is
// held to the OpenAPI file.
type rig struct {
	*gt.Gateway
	t      *testing.T
	metro  *gt.Carrier
	phones *gt.PPG
	hook   *gt.Listener
	router routers.Router
}

func start(t *testing.T) *rig {
	t.Helper()
	r := &rig{t: t, metro: gt.NewCarrier(t, carrier.Options{}), phones: gt.NewPPG(t, ppg.Options{}), hook: gt.NewListener(t)}
	r.Gateway = gt.Start(t, fmt.Sprintf(`
limits: {body: 4KiB}
accounts:
  - {name: ward, password: secret}
  - {name: lab, password: secret, recipients: "5550100", webhook: {url: %q, secret: key}}
  - {name: slow, password: secret, rate: 0.001, burst: 1}
links:
  - {name: metro, protocol: wctp, url: %q, sender_id: gw, concurrency: 1, max_length: 200, overflow: reject}
  - {name: phones, protocol: pap, url: %q, concurrency: 1, receipts: false}
groups: [{name: team, members: ["5550100", "5550101"]}]
routes: [{match: "*555*", link: metro}, {match: "777*", link: phones}]`, r.hook.URL, r.metro.URL, r.phones.URL))
	var err error
	if r.router, err = gorillamux.NewRouter(jsonapi.Description(t)); err != nil {
		t.Fatal(err)
	}
	return r
}

// result is a message or a problem.
type result struct {
	Header     http.Header `json:"-"`
	ID, Detail string
	Warnings   []string
	Changes    []bus.Change
	Recipients []recipient
}

type recipient struct {
	To, Group, State string
	Confirmed        bool
	PAP              int `json:"pap_code"`
	WCTP             int `json:"wctp_code"`
	Cancelled        *bool
	Replies          []reply
	LateFailure      *struct {
		WCTP int `json:"wctp_code"`
	} `json:"late_failure"`
}

type reply struct {
	Text   string
	Choice bool
}

// call makes a request such as "ward GET /v1/messages/1", whose answer must have a status.
func (r *rig) call(status int, line, body string) (got result) {
	r.t.Helper()
	words := strings.Fields(line)
	newRequest := func() *http.Request {
		request, err := http.NewRequestWithContext(r.t.Context(), words[1], r.URL()+words[2], strings.NewReader(body))
		r.must(err)
		request.Header.Set("Content-Type", "application/json")
		request.SetBasicAuth(words[0], "secret")
		return request
	}
	response, err := http.DefaultClient.Do(newRequest())
	r.must(err)
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	r.must(err)
	if response.StatusCode != status {
		r.t.Fatalf("%s with %.80q: got %d %s, want %d", line, body, response.StatusCode, data, status)
	}
	r.must(json.Unmarshal(data, &got))
	got.Header = response.Header

	input := &openapi3filter.RequestValidationInput{Request: newRequest(), Options: &openapi3filter.Options{
		IncludeResponseStatus: true, AuthenticationFunc: openapi3filter.NoopAuthenticationFunc,
	}}
	if input.Route, input.PathParams, err = r.router.FindRoute(input.Request); err != nil && status >= http.StatusBadRequest {
		return got
	}
	r.must(err)
	if status < http.StatusBadRequest && !strings.HasPrefix(body, "\uFEFF") {
		r.must(openapi3filter.ValidateRequest(r.t.Context(), input))
	}
	output := &openapi3filter.ResponseValidationInput{RequestValidationInput: input, Status: status, Header: response.Header}
	r.must(openapi3filter.ValidateResponse(r.t.Context(), output.SetBodyBytes(data)))
	return got
}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) send(body string) result {
	r.t.Helper()
	return r.call(http.StatusAccepted, "ward POST /v1/messages", body)
}

// await asks for a message until its first recipient meets a condition.
func (r *rig) await(id string, condition func(recipient) bool) (got recipient) {
	r.t.Helper()
	gt.Eventually(r.t, "message "+id, func() bool {
		got = r.call(http.StatusOK, "ward GET /v1/messages/"+id, "").Recipients[0]
		return condition(got)
	})
	return got
}

func final(r recipient) bool { return r.State != "pending" }

// paged wants the carrier's next pages to have these texts, and no more to be on their way.
func (r *rig) paged(texts ...string) {
	r.t.Helper()
	r.send(`{"to": ["5550100"], "text": "The last page", "priority": "low"}`)
	for _, text := range append(texts, "The last page") {
		gt.Equal(r.t, "the next page", r.metro.Pages.Next(r.t).Text, text)
	}
}
