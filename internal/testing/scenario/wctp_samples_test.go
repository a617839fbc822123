package scenario

import (
	"bufio"
	"bytes"
	"cmp"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/wctp"
)

const wctpSampleDir = "../../../testdata/wctp"

// wctpSamples says, for each sample, what a forgiving account gets, and which
// deviation a strict one is refused for.
var wctpSamples = map[string]struct {
	code wctp.Code // 200 if zero
	kind string
	text string // of the page, if it is not the usual one
}{
	"submit": {}, "submit-timestamp-epoch": {}, "client-submit": {}, "multi": {}, "poll": {},
	"indented": {}, "version-upper": {}, "message-id-counter": {}, "time-comma-midnight": {}, "ihe-v1r1": {},
	"submit-mcr":             {text: "Asystole, bed 4 [{Accept A} {Busy }]"},
	"ihe-v1r2":               {text: "Asystole, bed 4 [{Accept A} {Busy }]"},
	"submit-binary":          {text: "bytes 000102fdfeff"},
	"submit-binary-standard": {text: "bytes 2061d10d803c20"},
	"submit-accents":         {text: "Zoe Muller: 5 ug"},
	"utf-16":                 {text: "Zoe Muller: 5 ug"},
	"preformatted":           {text: "  HR  40\n  BP  80\n"},

	"boolean-upper": {kind: "value"}, "priority-true": {kind: "value"},
	"client-message-control": {kind: "misplaced"}, "client-security-code": {kind: "misplaced"},
	"doctype-first": {kind: "prolog"}, "doctype-missing": {kind: "doctype"},
	"form-encoded": {kind: "form"}, "form-raw": {kind: "form"},
	"time-space": {kind: "timestamp"}, "time-zulu": {kind: "timestamp"},
	"version-at-odds": {kind: "version"}, "version-filename": {kind: "version"},
	"version-missing": {kind: "version"}, "version-number": {kind: "version"},
	"empty-attributes":  {kind: "empty-attribute"},
	"html-entity":       {kind: "html-entity", text: "Renee: 5 ug"},
	"message-id-long":   {kind: "length"},
	"name-case":         {kind: "name-case"},
	"out-of-order":      {kind: "element-order"},
	"unknown-attribute": {kind: "unknown-attribute"},

	"refused-cut-short":      {code: wctp.CodeCannotParse},
	"refused-markup":         {code: wctp.CodeInvalidDocument},
	"refused-time":           {code: wctp.CodeInvalidTime},
	"refused-two-recipients": {code: wctp.CodeInvalidDocument},
	"refused-version":        {code: wctp.CodeVersionNotSupported},
	"reply":                  {code: wctp.CodeUnknownMessage},
	"status":                 {code: wctp.CodeUnknownMessage},

	"poll-response":             {code: wctp.CodeOperationNotSupported},
	"poll-response-bad-message": {code: wctp.CodeOperationNotSupported},
	"poll-response-bad-xml":     {code: wctp.CodeOperationNotSupported},
	"success-padded":            {code: wctp.CodeOperationNotSupported},
}

// startSamples starts a gateway for the account that wrote the samples.
func startSamples(t *testing.T, strict bool) *wctpRig {
	t.Helper()
	r := startWCTP(t, wctpSetup{})
	r.Reload(fmt.Sprintf(`
accounts: [{name: ward, password: s3cret, sender_ids: ["*@hospital.example"], poller_id: hospital.example, strict: %t}]
links: [{name: metro, protocol: wctp, url: %q, sender_id: gw@bridge.example, version: v1r3, concurrency: 1}]
routes: [{match: "*", link: metro}]
limits: {schedule_ahead: 1500d}`, strict, r.metro.URL))
	return r
}

// wctpSample reads a sample, with its dates moved so that they lie ahead.
func wctpSample(t *testing.T, name string) []byte {
	t.Helper()
	body, err := os.ReadFile(filepath.Join(wctpSampleDir, name+".xml"))
	if err != nil {
		t.Fatal(err)
	}
	return bytes.ReplaceAll(body, []byte("2031-"), fmt.Appendf(nil, "%d-", time.Now().Year()+2))
}

// overTCP sends a request as it is. The answer must be in the one form that
// every client reads.
func (r *wctpRig) overTCP(head string, length int, body []byte) *wctp.Document {
	t := r.t
	t.Helper()
	conn, err := net.Dial("tcp", strings.TrimPrefix(r.URL(), "http://"))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	if _, err := fmt.Fprintf(conn, "%s\r\nContent-Length: %d\r\n\r\n%s", head, length, body); err != nil {
		t.Fatal(err)
	}
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err != nil || response.Status != "200 OK" || response.TransferEncoding != nil || response.ContentLength != int64(len(answer)) {
		t.Fatalf("the answer has status %q, encoding %q and length %d for %d bytes: %v", response.Status, response.TransferEncoding, response.ContentLength, len(answer), err)
	}
	return gt.ValidWCTP(t, answer)
}

