package scenario

import (
	"bytes"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

const (
	viewerToken  = "viewer-Qb3-secret-token"
	twoOperators = "operators: [{name: alice, role: operator, token: " + adminToken + "}, {name: bob, role: viewer, token: " + viewerToken + "}]"
)

// audit returns the actions that match, each as in "alice pause metro: Paused (why)".
func (r adminRig) audit(q api.Query) (lines []string) {
	r.t.Helper()
	gt.Eventually(r.t, "the audit", func() bool {
		page, err := r.api().Audit(r.t.Context(), q)
		must.Succeed(r.t, err)
		lines = nil
		for _, a := range page.Actions {
			lines = append(lines, fmt.Sprintf("%s %s %s%s: %s (%s)", a.Operator, a.Action, a.Message, a.Link, a.Result, a.Reason))
		}
		return !page.Incomplete
	})
	return lines
}

func TestOperatorsActUnderTheirNamesAndViewersOnlyLook(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{top: twoOperators})
	_, err := r.api().Switch(t.Context(), api.Pause, "metro", api.Reason{Reason: "carrier works"})
	must.Succeed(t, err)
	id := r.send("p1", "5550100")

	gt.Equal(t, "loopback without a token", r.ask("GET /api/v1/links", "").Status, http.StatusUnauthorized)
	const bob = "Authorization: Bearer " + viewerToken
	for _, path := range []string{"/", "/messages/" + id, "/messages?link=metro", "/audit", "/metrics", "/api/v1/audit"} {
		answer := r.ask("GET "+path, "", bob)
		gt.Equal(t, "bob sees "+path+", and a way to act", fmt.Sprint(answer.Status, strings.Count(string(answer.Body), `method="post"`) > 1), "200 false")
	}
	for _, path := range []string{
		"/resume", "/test", "/messages/" + id, "/bulk/cancel?link=metro",
		"/api/v1/links/metro/resume", "/api/v1/test", "/api/v1/messages/" + id + "/cancel", "/api/v1/bulk/cancel?link=metro",
	} {
		gt.Equal(t, "bob posts to "+path, r.ask("POST "+path, "link=metro&do=cancel&recipient=0&to=5550100", bob).Status, http.StatusForbidden)
	}

	_, err = r.api().Cancel(t.Context(), id, api.Selection{Reason: "wrong bed"})
	must.Succeed(t, err)
	gt.Equal(t, "the timeline", r.message(id).Timelines[0].Entries[1].Summary, "Cancellation asked for by alice")
	r.Restart("")
	cancelled, paused := "alice cancel "+id+": 5550100: Cancelled before it was sent (wrong bed)", "alice pause metro: Paused (carrier works)"
	gt.Equal(t, "the audit", r.audit(api.Query{}), []string{cancelled, paused})
	gt.Equal(t, "the audit of a message", r.audit(api.Query{ID: id, Operator: "alice"}), []string{cancelled})
	gt.Equal(t, "the audit of bob", r.audit(api.Query{Operator: "bob"}), nil)
}

