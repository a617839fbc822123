package scenario

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

func TestSecurityPAPNeedsAnAccountsPassword(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	for i, tt := range []struct {
		user, password, query string
		admitted              bool
	}{
		{"ward", papWardPassword, "", true},
		{"", "", "?username=ward&password=" + papWardPassword, true},
		{"", "", "?user=ward&password=" + papWardPassword, true},
		{"", "", "", false},
		{"ward", "", "", false},
		{"ward", papLabPassword, "", false},
		{"nobody", papWardPassword, "", false},
		{"gw", papProxyPassword, "", false},
		{"", "", "?user=ward&password=wrong", false},
	} {
		id := fmt.Sprint("p", i)
		contentType, body := papBody(t, pap.Version10, r.page(id, 0, "5550100"))
		answer := r.As(tt.user, tt.password).Post("/pap"+tt.query, contentType, body)
		code, _ := papVerdict(t, answer)
		if tt.admitted {
			gt.Equal(t, id, code, pap.CodeAccepted)
			continue
		}
		gt.Equal(t, id, fmt.Sprint(answer.Status, " ", code), "401 2001 Forbidden")
		gt.Contains(t, "challenge", answer.Header.Get("WWW-Authenticate"), "Basic realm=")
		gt.Equal(t, "stored", r.status(id), []string{"[] unknown 2004"})
	}
}

func TestSecurityAccountsDoNotSeeEachOthersPushes(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	lab := r.As("lab", papLabPassword)
	r.hold("p1", "5550100")
	for _, id := range []string{"p1", string(r.PushID("ward", "p1"))} {
		gt.Equal(t, "status", gt.Is[*pap.StatusQueryResponse](t, lab.PAP(pap.Version20, &pap.StatusQuery{PushID: id})).Results[0].Code, 2004)
		gt.Equal(t, "cancel", gt.Is[*pap.CancelResponse](t, lab.PAP(pap.Version20, &pap.Cancel{PushID: id})).Results[0].Code, 2004)
	}
	for _, ids := range [][2]string{{"p2", "p1"}, {"p1", ""}} {
		push := r.page(ids[0], 0, "5550100")
		push.NotifyTo, push.ReplacePushID = "", ids[1]
		gt.Equal(t, "lab's own "+ids[0], gt.Is[*pap.PushResponse](t, lab.PAP(pap.Version20, push)).Code, pap.CodeAccepted)
	}
	gt.Equal(t, "ward's push", r.status("p1"), []string{"[5550100] pending 1001"})
}

func TestSecurityAccountIsHeldToItsLinksAndRecipients(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{ward: `links: [metro], recipients: ["555*", "9*"]`})
	for _, to := range []string{"9550100", "5660100"} {
		r.push(r.page("p1", 0, to), pap.CodeForbidden)
		r.push(r.page("p1", 0, "WAPPUSH="+to+"/TYPE=USER@555"), pap.CodeForbidden)
		r.capabilities(to, pap.CodeForbidden)
		r.post(papRequest("m1", to), 403)
	}
	r.push(r.page("p1", 0, "5550100", "9550100"), pap.CodeAccepted)
	r.ends("p1", "delivered 1000 unconfirmed", "undeliverable 2001")
	gt.Equal(t, "pages and pushes", [2]int{len(r.metro.pages.All()), len(r.phones.all.All())}, [2]int{1, 0})
}

func TestSecurityResultsGoOnlyToCallbacks(t *testing.T) {
	t.Parallel()
	other := gt.NewListener(t)
	r := newPAPRig(t, papSettings{})
	host := strings.TrimPrefix(r.app.URL, "http://")
	for _, url := range []string{
		other.URL + "/pap", r.app.URL + "/paperwork", r.app.URL + "/pap/../admin", r.app.URL + "/pap/%2e%2e/admin", "/admin",
		"https://" + host + "/pap", "http://user:word@" + host + "/pap", strings.TrimPrefix(other.URL, "http:") + "/pap",
	} {
		push, request := r.page("p1", 0, "5550100"), papRequest("m1", "5550100")
		push.NotifyTo, request.Control.SendResponsesToID = url, url
		r.push(push, pap.CodeForbidden)
		if strings.HasPrefix(url, other.URL) {
			result, _ := r.ward.WCTP(wctp.Version13, request).Result()
			gt.Equal(t, "WCTP accepted "+url, result.OK, false)
		}
	}
	push := r.page("p1", 0, "5550100")
	push.NotifyTo = "/pap/x/../p1"
	r.push(push, pap.CodeAccepted)
	r.ends("p1", "delivered 1000 unconfirmed")
	gt.Equal(t, "posts to another server", len(other.Posts.All()), 0)
}

