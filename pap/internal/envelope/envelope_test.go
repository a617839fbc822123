package envelope

import (
	"bytes"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const (
	head   = "--b\r\nContent-Type: application/xml\r\n\r\n<pap></pap>\r\n--b\r\n"
	text   = head + "Content-Type: text/plain\r\n\r\n"
	binary = head + "Content-Type: image/png\r\n\r\n"
	tail   = "\r\n--b--\r\n"
)

func split(body, contentType string) ([]Part, error) {
	return Split([]byte(body), Options{ContentType: contentType, MaxParts: 8, MaxHeaderBytes: 1 << 10, Forgive: func(_, _ string) {}})
}

func lineEnds(s, end string) string { return strings.ReplaceAll(s, crlf, end) }

func inUTF16(s string) string {
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(s)
	return wide
}

var kept = []struct{ name, body, content string }{
	{"a line that only begins like the boundary", text + "a\r\n--bb\r\n--b c" + tail, "a\r\n--bb\r\n--b c"},
	{"a boundary after LF in a CRLF body", text + "a\n--b\nc" + tail, "a\n--b\nc"},
	{"blank lines around the text", text + "\r\n a \r\n" + tail, "\r\n a \r\n"},
	{"text like a header", text + "Dose: 5 mg\r\n\r\nnow" + tail, "Dose: 5 mg\r\n\r\nnow"},
	{"text like a header, and no blank line", head + "Content-Type: text/plain\r\nX-ray: left arm" + tail, "X-ray: left arm"},
	{"no headers and no blank line", head + "Dose: 5 mg" + tail, "Dose: 5 mg"},
	{"a folded content type", head + "Content-Type: text/plain;\r\n\tcharset=utf-8\r\n\r\na" + tail, "a"},
	{"binary that ends in CR, between LFs", lineEnds(binary, "\n") + "\x00\r\n--b--\n", "\x00\r"},
	{"binary without a closing boundary", binary + "\x00\r\n", "\x00\r\n"},
	{"CR alone", lineEnds(text+"a\r\nb"+tail, "\r"), "a\rb"},
	{"a closing boundary on the text's line", text + "a--b--", "a"},
	{"UTF-16 throughout", inUTF16(text + "5 µg" + tail), "5 µg"},
	{"a long quoted-printable line", head + "Content-Transfer-Encoding: quoted-printable\r\n\r\n" + strings.Repeat("=41", 3000) + tail, strings.Repeat("A", 3000)},
}

func TestContentIsKept(t *testing.T) {
	for _, tt := range kept {
		t.Run(tt.name, func(t *testing.T) {
			parts, err := split(tt.body, "multipart/related; boundary=b")
			if err != nil || len(parts) != 2 || string(parts[1].Body) != tt.content {
				t.Errorf("got %+v, %v; want the content %q", parts, err, tt.content)
			}
		})
	}
}

var refused = []struct{ body, cause string }{
	{"secret", "no boundary line"},
	{text + "secret" + tail + "more" + tail, "after the closing boundary"},
	{head + "Content-Type: text/plain\r\nDose: secret\r\n\r\nnow" + tail, "could be a header"},
	{head + "secret\r\nContent-Transfer-Encoding: base64\r\n\r\nQUJD" + tail, "not a header"},
	{head + "Content-Length: 99\r\n\r\nsecret", "cut short"},
	{head + "Content-Type: text/plain\r\nContent-Type: text/html\r\n\r\nsecret" + tail, "two different"},
	{head + "Content-Type: secret\r\n\r\na" + tail, "not a media type"},
	{head + "Content-ID: a\x00secret\r\n\r\na" + tail, "control character"},
	{head + "Content-Encoding: gzip\r\n\r\nsecret" + tail, `"gzip" is not supported`},
	{head + "Content-Transfer-Encoding: uuencode\r\n\r\nsecret" + tail, `"uuencode" is not supported`},
	{head + "Content-Transfer-Encoding: base64\r\n\r\nQUJDR" + tail, "middle of a byte"},
	{head + "Content-Transfer-Encoding: quoted-printable\r\n\r\nK=secret" + tail, "hexadecimal"},
	{inUTF16(binary + "secret" + tail), "binary"},
}

func TestDoubtIsRefused(t *testing.T) {
	for _, tt := range refused {
		_, err := split(tt.body, "multipart/related; boundary=b")
		if err == nil || !strings.Contains(err.Error(), tt.cause) || strings.Contains(err.Error(), "secret") {
			t.Errorf("%q: got %v, want %q", tt.body, err, tt.cause)
		}
	}
}

// FuzzSplit checks that whatever is split can be joined and split again, with
// the same bodies.
func FuzzSplit(f *testing.F) {
	for _, tt := range kept {
		f.Add(tt.body, "multipart/related; boundary=b")
	}
	for _, tt := range refused {
		f.Add(tt.body, `multipart/related; start=<a>; boundary="b"`)
	}
	f.Fuzz(func(t *testing.T, body, contentType string) {
		parts, err := split(body, contentType)
		if err != nil || len(parts) == 0 {
			return
		}
		for i := range parts {
			if parts[i].ContentType == "" {
				parts[i].ContentType = "text/plain"
			}
		}
		contentType, joined, err := Join(parts...)
		if err != nil {
			t.Fatal(err)
		}
		again, err := Split(joined, Options{
			ContentType: contentType, MaxParts: len(parts), MaxHeaderBytes: len(joined),
			Forgive: func(_, detail string) { t.Errorf("our own body needed mending: %s", detail) },
		})
		if err != nil || len(again) != len(parts) {
			t.Fatalf("%d parts became %d: %v", len(parts), len(again), err)
		}
		for i, p := range parts {
			if !bytes.Equal(p.Body, again[i].Body) {
				t.Errorf("%q became %q", p.Body, again[i].Body)
			}
		}
	})
}
