package pap_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/pap"
)

func BenchmarkReadSI(b *testing.B) {
	body, opts := sample(b, "si.http")
	b.ReportAllocs()
	for b.Loop() {
		if _, err := pap.Read(body, opts); err != nil {
			b.Fatal(err)
		}
	}
}

func BenchmarkMarshal(b *testing.B) {
	for _, op := range []pap.Operation{&pap.PushResponse{PushID: pushID, Code: pap.CodeAccepted}, plainPush()} {
		b.Run(op.Name(), func(b *testing.B) {
			doc := pap.Document{Operation: op}
			b.ReportAllocs()
			for b.Loop() {
				if _, _, err := doc.Marshal(pap.WriteOptions{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// BenchmarkReadScales reads awkward shapes at two sizes. Time is linear if the
// MB/s of both are alike.
func BenchmarkReadScales(b *testing.B) {
	inContent := func(head string) func(string) string {
		return func(s string) string { return multipart(pushControl, head+s) }
	}
	inPush := func(s string) string {
		return multipart(`<pap><push-message push-id="p">`+s+`</push-message></pap>`, textPart)
	}
	shapes := []struct {
		name, unit string
		wrap       func(string) string
	}{
		{"addresses", `<address address-value="` + address + `"/>`, inPush},
		{"misplaced", `<address address-value="` + address + `"/>`, func(s string) string { return `<pap><cancel-message push-id="p"/>` + s + `</pap>` }},
		{"near-boundaries", "--b-", inContent(textPart)},
		{"irregular-boundaries", "x\n --b\n", inContent(textPart)},
		{"blank-lines", "\r\n", func(s string) string { return multipart(pushControl, s+textPart) }},
		{"folded-header", " a\r\n", inContent("X-WAP-A: b\r\n")},
		{"headers", "X-WAP-A: b\r\n", inContent("")},
		{"parameters", "; a=b", inContent("Content-Type: text/plain")},
		{"base64", "QUJD\r\n", inContent("Content-Transfer-Encoding: base64\r\n\r\n")},
		{"quoted-printable", "=41", inContent("Content-Transfer-Encoding: quoted-printable\r\n\r\n")},
	}
	for _, shape := range shapes {
		for _, size := range []int{50 << 10, 500 << 10} {
			b.Run(fmt.Sprintf("%s/%dKiB", shape.name, size>>10), func(b *testing.B) {
				body := []byte(shape.wrap(strings.Repeat(shape.unit, size/len(shape.unit))))
				b.SetBytes(int64(len(body)))
				for b.Loop() {
					if _, err := pap.Read(body, pap.ReadOptions{MaxHeaderBytes: len(body)}); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
