package pap_test

import (
	"bufio"
	"bytes"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/pagebridge/pagebridge/pap"
)

const (
	pushID  = "lab-41@hospital.example"
	address = "WAPPUSH=+15550100/TYPE=PLMN@ppg.example"
	page    = "Bed 12: K+ 6.1\r\nCall the lab"
	samples = "../testdata/pap"
)

var moment = time.Date(2031, 9, 30, 8, 15, 0, 0, time.UTC)

// sample returns the body of a file in testdata, and the label of a raw request.
func sample(tb testing.TB, name string) ([]byte, pap.ReadOptions) {
	tb.Helper()
	data, err := os.ReadFile(filepath.Join(samples, name))
	if err != nil {
		tb.Fatal(err)
	}
	if !strings.HasSuffix(name, ".http") {
		return data, pap.ReadOptions{}
	}
	req, err := http.ReadRequest(bufio.NewReader(bytes.NewReader(data)))
	if err != nil {
		tb.Fatal(err)
	}
	if data, err = io.ReadAll(req.Body); err != nil {
		tb.Fatal(err)
	}
	return data, pap.ReadOptions{ContentType: req.Header.Get("Content-Type")}
}

func kinds(doc *pap.Document) string {
	var list []string
	for _, d := range doc.Deviations {
		list = append(list, d.Kind)
	}
	slices.Sort(list)
	return strings.Join(slices.Compact(list), " ")
}

func plainPush() *pap.Push {
	return &pap.Push{
		PushID:    pushID,
		Addresses: []string{address},
		Content:   pap.Entity{ContentType: "text/plain", Body: []byte(page)},
	}
}

func TestPushDialects(t *testing.T) {
	withLF := func(p *pap.Push) { p.Content.Body = []byte("Bed 12: K+ 6.1\nCall the lab") }
	tests := []struct {
		file    string
		kinds   string
		version pap.Version
		differs func(*pap.Push) // from plainPush
	}{
		{file: "clean"},
		{file: "type-unquoted", kinds: "content-type"},
		{file: "start-unquoted", kinds: "content-type"},
		{file: "start-names-second-part", kinds: "parts"},
		{file: "type-in-capitals"},
		{file: "boundary-with-signs"},
		{file: "boundary-not-given", kinds: "content-type"},
		{file: "line-ends-lf", kinds: "line-ends", differs: withLF},
		{file: "line-ends-mixed", kinds: "line-ends", differs: withLF},
		{file: "blank-line-first"},
		{file: "preamble-and-epilogue"},
		{file: "no-closing-boundary", kinds: "boundary"},
		{file: "last-boundary-open", kinds: "boundary"},
		{file: "no-blank-after-headers", kinds: "part-headers", differs: func(p *pap.Push) {
			p.Content.Body = []byte("Dose: 5 mg\r\nCall the lab")
		}},
		{file: "indented", kinds: "indentation"},
		{file: "blank-before-headers", kinds: "part-headers"},
		{file: "base64"},
		{file: "base64-unpadded", kinds: "encoding"},
		{file: "quoted-printable"},
		{file: "latin1", differs: func(p *pap.Push) {
			p.SourceReference = "Hôpital"
			p.Content = pap.Entity{ContentType: "text/plain; charset=ISO-8859-1", Body: []byte("5 \xb5g")}
		}},
		{file: "latin1-in-header", differs: func(p *pap.Push) { p.SourceReference = "Hôpital" }},
		{file: "us-ascii", differs: func(p *pap.Push) { p.Content.ContentType += "; charset=us-ascii" }},
		{file: "byte-order-mark"},
		{file: "doctype-none", kinds: "doctype"},
		{file: "doctype-unversioned", kinds: "version"},
		{file: "doctype-2.0", version: pap.Version20},
		{file: "doctype-2.1-wapforum", version: pap.Version21},
		{file: "doctype-2.1-oma", version: pap.Version21},
		{file: "doctype-subset", version: pap.Version20},
		{file: "higher-minor-version", version: pap.Version21},
		{file: "replace", version: pap.Version20, differs: func(p *pap.Push) {
			p.ReplacePushID, p.ReplaceMethod = "lab-40@hospital.example", pap.ReplacePendingOnly
		}},
		{file: "white-space", kinds: "prolog"},
		{file: "addresses", kinds: "address", differs: func(p *pap.Push) {
			p.Addresses = []string{
				"3F00A1C2", "5550100", "wappush=+15550101/type=plmn@ppg.example", "WAPPUSH=+15550102/TYPE=PLMN",
				"WAPPUSH=5550103@ppg.example", "WAPPUSH=+15550104%3A7874/TYPE=PLMN@ppg.example",
			}
		}},
		{file: "timestamp-lower-case", kinds: "timestamp", differs: func(p *pap.Push) { p.DeliverBefore = moment }},
		{file: "notify-path", kinds: "notify-address", differs: func(p *pap.Push) { p.NotifyTo = "/results" }},
	}
	for _, tt := range tests {
		t.Run(tt.file, func(t *testing.T) {
			doc, err := pap.Read(sample(t, tt.file+".http"))
			if err != nil {
				t.Fatal(err)
			}
			want := plainPush()
			if tt.differs != nil {
				tt.differs(want)
			}
			if diff := cmp.Diff(pap.Operation(want), doc.Operation); diff != "" {
				t.Errorf("(-want +got):\n%s", diff)
			}
			if kinds(doc) != tt.kinds || doc.Version != max(tt.version, pap.Version10) {
				t.Errorf("got version %s and %q, want %s and %q", doc.Version, doc.Deviations, tt.version, tt.kinds)
			}
		})
	}
}

