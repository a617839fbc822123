package envelope

import (
	"bytes"
	"slices"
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
	{"a last boundary on the text's line", text + "a--b\r\n", "a"},
	{"every boundary on a part's last line", "--b\r\n\r\n<pap></pap>--b\r\n\r\na--b--\r\nepilogue", "a"},
	{"the end of a C string", text + "a\r\n--b--\x00", "a"},
	{"the end of a C string after an open boundary", text + "a\r\n--b\r\n\x00", "a"},
	{"the end of a DOS file", text + "a\r\n--b\x1a", "a"},
	{"something after the closing boundary", text + "a\r\n--b--&submit=Send", "a"},
	{"a closing boundary with a space", text + "a\r\n--b --\r\n", "a"},
	{"a closing boundary without its first dashes", text + "a\r\nb--\r\n", "a"},
	{"a closing boundary with more dashes, in capitals", text + "a\r\n----B---\r\n", "a"},
	{"a last line that is no boundary", text + "a\r\n- b", "a\r\n- b"},
	{"a nested boundary that ends like this one", text + "----b\r\nContent-ID: a" + tail, "----b\r\nContent-ID: a"},
	{"a closing boundary with en dashes", text + "a\r\n–b–\r\n", "a"},
	{"a closing boundary with em dashes, on the text's line", text + "a—b—", "a"},
	{"a closing boundary with the dashes of Windows-1252", text + "a\r\n\x96b\x96", "a"},
	{"a closing boundary whose dashes were lost in ASCII", text + "a\r\n?b?", "a"},
	{"a closing boundary with single hyphens", text + "a\r\n-b-", "a"},
	{"a closing boundary in quotes", text + "a\r\n\"--b--\"", "a"},
	{"a list with typographic dashes", text + "– a\r\n– b" + tail, "– a\r\n– b"},
	{"a nested multipart's end, and none of its own", text + "--in\r\n\r\na\r\n--in--", "--in\r\n\r\na\r\n--in--"},
	{"text that starts like a header's name", head + "Content-Type: text/plain\r\nContent-free test page" + tail, "Content-free test page"},
	{"text about a length", head + "\r\nContent length 5" + tail, "Content length 5"},
	{"a media type on a line of its own", head + "Content-Type:\r\ntext/plain\r\n\r\na" + tail, "a"},
	{"a charset on a line of its own", head + "Content-Type: text/plain\r\ncharset=utf-8\r\n\r\na" + tail, "a"},
	{"text about content", head + "Content type: unknown liquid" + tail, "Content type: unknown liquid"},
	{"no text", text + tail, ""},
	{"doubled line ends", lineEnds(head+"Content-Type: text/plain\r\nContent-Transfer-Encoding: base64\r\n\r\nYQ=="+tail, crlf+crlf), "a"},
	{"a blank line before the content type", head + "X-Wap-Application-Id: 2\r\n\r\nContent-Type: text/plain\r\n\r\na" + tail, "a"},
	{"text that quotes a header", text + "Content-Type: a/b\r\n\r\na" + tail, "Content-Type: a/b\r\n\r\na"},
	{"an unknown header, then XML", head + "Content-Type: text/vnd.wap.si\r\nX-Priority: 1\r\n<si/>" + tail, "<si/>"},
	{"an unknown header, then base64", head + "Content-Transfer-Encoding: base64\r\nX-Priority: 1\r\nYQ==" + tail, "a"},
	{"text like a header, then HTML", head + "Content-Type: text/html\r\nDose: 5 mg\r\n<br>" + tail, "Dose: 5 mg\r\n<br>"},
	{"headers of HTTP and mail", head + "Expires: 0\r\nAccept: */*\r\nConnection: close\r\nDate: 1 Jan 2031 09:00 +0100\r\n\r\na" + tail, "a"},
	{"a comment in the content type", head + "Content-Type: text/plain; charset=utf-8 (Unicode)\r\n\r\na" + tail, "a"},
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
	{head + "Content-Type: text/plain\r\nExpires: secret\r\n\r\nnow" + tail, "could be a header"},
	{text + "give--b--\r\nsecret", "middle of the text"},
	{text, "neither content nor a closing boundary"},
	{head + "Content-Length: 99\r\n\r\nsecret", "cut short"},
	{head + "Content-Type: text/plain\r\nContent-Type: text/html\r\n\r\nsecret" + tail, "two different"},
	{head + "Content-Type: secret\r\n\r\na" + tail, "not a media type"},
	{head + "Content-ID: a\x00secret\r\n\r\na" + tail, "control character"},
	{head + "Content-Encoding: gzip\r\n\r\nsecret" + tail, `"gzip" is not supported`},
	{head + "Content-Transfer-Encoding: uuencode\r\n\r\nsecret" + tail, `"uuencode" is not supported`},
	{head + "Content-Transfer-Encoding: base64\r\n\r\nQUJDR" + tail, "middle of a byte"},
	{head + "Content-Transfer-Encoding: quoted-printable\r\n\r\nK=secret" + tail, "hexadecimal"},
	{strings.ReplaceAll(text+"secret"+tail, "--", "–"), "en dash"},
	{"–" + text[2:] + "secret" + tail, "en dash"},
	{strings.Replace(text, "\n--b", "\n—b", 1) + "secret" + tail, "en dash"},
	{text + "secret\r\n–b–\r\nepilogue", "en dash"},
	{text + "secret\r\n-b\r\nContent-Type: application/xml\r\n\r\n<RDF/>" + tail, "damaged boundary"},
	{text + "secret\r\n-b", "damaged boundary"},
	{text + "secret\r\n--other--\r\n", "damaged boundary"},
	{head + "Content-Type: text/plain\r\n\"X-Ward: 4\r\n\r\nsecret" + tail, "not a header"},
	{head + "Content-Type: text/plain\r\n\"\r\n\r\nsecret" + tail, "not a header"},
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

func TestDamagedHeadersAreMended(t *testing.T) {
	const right = "Content-Type: text/html\r\nContent-Transfer-Encoding: base64\r\nX-Wap-Application-Id: 2"
	for _, slip := range [][2]string{
		{"Content-Type", `"Content-Type`},
		{"Content-Type", "\ufeffContent-Type"},
		{"Content-Type", "\u00a0Content-Type"},
		{"Content-Type: text/html", `“Content-Type: text/html”`},
		{"Content-Type: text/html", `"Content-Type": "text/html",`},
		{"Content-Type: text/html", `+ "Content-Type: text/html\r\n"`},
		{"Content-Type", "'Content-Type"},
		{"Type:", "Type"},
		{"Type: ", "Type="},
		{"Type:", "Type;"},
		{"-Type", "–Type"},
		{"-Type", " Type"},
		{"-Type", "_Type"},
		{"-Type", "Type"},
		{"-Type", "-Typ"},
		{"Content-Type", "Conent-Type"},
		{"Encoding", "Encodng"},
		{"Content-Transfer-Encoding:", "Content Transfer Encoding"},
		{"X-Wap", `"X-Wap`},
		{"Id:", "Id"},
	} {
		var kinds []string
		parts, err := Split([]byte(head+strings.Replace(right, slip[0], slip[1], 1)+"\r\n\r\nYQ=="+tail), Options{
			ContentType: "multipart/related; boundary=b", MaxParts: 2, MaxHeaderBytes: 1 << 10,
			Forgive: func(kind, _ string) { kinds = append(kinds, kind) },
		})
		if err != nil || parts[1].ContentType != "text/html" || string(parts[1].Body) != "a" ||
			!slices.Equal(parts[1].Fields, []Field{{"X-Wap-Application-Id", "2"}}) || !slices.Equal(kinds, []string{KindPartHeaders}) {
			t.Errorf("%q: got %+v with %q, %v", slip[1], parts, kinds, err)
		}
	}
}

func TestALongBoundaryIsKnownInSpiteOfSlips(t *testing.T) {
	const boundary = "part7f3a91c2"
	start := strings.ReplaceAll(text, "--b", "--"+boundary) + "a\r\n"
	if parts, err := split(start+boundary, "multipart/related; boundary="+boundary); err != nil || string(parts[1].Body) != "a" {
		t.Errorf("without its dashes: got %+v, %v", parts, err)
	}
	if _, err := split(start+"--part7f3a9c2", "multipart/related; boundary="+boundary); err == nil || !strings.Contains(err.Error(), "damaged boundary") {
		t.Errorf("without one character: got %v", err)
	}
}

func TestABoundaryOnTheTextsLineEndsItIfHeadersFollow(t *testing.T) {
	parts, err := split(text+"a--b\r\nContent-Type: application/xml\r\n\r\n<RDF/>"+tail, "multipart/related; boundary=b")
	if err != nil || len(parts) != 3 || string(parts[1].Body) != "a" {
		t.Errorf("got %+v, %v; want the content alone in the second of three parts", parts, err)
	}
}

func TestTheWholeBodysCharsetServesTextThatNeedsOne(t *testing.T) {
	for content, want := range map[string]string{
		"\r\n5 \xb5g": "latin1",
		"\r\n5 µg":    "",
		"Content-Type: text/plain; charset=koi8-r\r\n\r\n\xb5":           "koi8-r",
		"Content-Type: text/xml\r\n\r\n<?xml encoding='koi8-r'?><a>\xb5": "",
		"Content-Type: image/png\r\n\r\n\xb5":                            "",
	} {
		parts, err := split(head+content+tail, "multipart/related; boundary=b; charset=latin1")
		if err != nil || parts[1].Type.Param("charset") != want {
			t.Errorf("%q: got %+v, %v; want the charset %q", content, parts, err, want)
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
