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

	gt "github.com/pagebridge/pagebridge/internal/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/sim/carrier"
)

// ofTheMoment matches the attributes that only a running gateway can fill in, and
// the one that a report masks.
var ofTheMoment = regexp.MustCompile(` (reply-time|submitTimestamp|sender-address|sendResponsesToID|wctpToken|trackingNumber|messageID|miscInfo)="[^"]*"`)

func timeless(body []byte) string { return ofTheMoment.ReplaceAllString(string(body), "") }

// Inspection is only of use while it agrees with the gateway.
func TestEverySampleGetsTheAnswerAndThePageThatItsReportShows(t *testing.T) {
	files, err := filepath.Glob("../../testdata/[pw]*/[a-z]*")
	if err != nil {
		t.Fatal(err)
	}
	files = slices.DeleteFunc(files, func(file string) bool { return filepath.Base(file) == "profile.xml" }) // a part of a request
	metro := gt.NewCarrier(t, carrier.Options{})
	yaml := func(account string, strict bool) string {
		return fmt.Sprintf(`
listen: 127.0.0.1:0
accounts: [{name: %s, password: s3cret, sender_ids: "*@hospital.example", callbacks: %[2]q, strict: %[3]t}]
links: [{name: metro, protocol: wctp, url: %[2]q, sender_id: gw, version: v1r3, networks: gsm, bearers: sms}]
routes: [{match: "*", link: metro}]`, account, metro.URL, strict)
	}
	g := gt.Start(t, yaml("ward", false))

	var answers, pages int
	for i, file := range files {
		for _, strict := range []bool{false, true} {
			account := fmt.Sprintf("ward-%d-%t", i, strict) // so that no sample repeats another
			g.Reload(yaml(account, strict))
			data, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			cfg := parse(t, yaml(account, strict))
			report, err := Inspect(cfg, cfg.Account(account), bytes.NewReader(data))
			if err != nil {
				t.Fatalf("%s: %v", file, err)
			}
			if report.answer.status == 0 {
				continue
			}

			request, _ := load(bytes.NewReader(data))
			body, _ := io.ReadAll(request.Body)
			answer := g.As(account, "s3cret").Post("/"+string(request.protocol()), request.Header.Get("Content-Type"), body)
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
	}
	if answers < len(files) || pages < len(files)/2 {
		t.Errorf("%d samples gave only %d answers and %d pages to compare", len(files), answers, pages)
	}
}