func TestCancelAndRetryWorkOnEveryMatch(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	r.metro.says(wctp.CodeInvalidRecipient, wctp.CodeInvalidRecipient)
	r.settle("f1", "5550100")
	r.settle("f2", "5550100")
	r.pause("metro")
	r.pause("phones")
	r.send("p1", "5550101", "5550102", "9550100")
	r.finds(api.Query{Link: "phones"}, "p1 9550100 pending")

	r.prints("--yes", 2, "cancel", "--link", "metro", "--state", "pending")
	r.prints("--link is empty", 2, "cancel", "--link", "", "--state", "pending", "--yes")
	gt.Equal(t, "a search without a filter", r.ask("POST /api/v1/bulk/cancel", "").Status, http.StatusBadRequest)
	counted, err := r.api().Matches(t.Context(), api.Cancel, api.Query{Link: "phones"})
	must.Succeed(t, err)
	r.send("late", "9550101")
	r.finds(api.Query{Link: "phones"}, "late 9550101 pending", "p1 9550100 pending")
	gt.Contains(t, "what was counted", string(r.ask("POST /api/v1/bulk/cancel?"+counted.Search, "").Body), `"done":1,`)

	r.prints("Pages to cancel: 2 Done for 2, not done for 0", 0, "cancel", "--link", "metro", "--state", "pending", "--reason", "a drill", "--yes")
	r.finds(api.Query{State: "pending"}, "late 9550101 pending")
	gt.Equal(t, "the audit", r.audit(api.Query{Limit: 1}), []string{"(local) cancel metro: Done for 2, not done for 0, skipped 0 (a drill)"})

	newest := r.finds(api.Query{State: api.StateFailed, Limit: 1}, "f2 5550100 undeliverable").Next
	rest, err := r.api().Matches(t.Context(), api.Retry, api.Query{Link: "metro", Cursor: newest})
	must.Succeed(t, err)
	gt.Equal(t, "what is left once the newest is done", rest.Count, 0)
	r.prints("Pages to send again: 2 Done for 2,", 0, "retry", "--link", "metro", "--yes")
	r.prints("Done for 0, not done for 0, skipped 2", 0, "retry", "--since", "1h", "--yes")
	r.finds(api.Query{State: "pending", Link: "metro"}, "f2 5550100 pending", "f1 5550100 pending")
	r.resume("phones")
	gt.Contains(t, "the one page left on phones", r.phones.pushes.Next(t).Addresses[0], "9550101")
}

func TestStatusShowsTheConfigurationWithoutSecrets(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{top: twoOperators, ward: `webhook: {url: "http://127.0.0.1:1/hooks/path-secret?key=query-secret", secret: hook-secret-of-some-length}`})
	for _, path := range []string{"/system", "/api/v1/status"} {
		page := string(r.ask("GET "+path, "", "Authorization: Bearer "+viewerToken).Body)
		for _, want := range []string{"go1.", "retention: 3d", "sender_id: gw@clinic.example", "role: viewer", "url: http://127.0.0.1:1/…"} {
			gt.Contains(t, path, page, want)
		}
		gt.Equal(t, path+" holds a secret", strings.Contains(page, "-secret"), false)
	}
}

func TestTrustedProxiesNameTheClient(t *testing.T) {
	t.Parallel()
	settings := papSettings{ward: "allow_from: 192.0.2.7"}
	r := newAdminRig(t, settings)
	push := func(id, forwardedFor string) int {
		t.Helper()
		contentType, body, err := (&pap.Document{Operation: r.page(id, 0, "5550100")}).Marshal(pap.WriteOptions{})
		must.Succeed(t, err)
		request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, r.URL()+"/pap", bytes.NewReader(body))
		must.Succeed(t, err)
		request.Header = http.Header{"Content-Type": {contentType}, "X-Forwarded-For": {forwardedFor}}
		response, err := http.DefaultClient.Do(request)
		must.Succeed(t, err)
		must.Succeed(t, response.Body.Close())
		return response.StatusCode
	}
	gt.Equal(t, "a header from anyone", push("p1", "192.0.2.7"), http.StatusUnauthorized)

	settings.top = "trusted_proxies: 127.0.0.1"
	r.reload(settings)
	gt.Equal(t, "a header from the proxy", push("p2", "192.0.2.7"), http.StatusAccepted)
	gt.Equal(t, "a header that the client began", push("p3", "192.0.2.7, 198.51.100.9"), http.StatusUnauthorized)
	gt.Equal(t, "the account of what was accepted", r.message(string(r.PushID("ward", "p2"))).Account, "ward")
	gt.Contains(t, "the log", r.Log(), "from=198.51.100.9")
	gt.Equal(t, "the console, from afar and without a token", r.ask("GET /", "", "X-Forwarded-For: 192.0.2.7").Status, http.StatusForbidden)
}