func (r *wctpRig) postSample(name string) wctp.Result {
	r.t.Helper()
	body := wctpSample(r.t, name)
	result, _ := r.overTCP("POST /wctp HTTP/1.1\r\nHost: gateway\r\nContent-Type: text/xml", len(body), body).Result()
	return result
}

// accepted collects the messages that the gateway stores.
func (r *wctpRig) accepted() *gt.Inbox[*bus.Message] {
	var messages gt.Inbox[*bus.Message]
	follower := r.Store().Follow(0, func(e *bus.Event) {
		if e.Message != nil {
			messages.Add(e.Message)
		}
	}, func(error) {}) // it goes on, and a message that it missed fails the test
	var running sync.WaitGroup
	running.Go(func() { follower.Run(r.t.Context()) })
	r.t.Cleanup(running.Wait)
	return &messages
}

func TestWCTPSamplesAreTakenWithTheirDeviationsRecorded(t *testing.T) {
	t.Parallel()
	r := startSamples(t, false)
	files, _ := filepath.Glob(wctpSampleDir + "/*.xml")
	gt.Equal(t, "samples", len(files), len(wctpSamples))
	accepted := r.accepted()
	for name, want := range wctpSamples {
		result := r.postSample(name)
		gt.Equal(t, name, result.Code, cmp.Or(want.code, wctp.CodeOK))
		if !result.OK || name == "poll" {
			continue
		}

		m := accepted.Next(t)
		var kinds []string
		for _, d := range m.Deviations {
			kinds = append(kinds, d.Kind)
		}
		gt.Equal(t, "the deviations of "+name, strings.Join(slices.Compact(kinds), " "), want.kind)
		if !m.Options.NotBefore.IsZero() {
			continue // it is held
		}
		for range m.Recipients {
			gt.Equal(t, "the page of "+name, wctpWords(r.metro.Pages.Next(t).Payload), cmp.Or(want.text, "Bed 12: K+ 6.1, call 4410"))
		}
	}
}

func TestWCTPSamplesThatDeviateAreRefusedByAStrictAccount(t *testing.T) {
	t.Parallel()
	r := startSamples(t, true)
	for name, want := range wctpSamples {
		if want.code != 0 {
			continue
		}
		result := r.postSample(name)
		if want.kind == "" {
			gt.Equal(t, name, result.Code, wctp.CodeOK)
		} else {
			gt.Equal(t, name, result.Code, wctp.CodeInvalidDocument)
			gt.Contains(t, name, result.Body, want.kind+": ")
		}
	}
}

func TestWCTPIsServedOverOldHTTP(t *testing.T) {
	t.Parallel()
	r := startSamples(t, false)
	body := wctpSample(t, "submit")
	for _, head := range []string{
		"POST /wctp HTTP/1.0",
		"POST /WCTP HTTP/1.0\r\nContent-Type: application/x-www-form-urlencoded",
		"POST " + r.URL() + "/wctp HTTP/1.0\r\nContent-Type: text/plain",
	} {
		r.answered(wctp.CodeOK, r.overTCP(head, len(body), body))
	}

	// This client counts characters, so the end of its document is cut off.
	body = bytes.TrimSpace(bytes.Replace(body, []byte("Bed"), []byte("Béd"), 1))
	result, _ := r.answered(wctp.CodeCannotParse, r.overTCP("POST /wctp HTTP/1.0", len(body)-1, body)).Result()
	gt.Contains(t, "cause", result.Body, "Content-Length")
}

// net/http chunks an answer of more than 2 KiB unless it is told the length.
func TestWCTPLongAnswerIsNotChunked(t *testing.T) {
	t.Parallel()
	r := startWCTP(t, wctpSetup{})
	var recipients []string
	for i := range 200 {
		recipients = append(recipients, fmt.Sprint("nobody", i))
	}
	body, err := (&wctp.Document{Version: wctp.Version12, Operation: wctpMulti(true, recipients...)}).Marshal(wctp.WriteOptions{})
	if err != nil {
		t.Fatal(err)
	}
	answer := r.overTCP("POST /wctp HTTP/1.1\r\nHost: gateway", len(body), body)
	gt.Equal(t, "failed recipients", len(gt.Is[*wctp.SendMsgMultiResponse](t, answer.Operation).FailedRecipients), 200)
}
