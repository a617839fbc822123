package inspect

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/textproto"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/gateway"
	"github.com/pagebridge/pagebridge/internal/protocol"
	papside "github.com/pagebridge/pagebridge/internal/protocol/pap"
	wctpside "github.com/pagebridge/pagebridge/internal/protocol/wctp"
)

// maxFile is well above the largest limits.body, so that a body over the limit
// gets the gateway's own refusal.
const maxFile = 16 << 20

var (
	requestLine = regexp.MustCompile(`^(?:\x{FEFF}|\s)*([A-Za-z]+)[ \t]+(\S+)[ \t]+(?i:HTTP)/(\d(?:\.\d)?)[ \t]*(\r*\n|\r)`)
	emptyLine   = regexp.MustCompile(`(?:^|\n)[ \t\r]*\n`)
	charset     = regexp.MustCompile(`(?i)(?:charset|<\?xml[^>]*encoding)\s*=\s*["']?([\w-]+)`)
	signature   = regexp.MustCompile(`(?i)(wctp-Operation)|<pap\b|DOCTYPE\s+pap\b|Content-Type:`)
)

// saved is a request as it stands in a file, where an editor or a capturing tool
// may have changed its line ends and so its length. net/http would refuse that.
type saved struct {
	*http.Request
	body  []byte
	bare  bool     // the file has only a body
	notes []string // where the file and its own headers disagree
}

func load(file io.Reader) (*saved, error) {
	data, err := io.ReadAll(io.LimitReader(file, maxFile+1))
	switch {
	case err != nil:
		return nil, err
	case len(data) > maxFile:
		return nil, errors.New("the file is larger than 16 MiB")
	case len(bytes.TrimSpace(data)) == 0:
		return nil, errors.New("the file is empty")
	}

	s := &saved{Request: &http.Request{Method: http.MethodPost, Header: http.Header{}, URL: &url.URL{}}, bare: true}
	if s.body, err = s.narrow(data); err != nil {
		return nil, err
	}
	if line := requestLine.FindSubmatch(s.body); line != nil {
		rest := s.body[len(line[0]):]
		if string(line[4]) == "\r" {
			rest = withCRLF(rest)
		}
		s.ProtoMajor, s.ProtoMinor, _ = http.ParseHTTPVersion("HTTP/" + string(line[3])) // else 0.0, which needs no Host
		if err := s.parse(string(line[1]), string(line[2]), rest); err != nil {
			return nil, err
		}
	}
	s.Body, s.ContentLength = io.NopCloser(bytes.NewReader(s.body)), int64(len(s.body))
	return s, nil
}

// narrow undoes the saving of a whole HTTP request in UTF-16. A bare body in
// UTF-16 is left as it is, since it can travel so.
func (s *saved) narrow(data []byte) ([]byte, error) {
	if !bytes.HasPrefix(data, []byte{0xff, 0xfe}) && !bytes.HasPrefix(data, []byte{0xfe, 0xff}) {
		return data, nil
	}
	text, _, _ := transform.Bytes(unicode.BOMOverride(transform.Nop), data)
	switch {
	case !requestLine.Match(text):
		return data, nil
	case utf8.RuneCount(text) == len(text):
		return text, nil
	}
	for _, declared := range charset.FindAllSubmatch(text, -1) {
		if !bytes.EqualFold(declared[1], []byte("utf-8")) {
			return nil, errors.New("the request names a character set other than UTF-8, but was saved as UTF-16, which has lost its bytes; save it unconverted")
		}
	}
	s.notes = append(s.notes, "The request was saved as UTF-16. It is read as if it had been sent in UTF-8.")
	return text, nil
}

