package jsonapi_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/wctp"
)

func TestPageReachesTheCarrierAndItsReplyComesBack(t *testing.T) {
	t.Parallel()
	r := start(t)
	sent := r.send(`{"to": ["5550102"], "text": "K+ <3.5 & 5 µg", "priority": "high", "confirm": "required", "choices": ["Coming", "Busy"]}`)
	gt.Equal(t, "the answer", sent.Recipients, []recipient{{To: "5550102", State: "pending", Replies: []reply{}}})
	gt.Equal(t, "Location", sent.Header.Get("Location"), "/v1/messages/"+sent.ID)

	page := r.metro.Pages.Next(t)
	gt.ValidWCTP(t, page.Raw)
	gt.Equal(t, "text", page.Text, "K+ <3.5 & 5 ug")
	gt.Equal(t, "priority", page.Control.Priority, wctp.PriorityHigh)
	gt.Equal(t, "the carrier may not cut it", page.Control.NoTruncation, true)
	gt.Equal(t, "the end", r.await(sent.ID, func(to recipient) bool { return len(to.Replies) > 0 }),
		recipient{To: "5550102", State: "delivered", Confirmed: true, PAP: 1000, WCTP: 200, Replies: []reply{{"Coming", true}}})
}

func TestPageReachesAPushProxyWithAWarning(t *testing.T) {
	t.Parallel()
	r := start(t)
	sent := r.send("\uFEFF" + `{"to": ["7770100"], "text": "Bed 4", "confirm": "preferred"}`)
	gt.Equal(t, "warnings", sent.Warnings, []string{wctp.CodeSentNetworkNoDeliveryAck.Text()})
	gt.Equal(t, "the end", r.await(sent.ID, final), recipient{To: "7770100", State: "delivered", PAP: 1000, WCTP: 200, Replies: []reply{}})
	gt.Equal(t, "pushes", len(r.phones.Pushes.All()), 1)
}

func TestEachRecipientHasItsOwnFate(t *testing.T) {
	t.Parallel()
	r := start(t)
	sent := r.send(`{"to": ["5550403", "999", "team", "5550403"], "text": "Bed 4"}`)
	none := []reply{}
	gt.Equal(t, "the answer", sent.Recipients, []recipient{
		{To: "5550403", State: "pending", Replies: none},
		{To: "999", State: "undeliverable", PAP: 2002, WCTP: 403, Replies: none},
		{To: "5550100", Group: "team", State: "pending", Replies: none},
		{To: "5550101", Group: "team", State: "pending", Replies: none},
	})
	gt.Equal(t, "the carrier's refusal", r.await(sent.ID, final), recipient{To: "5550403", State: "undeliverable", PAP: 2002, WCTP: 403, Replies: none})
}

func TestFailureThatComesAfterTheOutcomeIsShown(t *testing.T) {
	t.Parallel()
	r := start(t)
	id := r.send(`{"to": ["5550100"], "text": "Bed 4"}`).ID
	r.await(id, final)
	r.As("", "").WCTP(wctp.Version13, &wctp.StatusInfo{Failure: new(wctp.Failure(wctp.CodeTimedOut, "")), Header: wctp.ResponseHeader{
		ResponseToMessageID: r.metro.Pages.Next(t).MessageID, Control: wctp.MessageControl{MessageID: "s1"},
		Originator: wctp.Originator{SenderID: "5550100"}, Recipient: wctp.Recipient{RecipientID: "gw"},
	}})
	got := r.await(id, func(to recipient) bool { return to.LateFailure != nil })
	gt.Equal(t, "state", got.State, "delivered")
	gt.Equal(t, "the late failure", got.LateFailure.WCTP, 500)
}

func TestReferenceMakesARequestSafeToRepeat(t *testing.T) {
	t.Parallel()
	r := start(t)
	const page = `{"reference": "r1", "to": ["5550100", "777"], "text": "Bed 4", "not_after": "2999-01-01T12:00:00Z"}`
	first := r.send(page)
	r.await(first.ID, final)
	again := r.send(`{"not_after": "2999-01-01T13:00:00+01:00", "priority": "normal", "text": "Bed 4", "to": ["777", "5550100"], "reference": "r1"}`)
	gt.Equal(t, "id", again.ID, first.ID)
	gt.Equal(t, "state", again.Recipients[0].State, "delivered")

	for old, other := range map[string]string{
		"Bed 4": "Bed 5", `, "777"`: "", "12:00": "12:01", `"text"`: `"priority": "high", "text"`,
		`"to"`: `"confirm": "preferred", "to"`, `"reference"`: `"choices": ["Yes"], "reference"`, "2999": "1999",
	} {
		conflict := r.call(http.StatusConflict, "ward POST /v1/messages", strings.Replace(page, old, other, 1))
		gt.Contains(t, "the problem", conflict.Detail, first.ID)
	}
	r.paged("Bed 4")

	if r.call(http.StatusAccepted, "lab POST /v1/messages", page).ID == first.ID {
		t.Error("two accounts share a reference")
	}
	gt.Contains(t, "the webhook", string(r.hook.Posts.Next(t).Body), `"reference":"r1"`)
	const plain = `{"to": ["5550100"], "text": "No reference"}`
	if one, other := r.send(plain), r.send(plain); one.ID == other.ID {
		t.Error("two requests without a reference made one page")
	}
}

