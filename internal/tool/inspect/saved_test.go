package inspect

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
)

func utf16(text string) string {
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text) // it encodes any text
	return wide
}

func chunked(body string) string {
	return "POST " + asWard + " HTTP/1.1\r\nTransfer-Encoding: chunked\r\nContent-Type: " + multipart + "\r\n\r\n" + body
}

func TestRequestsAsPeopleSaveThem(t *testing.T) {
	body := push("5 µg", "5550100")
	request, bare := post(asWard, body), submit(`senderID="ward"`)
	chunks := fmt.Sprintf("%x\r\n%s\r\n%x;a=b\r\n%s\r\n0\r\n\r\n", 50, body[:50], len(body)-50, body[50:])
	lf := strings.NewReplacer("\r\n", "\n").Replace

	for _, tt := range []struct{ name, file, note string }{
		{"as it was sent", request, ""},
		{"with a mark and empty lines around it", "\ufeff\r\n" + request + "\r\n\r\n", ""},
		{"as a proxy sees it", post("http://gateway:8080"+asWard, body), ""},
		{"with LF", lf(request), "on the wire the two must agree"},
		{"with CR", strings.ReplaceAll(request, "\r\n", "\r"), ""},
		{"without its length", strings.Replace(request, "Content-Length", "X", 1), "no usable Content-Length"},
		{"in UTF-16", utf16(request), "as if it had been sent in UTF-8"},
		{"in chunks", chunked(chunks), ""},
		{"in chunks, with LF", lf(chunked(chunks)), ""},
		{"with its chunks joined", chunked(body), "chunks joined"},
		{"a bare push", body, ""},
		{"a bare push in UTF-16", utf16(body), ""},
		{"bare WCTP", bare, ""},
		{"bare WCTP in UTF-16", utf16(bare), ""},
	} {
		t.Run(tt.name, func(t *testing.T) {
			report := printed(t, tt.file)
			gt.Contains(t, "the report", report, "<wctp-Alphanumeric>5 ug</wctp-Alphanumeric>")
			gt.Contains(t, "the report", report, tt.note)
			gt.Equal(t, "it has a note", strings.Contains(report, "\nNote "), tt.note != "")
		})
	}
}

func TestAFileThatIsNoRequestGetsItsCause(t *testing.T) {
	latin1 := strings.Replace(push("5 µg", "5550100"), "utf-8", "ISO-8859-1", 1)
	for _, tt := range []struct{ file, want string }{
		{" \n", "the file is empty"},
		{"Call the lab", "neither PAP nor WCTP"},
		{"POST /pap HTTP/1.1\r\nHost: gateway\r\n", "no empty line"},
		{"POST /pap HTTP/1.1\r\nBasic s3cret\r\n\r\n<pap/>", `not "Name: value"`},
		{"POST pap?password=s3cret HTTP/1.1\r\n\r\n<pap/>", "neither a path nor a URL"},
		{chunked("ff\r\n<pap/>"), "cut short"},
		{utf16(post(asWard, latin1)), "save it unconverted"},
		{strings.Repeat("x", maxFile+1), "larger than"},
	} {
		_, err := Inspect(parse(t, configuration), nil, strings.NewReader(tt.file))
		if err == nil || !strings.Contains(err.Error(), tt.want) || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%.60q: got %v, want %q", tt.file, err, tt.want)
		}
	}
}

func TestAMissingHostIsShownAsTheGatewayRecordsIt(t *testing.T) {
	request := post(asWard, push("Call 4410", "5550100"))
	hostless := strings.Replace(request, "Host: gateway\r\n", "", 1)
	for file, want := range map[string]bool{request: false, hostless: true, strings.Replace(hostless, "HTTP/1.1", "HTTP/1.0", 1): false} {
		gt.Equal(t, file, strings.Contains(printed(t, file), "has no Host"), want)
	}
}
