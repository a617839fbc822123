package scenario

import (
	"bufio"
	"bytes"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

const (
	papSamples  = "../../../testdata/pap"
	papSampleID = "lab-41@hospital.example"
)

// dial opens a connection to the gateway, and writes the start of a request.
func (r *papRig) dial(request []byte) net.Conn {
	r.t.Helper()
	conn, err := net.Dial("tcp", strings.TrimPrefix(r.URL(), "http://"))
	if err != nil {
		r.t.Fatal(err)
	}
	r.t.Cleanup(func() { conn.Close() })
	_ = conn.SetDeadline(time.Now().Add(20 * time.Second))
	if _, err := conn.Write(request); err != nil {
		r.t.Fatal(err)
	}
	return conn
}

// raw writes bytes to the gateway's port, and reads the answer.
func (r *papRig) raw(request []byte) gt.Answer {
	r.t.Helper()
	conn := r.dial(request)
	defer conn.Close()
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		r.t.Fatal(err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if err != nil {
		r.t.Fatal(err)
	}
	return gt.Answer{Status: response.StatusCode, Header: response.Header, Body: body}
}

// papVerdict returns the code and the description of the answer to a push.
func papVerdict(tb testing.TB, answer gt.Answer) (pap.Code, string) {
	tb.Helper()
	op := gt.ValidPAP(tb, answer.Header.Get("Content-Type"), answer.Body).Operation
	if bad, ok := op.(*pap.BadMessage); ok {
		return bad.Code, bad.Desc
	}
	response := gt.Is[*pap.PushResponse](tb, op)
	return response.Code, response.Desc
}

func papSample(tb testing.TB, name string) []byte {
	tb.Helper()
	data, err := os.ReadFile(filepath.Join(papSamples, name))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// papDialect is what comes of a sample request. The zero value is the clean one's.
type papDialect struct {
	kinds   string // of its deviations
	text    string
	refusal pap.Code
	cause   string
}

var papDialects = map[string]papDialect{
	"addresses":               {kinds: "address"},
	"base64-unpadded":         {kinds: "encoding"},
	"blank-before-headers":    {kinds: "part-headers"},
	"boundary-not-given":      {kinds: "content-type"},
	"doctype-none":            {kinds: "doctype"},
	"doctype-unversioned":     {kinds: "version"},
	"indented":                {kinds: "indentation"},
	"last-boundary-open":      {kinds: "boundary"},
	"latin1":                  {text: "5 ug"},
	"line-ends-lf":            {kinds: "line-ends"},
	"line-ends-mixed":         {kinds: "line-ends"},
	"no-blank-after-headers":  {kinds: "part-headers", text: "Dose: 5 mg\nCall the lab"},
	"no-closing-boundary":     {kinds: "boundary"},
	"notify-path":             {kinds: "notify-address"},
	"replace":                 {refusal: 2004, cause: "No such message"},
	"si":                      {text: "Bed 12: K+ 6.1 https://lab.hospital.example/41"},
	"start-names-second-part": {kinds: "parts"},
	"start-unquoted":          {kinds: "content-type"},
	"timestamp-impossible":    {refusal: 2000, cause: "09-31"},
	"timestamp-lower-case":    {kinds: "timestamp"},
	"type-unquoted":           {kinds: "content-type"},
	"version-3.0":             {refusal: 3002, cause: "3.0"},
	"white-space":             {kinds: "prolog"},
}

func TestPAPEverySampleRequestIsServedAsItIs(t *testing.T) {
	t.Parallel()
	files, err := filepath.Glob(filepath.Join(papSamples, "*.http"))
	if err != nil || len(files) < len(papDialects) {
		t.Fatalf("found %d samples: %v", len(files), err)
	}
	r := newPAPRig(t, papSettings{})
	// The samples have one push-id and no password, so each gets an account of
	// its own, known by its address.
	admit := func(account, strict string) {
		r.Reload(`accounts: [{name: ` + account + `, allow_from: 127.0.0.1, callbacks: "` + r.app.URL + `", strict: ` + strict + `}]
links: [{name: metro, protocol: wctp, url: "` + r.metro.URL + `", sender_id: gw, receipts: false, networks: gsm, bearers: sms}]
routes: [{match: "*", link: metro}]`)
	}
	for _, file := range files {
		name, sample := strings.TrimSuffix(filepath.Base(file), ".http"), papSample(t, filepath.Base(file))
		want, account := papDialects[name], strings.ReplaceAll(name, ".", "_")
		if admit(account, "true"); want.kinds != "" {
			code, desc := papVerdict(t, r.raw(sample))
			gt.Equal(t, name+" from a strict account", code, pap.CodeBadRequest)
			gt.Contains(t, name+"'s refusal", desc, want.kinds+": ")
			admit(account, "false")
		}

		answer := r.raw(sample)
		gt.Equal(t, name+"'s HTTP status", answer.Status, http.StatusAccepted)
		code, desc := papVerdict(t, answer)
		if want.refusal != 0 || code != pap.CodeAccepted {
			gt.Equal(t, name+": "+desc, code, want.refusal)
			gt.Contains(t, name+"'s refusal", desc, want.cause)
			continue
		}
		r.checkSample(name, r.PushID(account, papSampleID), want)
	}
}

func (r *papRig) checkSample(name string, id bus.ID, want papDialect) {
	t := r.t
	t.Helper()
	m, err := r.Store().Message(t.Context(), id)
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	var kinds []string
	for _, d := range m.Deviations {
		kinds = append(kinds, d.Kind)
	}
	gt.Equal(t, name+"'s deviations", strings.Join(slices.Compact(kinds), " "), want.kinds)
	if want.text == "" {
		want.text = "Bed 12: K+ 6.1\nCall the lab"
	}
	for _, d := range r.Await(id, (*bus.Delivery).Settled) {
		if d.State != bus.Delivered {
			t.Fatalf("%s to %s: %s", name, d.To, d.Describe())
		}
		gt.Equal(t, name+"'s text", r.metro.pages.Next(t).Payload, wctp.Payload(wctp.Alphanumeric(want.text)))
	}
}

func TestPAPEverySampleAnswerIsUnderstood(t *testing.T) {
	t.Parallel()
	r := newPAPRig(t, papSettings{phones: "receipts: false"})
	for name, want := range map[string]string{
		"answer-spaced-code":         "delivered 1000 unconfirmed",
		"answer-bad-message":         "undeliverable 2000",
		"answer-bad-message-no-code": "undeliverable 2000",
		"answer-unreadable-time":     "undeliverable 2503",
	} {
		sample, ticket := papSample(t, name+".xml"), r.Store().Issue(bus.Ticket{Message: r.PushID("ward", name)})
		r.phones.Misbehave(func(w http.ResponseWriter, _ *http.Request) {
			_, _ = w.Write(bytes.ReplaceAll(sample, []byte(papSampleID), []byte(ticket)))
		})
		r.push(r.page(name, 0, "9550100"), pap.CodeAccepted)
		r.ends(name, want)
	}

	r.phones.Behave()
	r.Reload(r.yaml(papSettings{}))
	r.push(r.page("p1", 0, "9550100"), pap.CodeAccepted)
	notification := bytes.ReplaceAll(papSample(t, "notification.xml"), []byte(papSampleID), []byte(r.phones.pushes.Next(t).PushID))
	r.As("", "").RawPAP("text/xml", notification)
	r.ends("p1", "cancelled 2008")
}