func TestOnlyItsOwnAccountSeesOrCancelsAMessage(t *testing.T) {
	t.Parallel()
	r := start(t)
	held := r.send(fmt.Sprintf(`{"to": ["5550100"], "text": "Held", "not_before": %q}`, time.Now().Add(time.Hour).Format(time.RFC3339)))
	path := "/v1/messages/" + held.ID
	gt.Equal(t, "another's and an unknown one",
		r.call(http.StatusNotFound, "lab GET "+path, "").Detail, r.call(http.StatusNotFound, "lab GET /v1/messages/none", "").Detail)
	r.call(http.StatusNotFound, "lab POST "+path+"/cancel", "")
	r.call(http.StatusBadRequest, "ward POST "+path+"/cancel", `{"to": ["5550100"]}`)
	gt.Equal(t, "state", r.call(http.StatusOK, "ward GET "+path, "").Recipients[0].State, "pending")

	for range 2 {
		gt.Equal(t, "cancelled", r.call(http.StatusOK, "ward POST "+path+"/cancel", "").Recipients,
			[]recipient{{To: "5550100", State: "cancelled", PAP: 1000, WCTP: 900, Cancelled: new(true), Replies: []reply{}}})
	}
	gone := r.send(`{"to": ["5550100"], "text": "Gone"}`)
	r.await(gone.ID, final)
	late := r.call(http.StatusOK, "ward POST /v1/messages/"+gone.ID+"/cancel", "").Recipients[0]
	gt.Equal(t, "too late", late, recipient{To: "5550100", State: "delivered", PAP: 1000, WCTP: 200, Cancelled: new(false), Replies: []reply{}})
	r.paged("Gone")
}

func TestProblemNamesItsCause(t *testing.T) {
	t.Parallel()
	r := start(t)
	with := func(fields string) string { return `{"to": ["5550100"], "text": "Bed 4", ` + fields + `}` }
	for _, tt := range []struct {
		status     int
		body, want string
	}{
		{400, ``, "empty"},
		{400, `[]`, "must be a JSON object"},
		{400, `{"to": ["5550100"], "text": "Bed`, "missing bracket"},
		{400, with(`"priority": "low"} {`), "not valid JSON"},
		{400, with(`"reference": "a` + "\n" + `b"`), "not valid JSON at byte"},
		{400, with(`"urgent": true`), `no field "urgent"`},
		{400, with(`"Priority": "high"`), `no field "Priority"`},
		{400, with(`"text": "Bed 5"`), `"text" is given twice`},
		{400, "{\"to\": [\"5550100\"], \"text\": \"5 \xb5g\"}", "UTF-8"},
		{400, `{"to": "5550100", "text": "Bed 4"}`, `"to", a list is expected`},
		{400, `{"to": [5550100], "text": "Bed 4"}`, `a string is expected`},
		{400, `{"to": [], "text": "Bed 4"}`, `"to" must name`},
		{400, `{"to": [null], "text": "Bed 4"}`, "empty recipient"},
		{400, `{"to": ["5550100"], "text": " "}`, `"text" is missing`},
		{400, with(`"reference": "a\nb"`), "control character"},
		{400, with(`"priority": "urgent"`), "low, normal or high"},
		{400, with(`"confirm": "yes"`), "none, preferred or required"},
		{400, with(`"choices": ["Yes", "Yes "]`), "twice"},
		{400, with(`"choices": [""]`), "empty choice"},
		{400, with(`"not_before": "2027-03-09T14:05:00"`), `"not_before" must be an RFC 3339 time with a zone`},
		{400, with(`"not_after": "9999-12-31T23:59:59-01:00"`), `"not_after" must be`},
		{400, with(`"not_after": "2001-01-01 00:00:00z"`), "has already passed"},
		{400, with(`"not_after": "2001-01-01T01:00:00.5+0100"`), "The deadline 2001-01-01T00:00:00Z has already passed"},
		{400, with(`"not_before": "2999-01-01T00:00:00Z"`), "too far ahead"},
		{413, with(`"reference": "` + strings.Repeat("x", 5000) + `"`), "too large"},
		{422, `{"to": ["999"], "text": "Bed 4"}`, "No route"},
		{422, `{"to": ["7770100"], "text": "Bed 4", "confirm": "required"}`, "cannot confirm"},
		{422, `{"to": ["5550100"], "text": "` + strings.Repeat("word ", 50) + `"}`, "takes 200"},
	} {
		gt.Contains(t, "the problem with "+tt.body, r.call(tt.status, "ward POST /v1/messages", tt.body).Detail, tt.want)
	}

	const page = `{"to": ["7770100"], "text": "Bed 4"}`
	gt.Contains(t, "the challenge", r.call(http.StatusUnauthorized, "stranger POST /v1/messages", "junk").Header.Get("WWW-Authenticate"), "Basic")
	r.call(http.StatusUnauthorized, "stranger GET /v1/messages/none", "")
	r.call(http.StatusForbidden, "lab POST /v1/messages", page)
	r.call(http.StatusAccepted, "slow POST /v1/messages", page)
	gt.Equal(t, "Retry-After", r.call(http.StatusTooManyRequests, "slow POST /v1/messages", page).Header.Get("Retry-After"), "1")
	gt.Equal(t, "Allow", r.call(http.StatusMethodNotAllowed, "ward GET /v1/messages", "").Header.Get("Allow"), "POST")
	gt.Contains(t, "an unknown path", r.call(http.StatusNotFound, "ward GET /v1/pages", "").Detail, "/v1/openapi.yaml")
	r.paged()
}
