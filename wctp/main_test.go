package wctp_test

import (
	"errors"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/pagebridge/pagebridge/wctp"
)

// TestMain seeds the properties. -rapid.seed on the command line still wins.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "1000", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

const (
	samples  = "../testdata/wctp"
	pageText = "Bed 12: K+ 6.1, call 4410"
)

func sample(tb testing.TB, name string) string {
	tb.Helper()
	data, err := os.ReadFile(filepath.Join(samples, name+".xml"))
	if err != nil {
		tb.Fatal(err)
	}
	return string(data)
}

// edited returns a sample with pairs of old and new text replaced.
func edited(tb testing.TB, name string, pairs ...string) string {
	tb.Helper()
	text := sample(tb, name)
	for pair := range slices.Chunk(pairs, 2) {
		if !strings.Contains(text, pair[0]) {
			tb.Fatalf("%s does not contain %q", name, pair[0])
		}
		text = strings.ReplaceAll(text, pair[0], pair[1])
	}
	return text
}

// submit returns what submit.xml says, after the changes.
func submit(changes ...func(*wctp.SubmitRequest)) *wctp.SubmitRequest {
	op := &wctp.SubmitRequest{
		SubmitTimestamp: "2031-03-09T14:05:00",
		Originator:      wctp.Originator{SenderID: "ward7@hospital.example", SecurityCode: "s3cret"},
		Control:         wctp.MessageControl{MessageID: "m-1", NotifyWhenDelivered: true},
		Recipient:       wctp.Recipient{RecipientID: "5550101"},
		Payload:         wctp.Alphanumeric(pageText),
	}
	for _, change := range changes {
		change(op)
	}
	return op
}

func carrying(payload wctp.Payload) *wctp.SubmitRequest {
	return submit(func(op *wctp.SubmitRequest) { op.Payload = payload })
}

func read(tb testing.TB, body string) *wctp.Document {
	tb.Helper()
	doc, err := wctp.Read([]byte(body), wctp.ReadOptions{})
	if err != nil {
		tb.Fatalf("%v\n%s", err, body)
	}
	return doc
}

func marshal(tb testing.TB, doc *wctp.Document) string {
	tb.Helper()
	body, err := doc.Marshal(wctp.WriteOptions{})
	if err != nil {
		tb.Fatal(err)
	}
	return string(body)
}

// refusal checks an error's code and that it names the cause.
func refusal(tb testing.TB, err error, code wctp.Code, cause string) {
	tb.Helper()
	e, ok := errors.AsType[*wctp.Error](err)
	if !ok || e.Code != code || !strings.Contains(e.Text, cause) {
		tb.Fatalf("got the error %v, want %d and %q", err, code, cause)
	}
}

func kinds(doc *wctp.Document) string {
	var all []string
	for _, d := range doc.Deviations {
		all = append(all, d.Kind)
	}
	slices.Sort(all)
	return strings.Join(slices.Compact(all), " ")
}

func diff[T any](want, got T) string { return cmp.Diff(want, got, cmpopts.EquateEmpty()) }
