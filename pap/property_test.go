package pap_test

import (
	"bytes"
	"encoding/xml"
	"errors"
	"flag"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/pagebridge/pagebridge/pap"
)

// TestMain seeds the properties. The command line can still choose otherwise.
func TestMain(m *testing.M) {
	if err := errors.Join(flag.Set("rapid.seed", "247"), flag.Set("rapid.checks", "500")); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// awkward draws bytes that look like framing, mixed with any others.
func awkward() *rapid.Generator[string] {
	pieces := rapid.OneOf(
		rapid.SampledFrom([]string{
			"\r\n", "\n", "\r", " ", "\t", "--", "--PapBoundary0", "Content-Type: a/b", "Dose: 5", "\x00", "\xff\xfe",
			"</pap>", "code=", `"`, "&", "<", "]]>",
		}),
		rapid.String(),
		rapid.Map(rapid.SliceOf(rapid.Byte()), func(b []byte) string { return string(b) }),
	)
	return rapid.Map(rapid.SliceOfN(pieces, 0, 8), func(s []string) string { return strings.Join(s, "") })
}

func TestWrittenPushReadsBackTheSame(t *testing.T) {
	id := rapid.StringMatching(`[ \t\r\n]?[!-~\p{L}][ -~\t\r\n\p{L}]{0,20}(code=)?`)
	header := rapid.Custom(func(t *rapid.T) pap.Header {
		return pap.Header{
			Name:  rapid.SampledFrom([]string{"X-WAP-Application-Id", "content-id", "Dose", "X-ray", "Date"}).Draw(t, "name"),
			Value: rapid.StringMatching(`([!-~é]([ -~]{0,90}[!-~])?)?`).Draw(t, "value"),
		}
	})
	types := []string{"text/plain", "text/plain; charset=UTF-16", "application/octet-stream", `multipart/mixed; boundary="a b"`}
	rapid.Check(t, func(t *rapid.T) {
		push := &pap.Push{
			PushID:          id.Draw(t, "id"),
			SourceReference: id.Draw(t, "source"),
			Addresses:       rapid.SliceOfN(id, 1, 3).Draw(t, "addresses"),
			QoS: &pap.QoS{
				Priority:       rapid.Map(rapid.IntRange(-1, 1), func(i int) pap.Priority { return pap.Priority(i) }).Draw(t, "priority"),
				DeliveryMethod: pap.DeliveryMethod(rapid.IntRange(0, 3).Draw(t, "method")),
			},
			Content: pap.Entity{
				ContentType: rapid.SampledFrom(types).Draw(t, "type"),
				Headers:     rapid.SliceOfN(header, 0, 3).Draw(t, "headers"),
				Body:        []byte(awkward().Draw(t, "body")),
			},
		}
		contentType, body, err := (&pap.Document{Operation: push}).Marshal(pap.WriteOptions{})
		if err != nil {
			t.Fatal(err)
		}
		doc, err := pap.Read(body, pap.ReadOptions{ContentType: contentType})
		if err != nil {
			t.Fatalf("%v\n%q", err, body)
		}
		if diff := cmp.Diff(pap.Operation(push), doc.Operation, cmpopts.EquateEmpty()); diff != "" {
			t.Fatalf("(-written +read):\n%s", diff)
		}
	})
}

func TestAnyTextComesOutWellFormed(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := awkward().Draw(t, "text")
		doc := pap.Document{ProductName: text, Operation: &pap.BadMessage{Code: 2000, Desc: text, Fragment: text}}
		_, body, err := doc.Marshal(pap.WriteOptions{})
		if err == nil {
			err = xml.Unmarshal(body, new(struct{}))
		}
		if err != nil || bytes.Count(body, []byte(`code="`)) != 1 {
			t.Fatalf("%v\n%s", err, body)
		}
	})
}

func TestAnyRecipientSurvivesEscaping(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		value := rapid.StringMatching(`[ -~\p{L}]{1,30}`).Draw(t, "value")
		a, err := pap.ParseAddress("WAPPUSH=" + pap.EscapeAddressValue(value) + "/TYPE=USER@ppg")
		if err != nil || a.Recipient() != value {
			t.Fatalf("got %+v, %v", a, err)
		}
	})
}