// parse reads what follows the request line. No error quotes it: the target and
// the headers may hold a password.
func (s *saved) parse(method, target string, rest []byte) (err error) {
	s.bare, s.Method = false, method
	if s.URL, err = url.ParseRequestURI(target); err != nil {
		return errors.New("the request line has neither a path nor a URL")
	}
	end := emptyLine.FindIndex(rest)
	if end == nil {
		return errors.New("no empty line ends the HTTP headers")
	}
	head := string(rest[:end[0]]) + "\n\n"
	header, err := textproto.NewReader(bufio.NewReader(strings.NewReader(strings.ReplaceAll(head, "\r", "")))).ReadMIMEHeader()
	if err != nil {
		return errors.New(`the HTTP headers hold a line that is not "Name: value"; an empty line must come before the body`)
	}
	s.Header, s.body = http.Header(header), rest[end[1]:]
	s.Host = cmp.Or(s.URL.Host, header.Get("Host"))

	if strings.EqualFold(header.Get("Transfer-Encoding"), "chunked") {
		return s.joinChunks()
	}
	s.checkLength()
	return nil
}

// checkLength drops only the line ends that an editor adds after the body.
func (s *saved) checkLength() {
	stated, err := strconv.Atoi(s.Header.Get("Content-Length"))
	switch {
	case err != nil || stated < 0:
		s.notes = append(s.notes, "There is no usable Content-Length. The whole body is read here; on the wire it would not be.")
	case stated <= len(s.body) && len(bytes.Trim(s.body[stated:], "\r\n")) == 0:
		s.body = s.body[:stated]
	default:
		s.notes = append(s.notes, fmt.Sprintf(
			"Content-Length is %d, but the body has %d bytes. The whole body is read here; on the wire the two must agree.", stated, len(s.body)))
	}
}

func (s *saved) joinChunks() error {
	if _, _, ok := chunkSize(s.body); !ok {
		s.notes = append(s.notes, "The headers say chunked, but the body was saved with its chunks joined.")
		return nil
	}
	// The sizes count the line ends within the chunks as they were sent.
	crlf := withCRLF(s.body)
	for _, chunks := range [][]byte{s.body, crlf, bytes.ReplaceAll(crlf, []byte("\r"), nil)} {
		if body, ok := join(chunks); ok {
			s.body = body
			return nil
		}
	}
	return errors.New("the chunks of the body are cut short, or do not have the sizes that they state")
}

// join undoes the chunked coding (RFC 9112, section 7.1), with either line end.
func join(chunks []byte) (body []byte, ok bool) {
	for {
		size, rest, ok := chunkSize(chunks)
		if !ok || size > len(rest) {
			return nil, false
		}
		if size == 0 {
			return body, true
		}
		body = append(body, rest[:size]...)
		if chunks, ok = bytes.CutPrefix(bytes.TrimPrefix(rest[size:], []byte("\r")), []byte("\n")); !ok {
			return nil, false
		}
	}
}

func chunkSize(chunks []byte) (size int, rest []byte, ok bool) {
	line, rest, _ := bytes.Cut(chunks, []byte("\n"))
	digits, _, _ := bytes.Cut(line, []byte(";"))
	n, err := strconv.ParseUint(string(bytes.TrimSpace(digits)), 16, 31)
	return int(n), rest, err == nil
}

func withCRLF(data []byte) []byte {
	return []byte(strings.NewReplacer("\r\n", "\r\n", "\r", "\r\n", "\n", "\r\n").Replace(string(data)))
}

// form describes the file. It leaves out the query, which may hold a password.
func (s *saved) form() string {
	if s.bare {
		return fmt.Sprintf("a bare body of %d bytes", len(s.body))
	}
	return fmt.Sprintf("HTTP %s %s, with a body of %d bytes", s.Method, s.URL.Path, len(s.body))
}

// endpoint returns the protocol that is served at the request's path, or else the
// one that the body first shows a sign of, in whichever encoding.
func (s *saved) endpoint(added config.Paths) protocol.Endpoint {
	if e := gateway.EndpointAt(added, s.URL.Path); e != nil {
		return e
	}
	switch sign := signature.FindSubmatch(bytes.ReplaceAll(s.body, []byte{0}, nil)); {
	case sign == nil:
		return nil
	case sign[1] != nil:
		return wctpside.Protocol{}
	default:
		return papside.Protocol{}
	}
}
