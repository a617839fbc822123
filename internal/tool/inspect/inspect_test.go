package inspect

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/gateway"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
)

const configuration = `
listen: 127.0.0.1:8080
accounts:
  - {name: ward, password: s3cret, sender_ids: "*@hospital.example"}
  - {name: lab, password: s3cret-too, strict: true}
links:
  - {name: metro, protocol: wctp, url: "https://carrier.example/wctp?key=s3cret", sender_id: gw, security_code: s3cret, max_length: 40}
  - {name: phones, protocol: pap, url: "https://ppg.example/pap", username: gw, password: s3cret}
routes: [{match: "555*", link: metro, fallback: phones}, {match: "7*", link: phones}]`

// post returns a raw HTTP request with a multipart body.
func post(target, body string) string {
	return fmt.Sprintf("POST %s HTTP/1.1\r\nHost: gateway\r\nContent-Type: %s\r\nContent-Length: %d\r\n\r\n%s", target, multipart, len(body), body)
}

// push returns a multipart body with the boundary "b", and no DOCTYPE.
func push(text string, recipients ...string) string {
	var addresses strings.Builder
	for _, to := range recipients {
		fmt.Fprintf(&addresses, `<address address-value="WAPPUSH=%s/TYPE=USER@gw"/>`, to)
	}
	return "--b\r\nContent-Type: application/xml\r\n\r\n" + `<pap><push-message push-id="p1">` + addresses.String() + "</push-message></pap>\r\n" +
		"--b\r\nContent-Type: text/plain; charset=utf-8\r\n\r\n" + text + "\r\n--b--\r\n"
}

const (
	multipart = `multipart/related; boundary=b; type="application/xml"`
	asWard    = "/pap?username=ward&password=s3cret"
)

func submit(originator string) string {
	return `<wctp-Operation wctpVersion="wctp-dtd-v1r1"><wctp-SubmitRequest><wctp-SubmitHeader><wctp-Originator ` + originator + `/>
<wctp-MessageControl messageID="m1"/><wctp-Recipient recipientID="5550100" authorizationCode="s3cret-pin"/></wctp-SubmitHeader>
<wctp-Payload><wctp-Alphanumeric>5 µg</wctp-Alphanumeric></wctp-Payload></wctp-SubmitRequest></wctp-Operation>`
}

func parse(t *testing.T, yaml string) *config.Config {
	t.Helper()
	cfg, err := gateway.ParseConfig([]byte(yaml), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

// printed returns the report on a file, which must hold no secret.
func printed(t *testing.T, file string) string {
	t.Helper()
	report, err := Inspect(parse(t, configuration), nil, strings.NewReader(file))
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if report.Print(&out); strings.Contains(out.String(), "s3cret") {
		t.Errorf("the report holds a secret:\n%s", &out)
	}
	return out.String()
}

func TestReportFollowsAPushToEachLink(t *testing.T) {
	report := printed(t, post(asWard, push("Bed 4: give 5 µg now, and then call the lab on 4410", "5550100", "7700", "5550101", "9")))
	for _, want := range []string{
		"Read as     PAP 1.0 push-message\nDeviation   doctype",
		"Account     ward, by its password\n",
		`= 5550100: route "555*", link metro, fallback phones` + "\n",
		`= 7700: route "7*", link phones` + "\n",
		"= 9: refused, 2002 ",
		"Verdict     accepted\n\nAnswer to the sender, HTTP 202",
		"To link metro in WCTP, for 5550100, part 2 of 2\n", "give 5 ug now",
		"To link phones in PAP, for 7700\n", "\n  Bed 4: give 5 µg now",
	} {
		gt.Contains(t, "the report", report, want)
	}
	gt.Equal(t, "requests shown", strings.Count(report, "To link"), 3)
}

func TestReportSaysWhoseARequestIsAndWhyItIsRefused(t *testing.T) {
	body := push("Hello", "5550100")
	for _, tt := range []struct{ name, file, want string }{
		{"a bare push", body, "ward, assumed"},
		{"a securityCode", submit(`senderID="a@hospital.example" securityCode="s3cret" miscInfo="s3cret-too"`), "ward, by its password"},
		{"a wrong securityCode", submit(`senderID="a@hospital.example" securityCode="s3cret?"`), "refused, 402"},
		{"an unknown sender", submit(`senderID="a@elsewhere.example" securityCode="s3cret"`), "refused, 401"},
		{"a wrong password", post("/pap?username=ward&password=s3cret?", body), "HTTP 401"},
		{"no password", post("/pap", body), "HTTP 401"},
		{"a strict account", post("/pap?username=lab&password=s3cret-too", body), "refused, 2000"},
		{"another path", post("/push?username=ward&password=s3cret", body), "refused, HTTP 404"},
		{"another method", strings.Replace(post(asWard, body), "POST", "PUT", 1), "refused, HTTP 405"},
		{"too large a body", post(asWard, push(strings.Repeat("x", 600<<10), "5550100")), "refused, 2000"},
		{"text without an ASCII form", push("薬", "5550100"), "refused, 3006"},
		{"a receipt", `<pap><resultnotification-message push-id="p1" message-state="delivered" code="1000"><address address-value="1"/></resultnotification-message></pap>`, "depends on the running gateway"},
		{"a question", `<pap><ccq-message><address address-value="7700"/></ccq-message></pap>`, "depends on the running gateway"},
		{"a poll", `<wctp-Operation wctpVersion="wctp-dtd-v1r1"><wctp-PollForMessages pollerID="p" securityCode="x"/></wctp-Operation>`, "depends on the running gateway"},
		{"JSON", post("/v1/messages?username=ward&password=s3cret", `{"to": ["5550100"], "text": "5 µg"}`), ">5 ug<"},
		{"wrong JSON", post("/v1/messages?username=ward&password=s3cret", `{"too": []}`), `refused, 400: There is no field "too"`},
		{"a cancellation in JSON", post("/v1/messages/1/cancel?username=ward&password=s3cret", ""), "depends on the running gateway"},
		{"a cancellation", `<pap><cancel-message push-id="p1"/></pap>`, "depends on the running gateway"},
	} {
		gt.Contains(t, "the report on "+tt.name, printed(t, tt.file), tt.want)
	}
}

func TestReportHoldsNothingThatATerminalObeys(t *testing.T) {
	report := printed(t, push("\x1b[2JGone", "7700"))
	gt.Contains(t, "the report", report, `\x1b[2JGone`)
	gt.Equal(t, "escapes", strings.Count(report, "\x1b"), 0)
}