func TestSecurityNoRedirectIsFollowed(t *testing.T) {
	t.Parallel()
	other := gt.NewListener(t)
	r := newPAPRig(t, papSettings{phones: "receipts: false"})
	for i, tt := range []struct {
		peer *gt.Peer
		to   string
	}{{r.metro.Peer, "5550100"}, {r.phones.Peer, "9550100"}, {r.app.Peer, "5550100"}} {
		tt.peer.Misbehave(func(w http.ResponseWriter, request *http.Request) {
			tt.peer.Behave()
			http.Redirect(w, request, other.URL, http.StatusTemporaryRedirect)
		})
		id := fmt.Sprint("p", i)
		r.push(r.page(id, 0, tt.to), pap.CodeAccepted)
		r.ends(id, "delivered 1000 unconfirmed")
	}
	gt.Equal(t, "posts to another server", len(other.Posts.All()), 0)
}

func TestSecurityNoEntityIsExpandedOrFetched(t *testing.T) {
	t.Parallel()
	other := gt.NewListener(t)
	r := newPAPRig(t, papSettings{})
	doctype := func(root string) string {
		return fmt.Sprintf(`<!DOCTYPE %s SYSTEM "%s/dtd" [<!ENTITY a "55"><!ENTITY b SYSTEM "%[2]s/entity">]>`, root, other.URL)
	}
	for _, entity := range []string{"&a;", "&b;"} {
		code, desc := papVerdict(t, r.ward.Post("/pap", "application/xml", []byte(doctype("pap")+`<pap><cancel-message push-id="`+entity+`"/></pap>`)))
		gt.Equal(t, desc, code, pap.CodeBadRequest)
		r.pushContent("p1", "text/vnd.wap.si", doctype("si")+"<si><indication>"+entity+" mg</indication></si>", pap.CodeTransformationFailure)
		body := doctype("wctp-Operation") + `<wctp-Operation wctpVersion="wctp-dtd-v1r1"><wctp-VersionQuery inquirer="` + entity + `"/></wctp-Operation>`
		gt.Equal(t, "WCTP", limitWCTPCode(t, r.ward.Post("/wctp", wctp.ContentType, []byte(body))), 301)
	}
	gt.Equal(t, "requests to another server", len(other.Posts.All()), 0)
}

func TestSecurityForgedReceiptChangesNothing(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	r.push(r.page("p1", pap.DeliveryConfirmed, "5550100", "9550100"), pap.CodeAccepted)
	r.taken("p1")
	issued := r.metro.pages.Next(t).Control.MessageID
	forged := []string{"p1", string(r.PushID("ward", "p1")), issued[1:], issued + "0"}
	for _, i := range []int{0, len(issued) / 2, len(issued) - 2} {
		other := "7"
		if issued[i] == '7' {
			other = "6"
		}
		forged = append(forged, issued[:i]+other+issued[i+1:])
	}
	for _, id := range forged {
		result, _ := r.As("", "").WCTP(wctp.Version13, &wctp.StatusInfo{Header: papResponseHeader(id), Notification: wctp.NotificationDelivered}).Result()
		gt.Equal(t, "WCTP took "+id, result.OK, false)
		answer := r.ward.PAP(pap.Version10, &pap.ResultNotification{PushID: id, Address: "9550100", State: pap.StateDelivered, Code: pap.CodeOK})
		gt.Equal(t, "PAP's code for "+id, gt.Is[*pap.ResultNotificationResponse](t, answer).Code, pap.CodePushIDNotFound)
	}
	gt.Equal(t, "status", r.status("p1"), []string{"[5550100] pending 1001", "[9550100] pending 1001"})
}

func TestSecurityRequestHeadersAreNotPassedOn(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{})
	var seen gt.Inbox[string]
	r.phones.Misbehave(func(w http.ResponseWriter, request *http.Request) {
		body, _ := io.ReadAll(request.Body)
		user, password, _ := request.BasicAuth()
		seen.Add(fmt.Sprint(user, ":", password, " ", request.Header, string(body)))
		request.Body = io.NopCloser(bytes.NewReader(body))
		r.phones.ServeHTTP(w, request)
	})
	contentType, body := papBody(t, pap.Version10, r.page("p1", 0, "9550100"))
	r.raw(fmt.Appendf(nil, "POST /pap?user=ward&password=%s HTTP/1.0\r\nCookie: private\r\nX-Wap-Private: 1\r\nContent-Type: %s\r\nContent-Length: %d\r\n\r\n%s",
		papWardPassword, contentType, len(body), body))
	request := seen.Next(t)
	gt.Contains(t, "credentials", request, "gw:"+papProxyPassword+" ")
	gt.Equal(t, "passed on", strings.Contains(strings.ToLower(request), "private") || strings.Contains(request, papWardPassword), false)
	r.Await(r.PushID("ward", "p1"), func(d *bus.Delivery) bool { return d.Queued })
}
