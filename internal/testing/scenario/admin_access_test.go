package scenario

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
)

func TestAdminOnLoopbackKeepsOtherSitesOut(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{})
	for _, path := range []string{"/", "/messages", "/metrics", "/api/v1/messages"} {
		gt.Equal(t, path+" under another name", r.ask("GET "+path, "", "Host: localhost.example").Status, http.StatusForbidden)
		answer := r.ask("GET "+path, "", "Host: localhost:8081", "Origin: https://site.example")
		gt.Equal(t, path, answer.Status, http.StatusOK)
		gt.Equal(t, "who else may read "+path, answer.Header.Get("Access-Control-Allow-Origin"), "")
		gt.Contains(t, "the policy of "+path, answer.Header.Get("Content-Security-Policy"), "frame-ancestors 'none'")
	}
	for _, path := range []string{"/pause", "/api/v1/links/metro/pause"} {
		for _, header := range []string{"Sec-Fetch-Site: cross-site", "Sec-Fetch-Site: same-site", "Origin: http://127.0.0.1:1", "Origin: null"} {
			gt.Equal(t, path+" with "+header, r.ask("POST "+path, "link=metro", header).Status, http.StatusForbidden)
		}
		r.ask("GET "+path+"?link=metro", "")
	}
	r.settle("p1", "5550100") // so the link was not paused
}

func TestAdminTokenGuardsAllButTheProbes(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{top: "admin_token: " + adminToken})
	id := r.settle("private-id", "5550100")
	signIn := func(token, next string) gt.Answer {
		return r.ask("POST /signin", url.Values{"token": {token}, "next": {next}}.Encode())
	}
	gt.Equal(t, "the cookies of a wrong token", signIn("guess", "/").Header.Values("Set-Cookie"), nil)
	cookie, _, _ := strings.Cut(signIn(adminToken, "/").Header.Get("Set-Cookie"), ";")
	ways := []string{"Authorization: Bearer " + adminToken, "Cookie: " + cookie}

	for _, request := range []string{
		"GET /", "GET /messages", "GET /find?q=x", "GET /messages/" + id, "POST /messages/" + id, "POST /resume",
		"GET /refusals", "GET /audit", "GET /report", "GET /system", "GET /test", "GET /bulk/cancel?link=metro",
		"GET /metrics", "GET /api/v1/messages", "GET /api/v1/status", "POST /api/v1/links/metro/resume",
	} {
		const form = "link=metro&do=cancel&recipient=0"
		wrong := []string{"Accept: */*", "Authorization: Bearer "}
		if strings.HasSuffix(request, "/messages") { // each of these slows the next
			wrong = append(wrong, ways[0]+"x", ways[1]+"0")
		}
		for _, header := range wrong {
			answer := r.ask(request, form, header)
			gt.Equal(t, request+" with "+header, fmt.Sprint(answer.Status, strings.Contains(string(answer.Body), "private-id")), "401 false")
		}
		for _, header := range ways {
			gt.Equal(t, request+" succeeds with "+header, r.ask(request, form, header, "Host: gateway.example:"+portOf(r.AdminURL())).Status < 400, true)
		}
	}
	gt.Equal(t, "a session, from another site", r.ask("POST /pause", "link=metro", ways[1], "Sec-Fetch-Site: same-site").Status, http.StatusForbidden)
	gt.Equal(t, "probes", string(r.ask("GET /healthz", "").Body)+string(r.ask("GET /readyz", "").Body), "alive\nready\n")
	for next, want := range map[string]string{"/messages?state=failed": "./messages?state=failed", "//site.example": "./", `/\site.example`: "./", "https://site.example": "./"} {
		gt.Equal(t, "where "+next+" leads", signIn(adminToken, next).Header.Get("Location"), want)
	}

	r.reload(papSettings{top: "admin_token: another-" + adminToken})
	for _, header := range ways {
		gt.Equal(t, "after a new token, "+header, r.ask("GET /", "", header).Status, http.StatusUnauthorized)
	}
	gt.Equal(t, "the token is logged", strings.Contains(r.Log(), adminToken), false)
}

func portOf(url string) string { return url[strings.LastIndex(url, ":")+1:] }

func TestAdminIsAliveButNotReadyWhileTheStoreIsFull(t *testing.T) {
	t.Parallel()
	r := newAdminRig(t, papSettings{top: "nats: {dir: data, sync: interval, max_bytes: 1MiB}"})
	r.pause("phones")
	n := 0
	gt.Eventually(t, "the store to fill", func() bool {
		n++
		push := r.page(fmt.Sprint("p", n), 0, "9550100")
		push.Content.ContentType, push.Content.Body = "application/octet-stream", make([]byte, 300<<10)
		r.ward.PAP(0, push)
		return r.api().Ready(t.Context()) != nil
	})
	gt.Equal(t, "probes", string(r.ask("GET /healthz", "").Body)+string(r.ask("GET /readyz", "").Body), "alive\nthe store is full\n")
	gt.Contains(t, "the console", string(r.ask("GET /", "").Body), "The store is full")
	r.measures(`pagebridge_store_up 0`)
	gt.Equal(t, "cancelling", adminResults(r.api().Cancel(t.Context(), string(r.PushID("ward", "p1")), api.Selection{})), []string{"9550100 true Cancelled before it was sent"})
}