func TestAnswerDialects(t *testing.T) {
	tests := []struct {
		file  string
		kinds string
		want  pap.Operation
	}{
		{"answer-spaced-code", "", &pap.PushResponse{
			PushID: pushID, SenderName: "ppg.example; WAP/1.3", SenderAddress: "/wappush", ReplyTime: moment, Code: 1001, Desc: "Taken",
		}},
		{"answer-bad-message", "", &pap.BadMessage{Code: 2000, Desc: "Not understood", Fragment: "cancel-message"}},
		{"answer-bad-message-no-code", "missing", &pap.BadMessage{Code: 2000, Fragment: "cancel-message"}},
		{"answer-unreadable-time", "timestamp", &pap.PushResponse{PushID: pushID, Code: 2503}},
		{"notification", "value", &pap.ResultNotification{
			PushID: pushID, EventTime: moment, State: pap.StateCancelled, Code: 2008, Address: address,
		}},
	}
	for _, tt := range tests {
		t.Run(tt.file, func(t *testing.T) {
			doc, err := pap.Read(sample(t, tt.file+".xml"))
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(tt.want, doc.Operation); diff != "" || kinds(doc) != tt.kinds {
				t.Errorf("deviations %q, want %q; (-want +got):\n%s", doc.Deviations, tt.kinds, diff)
			}
		})
	}
}

func TestOnlyAPeerThatListsVersionsIsToldOurs(t *testing.T) {
	for file, listed := range map[string][]string{"doctype-subset.http": {"2.0", "1.*"}, "doctype-2.0.http": nil} {
		doc, err := pap.Read(sample(t, file))
		if err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(doc.SupportedVersions, listed) {
			t.Errorf("%s lists %q, want %q", file, doc.SupportedVersions, listed)
		}
		answer := marshal(t, doc.Refuse(pap.CodeForbidden, ""))
		if bytes.Contains(answer, []byte("wap-pap-ver")) != (listed != nil) {
			t.Errorf("%s is answered with %s", file, answer)
		}
	}
}

// Kannel's samples are read where Debian's kannel-extras installs them, and
// framed as its test_ppg frames them.
func TestKannelSamples(t *testing.T) {
	control, errControl := os.ReadFile("/usr/lib/kannel/test/smstestppg.txt")
	content, errContent := os.ReadFile("/usr/lib/kannel/test/si.txt")
	if errControl != nil || errContent != nil {
		t.Skip("kannel-extras is not installed")
	}
	body := "\r\n--k\r\nContent-Type: application/xml\r\n\r\n" + string(control) +
		"\r\n--k\r\nContent-Type: text/vnd.wap.si\r\nX-WAP-Application-Id: 2\r\n\r\n" + string(content) + "\r\n--k--\r\n"
	doc, err := pap.Read([]byte(body), pap.ReadOptions{ContentType: `multipart/related; boundary=k; type="application/xml"`})
	if err != nil {
		t.Fatal(err)
	}
	push := doc.Operation.(*pap.Push)
	if !bytes.Equal(push.Content.Body, content) || len(push.Addresses) != 1 || push.QoS.Bearer != "sms" {
		t.Errorf("got %+v", push)
	}
}
