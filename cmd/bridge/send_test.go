package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/send"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/internal/tool/sim/ppg"
)

// startGateway routes 555 to a carrier, 666 to one without receipts, and 7 to a push proxy.
func startGateway(t *testing.T) (*gt.Gateway, *gt.Carrier) {
	t.Helper()
	metro, phones := gt.NewCarrier(t, carrier.Options{}), gt.NewPPG(t, ppg.Options{})
	return gt.Start(t, fmt.Sprintf(`
accounts: [{name: ward, password: s3cret, sender_ids: "*@hospital.example"}]
links:
  - {name: metro, protocol: wctp, url: %[1]q, sender_id: gw}
  - {name: rural, protocol: wctp, url: %[1]q, sender_id: gw, receipts: false}
  - {name: phones, protocol: pap, url: %[2]q}
routes: [{match: "555*", link: metro}, {match: "666*", link: rural}, {match: "7*", link: phones}]`, metro.URL, phones.URL)), metro
}

// sendJSON runs send, and returns its results.
func sendJSON(t *testing.T, code int, args ...string) (results []send.Result) {
	t.Helper()
	stdout, _ := run(t, code, append([]string{"send", "--json", "Call the lab"}, args...)...)
	if err := json.Unmarshal([]byte(stdout), &results); err != nil {
		t.Fatalf("%v, in %q", err, stdout)
	}
	return results
}

func TestSendClaimsNoMoreThanIsKnown(t *testing.T) {
	t.Parallel()
	g, _ := startGateway(t)
	for _, tt := range []struct {
		flags     string
		code      int
		pap, wctp string
	}{
		{"--to 5550100", exitOK, "accepted 1001", "accepted 200"},
		{"--to 5550100 --wait", exitOK, "delivered 1000", "delivered 200"},
		{"--to 7700900123 --wait", exitOK, "delivered 1000", "delivered 200"},
		{"--to 5550403 --wait", exitFailure, "failed 2002", "failed 403"},
		{"--to 999", exitFailure, "failed 2002", "failed 403"},
		{"--to 5550100 --password wrong", exitFailure, "failed 0", "failed 402"},
		{"--to 6660100 --wait", exitUnknown, "unconfirmed 1000", "unconfirmed 218"},
		{"--to 5550105 --wait", exitUnknown, "unknown 4000", "unknown 500"},
		{"--to 5550100 --to 5550403 --to 5550100 --wait", exitFailure, "delivered 1000, failed 2002", "delivered 200, failed 403"},
	} {
		for protocol, want := range map[string]string{"pap": tt.pap, "wctp": tt.wctp} {
			t.Run(protocol+" "+tt.flags, func(t *testing.T) {
				t.Parallel()
				args := strings.Fields("--user ward --password s3cret --url " + g.URL() + " --protocol " + protocol + " " + tt.flags)
				var got []string
				for _, r := range sendJSON(t, tt.code, args...) {
					got = append(got, fmt.Sprint(r.Status, " ", r.Code))
				}
				gt.Equal(t, "results", strings.Join(got, ", "), want)
			})
		}
	}
}

func TestSendThatStopsWaitingCallsThePageUnknown(t *testing.T) {
	t.Parallel()
	g, metro := startGateway(t)
	for _, protocol := range []string{"pap", "wctp"} {
		sender := start(t, "", "send", "--url", g.URL(), "--protocol", protocol, "-u", "ward", "--password=s3cret", "--to=5550103", "--wait", "Call the lab")
		metro.Pages.Next(t)
		sender.interrupt()
		stdout, _ := sender.ends(t, exitUnknown)
		gt.Contains(t, "the result", stdout, "5550103  unknown")
	}
}

func TestSendTellsAPageThatDidNotLeaveFromOneThatMayHave(t *testing.T) {
	t.Parallel()
	var requests gt.Inbox[string]
	peer := gt.NewPeer(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(r.URL.Path)
		if _, _ = io.Copy(io.Discard, r.Body); strings.HasPrefix(r.URL.Path, "/drops") {
			panic(http.ErrAbortHandler)
		}
		http.NotFound(w, r)
	}))
	for _, protocol := range []string{"/pap", "/wctp"} {
		gt.Equal(t, "at a wrong path", sendJSON(t, exitFailure, "-u", "ward", "--to=1", "--url", peer.URL+protocol)[0].Status, send.Failed)
		gt.Equal(t, "without an answer", sendJSON(t, exitUnknown, "-u", "ward", "--to=1", "--url", peer.URL+"/drops"+protocol)[0].Status, send.Unknown)
	}
	gt.Equal(t, "requests", requests.All(), []string{"/pap", "/drops/pap", "/wctp", "/drops/wctp"})
}

func TestSendPassesOnTheTextAndTheOptions(t *testing.T) {
	t.Setenv("BRIDGE_PASSWORD", "s3cret")
	g, metro := startGateway(t)
	const text = "K+ <3.5 & \"falling\"\n--\nCall 4410"
	for _, sender := range []string{"--user=ward", "--from=nurse@hospital.example"} {
		stdin := "\ufeff" + strings.ReplaceAll(text+"\n", "\n", "\r\n")
		start(t, stdin, "send", "--url", g.URL(), sender, "--to=5550100", "--priority=HIGH", "--confirmed").ends(t, exitOK)
		page := metro.Pages.Next(t)
		gt.Equal(t, "text", page.Text, text)
		gt.Contains(t, "the page", string(page.Raw), `deliveryPriority="HIGH"`)
		gt.Contains(t, "the page", string(page.Raw), `notifyWhenDelivered="true"`)
	}

	id := sendJSON(t, exitOK, "--url", g.URL(), "--user=ward", "--to=+555 0100")[0].ID
	gt.Equal(t, "the recipient of the push with the printed id", g.Await(g.PushID("ward", id), (*bus.Delivery).Final)[0].To, "5550100")
	gt.Equal(t, "--confirmed without receipts", sendJSON(t, exitFailure, "--url", g.URL(), "--user=ward", "--to=6660100", "--confirmed")[0].Code, 3007)
}

func TestSendRefusesAMistakeBeforeSending(t *testing.T) {
	t.Parallel()
	peer := gt.NewListener(t)
	for line, want := range map[string]string{
		"Hello":                             `"to" not set`,
		"--to 1 Call the lab":               "put it in quotes",
		"--to 1,2 Hello":                    "repeat the flag",
		"--to 1":                            "the text is empty",
		"--to 1 5\xb5g":                     "neither UTF-8",
		"--to 1 --protocol wctp Hello":      "WCTP needs a sender",
		"--to 1 --password s3cret Hello":    "no --user",
		"--to 1 --priority urgent Hello":    "high, low, medium, normal",
		"--to 1 --timeout 0s Hello":         "more than 0",
		"--to 1 --url localhost:8080 Hello": "http://",
	} {
		_, stderr := run(t, exitUsage, strings.Fields("send --url "+peer.URL+" "+line)...)
		gt.Contains(t, "the error for "+line, stderr, want)
	}
	gt.Equal(t, "requests", len(peer.Posts.All()), 0)
}
