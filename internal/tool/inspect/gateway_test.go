package inspect

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
)

// ofTheMoment matches the attributes that only a running gateway can fill in, and
// the one that a report masks.
var ofTheMoment = regexp.MustCompile(` (reply-time|submitTimestamp|sender-address|sendResponsesToID|wctpToken|trackingNumber|messageID|miscInfo)="[^"]*"`)

func timeless(body []byte) string { return ofTheMoment.ReplaceAllString(string(body), "") }

// Inspection is only of use while it agrees with the gateway.
func TestEverySampleGetsTheAnswerAndThePageThatItsReportShows(t *testing.T) {
	files, err := filepath.Glob("../../../testdata/[pw]*/[a-z]*")
	if err != nil {
		t.Fatal(err)
	}
	files = slices.DeleteFunc(files, func(file string) bool { return filepath.Base(file) == "profile.xml" }) // a part of a request
	metro := gt.NewCarrier(t, carrier.Options{})
	yaml := fmt.Sprintf(`
listen: 127.0.0.1:0
links: [{name: metro, protocol: wctp, url: %q, sender_id: gw, version: v1r3, networks: gsm, bearers: sms, retry: {min: 5ms, max: 20ms}}]
routes: [{match: "*", link: metro}]
accounts:`, metro.URL)
	for i := range 2 * len(files) { // so that no sample repeats another
		yaml += fmt.Sprintf("\n  - {name: ward%d, password: s3cret, callbacks: %q, strict: %t}", i, metro.URL, i%2 == 1)
	}
	g, cfg := gt.Start(t, yaml), parse(t, yaml)

	var answers, pages int
	for i := range cfg.Accounts {
		account, file := &cfg.Accounts[i], files[i/2]
		data, err := os.ReadFile(file)
		if err != nil {
			t.Fatal(err)
		}
		report, err := Inspect(cfg, account, bytes.NewReader(data))
		if err != nil {
			t.Fatalf("%s: %v", file, err)
		}
		if report.answer.status == 0 {
			continue
		}

		request, _ := load(bytes.NewReader(data))
		body, _ := io.ReadAll(request.Body)
		answer := g.As(account.Name, "s3cret").Post("/"+string(request.endpoint(nil).Name()), request.Header.Get("Content-Type"), body)
		gt.Equal(t, "the status for "+file, report.answer.status, answer.Status)
		gt.Equal(t, "the answer to "+file, timeless(report.answer.body), timeless(answer.Body))
		answers++
		if len(report.outgoing) == 0 || slices.ContainsFunc(report.message, func(f field) bool { return f.label == "Not before" && f.text != "" }) {
			continue
		}
		var sent string
		for range report.recipients {
			sent += timeless(metro.Pages.Next(t).Raw)
		}
		gt.Contains(t, "the pages for "+file, sent, timeless(report.outgoing[0].body))
		pages++
	}
	if answers < len(files) || pages < len(files)/2 {
		t.Errorf("%d samples gave only %d answers and %d pages to compare", len(files), answers, pages)
	}
}
