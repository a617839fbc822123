package envelope

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// transfer holds the headers that say only how a part travelled.
type transfer struct {
	encoding string
	length   int
}

// assemble makes a part from its headers and all that lies between them and
// the delimiter end.
func (s *splitter) assemble(h header, body []byte, open, end delimiter) (Part, error) {
	p, t, err := s.sortFields(h.fields)
	if err != nil {
		return p, err
	}
	if s.unclosed && t.length > len(body) && !s.wasUTF16 {
		return p, errors.New("it has no closing boundary and is shorter than its Content-Length, so it was cut short")
	}
	encoded := t.encoding == "base64" || t.encoding == "quoted-printable"
	text := encoded || p.Type.textual() && !wide(p.Type, body)
	body = s.trimLineEnd(body, text, open, end)
	if len(h.indent) > 0 {
		if !text && bytes.HasPrefix(body, h.indent) {
			return p, errors.New("it is binary and indented, so it is not clear where its data begins")
		}
		if text {
			body = s.dedent(body, h.indent)
		}
	}
	if s.wasUTF16 && !encoded {
		if !text {
			return p, errors.New("it is binary, and cannot have survived the body's conversion to UTF-16")
		}
		if p.Type.Name == "" {
			p.Type.Name = "text/plain"
		}
		p.setType(p.Type.format("utf-8"))
	}
	p.Body, err = s.decode(body[:len(body):len(body)], t.encoding)
	return p, err
}

// wide reports whether text is in UTF-16 or UTF-32, where a byte that looks
// like a line end may be half of a character.
func wide(t Type, body []byte) bool {
	_, ok := utf16Order(body)
	charset := strings.ToLower(t.Param("charset"))
	return ok || (strings.HasPrefix(charset, "utf-16") || strings.HasPrefix(charset, "utf-32")) && bytes.IndexByte(body, 0) >= 0
}

func (p *Part) setType(contentType string) {
	p.ContentType, p.Type = contentType, ParseType(contentType)
}

// sortFields separates the content type and the transfer headers from the rest.
func (s *splitter) sortFields(fields []Field) (p Part, t transfer, err error) {
	for _, f := range fields {
		switch {
		case hasControl(f.Value):
			err = errors.New("a header has a control character")
		case strings.EqualFold(f.Name, "Content-Type"):
			err = setOnce(&p.ContentType, f.Value, "Content-Type")
		case strings.EqualFold(f.Name, "Content-Transfer-Encoding"):
			err = setOnce(&t.encoding, strings.ToLower(strings.Trim(f.Value, `"; `)), "Content-Transfer-Encoding")
		case strings.EqualFold(f.Name, "Content-Length"):
			t.length, _ = strconv.Atoi(f.Value)
		case aboutTransfer(f.Name):
			err = s.checkIdentity(f)
		default:
			p.Fields = append(p.Fields, f)
		}
		if err != nil {
			return p, t, err
		}
	}
	p.setType(p.ContentType)
	if p.ContentType == "" {
		return p, t, nil
	}
	switch p.Type.form() {
	case unreadable:
		err = errors.New("its Content-Type is not a media type")
	case mendable:
		s.Forgive(KindContentType, "a part's Content-Type has a parameter that lacks its quotes or is malformed")
		p.setType(p.Type.format(""))
	default:
	}
	return p, t, err
}

func setOnce(dst *string, value, name string) error {
	if *dst != "" && !strings.EqualFold(*dst, value) {
		return fmt.Errorf("it has two different %s headers", name)
	}
	*dst = value
	return nil
}

// checkIdentity refuses compression and the like, which would be paged as noise.
func (s *splitter) checkIdentity(f Field) error {
	switch strings.ToLower(f.Value) {
	case "identity":
	case "", "none", "binary", "7bit", "8bit", "utf-8":
		s.Forgive(KindEncoding, "a part's content encoding names no encoding")
	default:
		return fmt.Errorf("its content encoding %s is not supported", quoteToken(f.Value))
	}
	return nil
}

func aboutTransfer(name string) bool {
	for _, n := range [...]string{"Content-Transfer-Encoding", "Content-Length", "Content-Encoding", "Transfer-Encoding"} {
		if strings.EqualFold(name, n) {
			return true
		}
	}
	return false
}

func hasControl(s string) bool {
	return strings.ContainsFunc(s, func(r rune) bool { return r < ' ' && r != '\t' || r == 0x7f })
}

// quoteToken quotes a header's value for an error, unless it may have run on
// into the text.
func quoteToken(s string) string {
	if len(s) > 24 || !isToken(s) {
		return "(not a single word)"
	}
	return strconv.Quote(s)
}
