package envelope

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/emersion/go-message/textproto"
)

// parse has go-message read the mended parts.
func (s *splitter) parse() ([]Part, error) {
	parts := make([]Part, 0, len(s.done))
	r := bufio.NewReaderSize(nil, 256)
	for i, mended := range s.done {
		p, err := s.parsePart(r, mended)
		if err != nil {
			return parts, fmt.Errorf("part %d: %w", i+1, err)
		}
		p.AfterEmpty = mended.afterEmpty
		parts = append(parts, p)
	}
	return parts, nil
}

func (s *splitter) parsePart(r *bufio.Reader, mended mendedPart) (Part, error) {
	r.Reset(bytes.NewReader(mended.header))
	header, err := textproto.ReadHeader(r)
	if err != nil {
		// go-message's own error may quote the text.
		return Part{}, errors.New("its headers are malformed")
	}
	p, encoding, err := s.sortFields(header)
	if err != nil {
		return p, err
	}
	if s.wasUTF16 && !isEncoded(encoding) {
		p.setCharset("utf-8")
	}
	p.Body, err = decode(mended.body, encoding)
	return p, err
}

func (p *Part) setType(contentType string) {
	p.ContentType, p.Type = contentType, ParseType(contentType)
}

func (p *Part) setCharset(charset string) {
	p.Type.Name = cmp.Or(p.Type.Name, "text/plain")
	p.setType(p.Type.format(charset))
}

// sortFields separates the content type and the transfer headers from the rest.
func (s *splitter) sortFields(h textproto.Header) (p Part, encoding string, err error) {
	for fields := h.Fields(); fields.Next(); {
		f := Field{Name: nameAsWritten(fields), Value: fields.Value()}
		switch {
		case strings.EqualFold(f.Name, "Content-Type"):
			err = setOnce(&p.ContentType, f.Value, "Content-Type")
		case strings.EqualFold(f.Name, "Content-Transfer-Encoding"):
			err = setOnce(&encoding, encodingName(f.Value), "Content-Transfer-Encoding")
		case strings.EqualFold(f.Name, "Content-Length"):
		case aboutTransfer(f.Name):
			err = s.checkIdentity(f)
		default:
			p.Fields = append(p.Fields, f)
		}
		if err != nil {
			return p, encoding, err
		}
	}
	p.setType(p.ContentType)
	if p.ContentType == "" {
		return p, encoding, nil
	}
	switch p.Type.form() {
	case unreadable:
		err = errors.New("its Content-Type is not a media type")
	case mendable:
		s.Forgive(KindContentType, "a part's Content-Type has a parameter that lacks its quotes or is malformed")
		p.setType(p.Type.format(""))
	default:
	}
	return p, encoding, err
}

// nameAsWritten keeps the letter case that go-message's Key would change.
func nameAsWritten(f textproto.HeaderFields) string {
	name := f.Key()
	if raw, err := f.Raw(); err == nil && !bytes.HasPrefix(raw, []byte(name)) {
		return string(raw[:len(name)])
	}
	return name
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
