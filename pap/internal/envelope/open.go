package envelope

import (
	"bytes"
	"errors"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

// maxBoundary is generous: RFC 2046 allows 70 characters.
const maxBoundary = 200

// open finds the boundary and the first delimiter.
func (s *splitter) open(body []byte, outer Type) error {
	if err := s.decodeWhole(body); err != nil {
		return err
	}
	labelled := strings.HasPrefix(outer.Name, "multipart/")
	found := labelled && s.tryBoundary(outer.Param("boundary"))
	if err := s.checkPreamble(found); err != nil {
		return err
	}
	if found {
		if outer.form() != wellFormed {
			s.Forgive(KindContentType, "the Content-Type header has a parameter that lacks its quotes or is malformed")
		}
		if outer.Name != "multipart/related" {
			s.Forgive(KindContentType, "the multipart type is not multipart/related")
		}
		return nil
	}
	markup := bytes.HasPrefix(bytes.TrimLeft(s.body, space), []byte("<"))
	switch {
	case s.Nested && labelled:
		return errors.New("the boundary that its Content-Type gives does not occur in it")
	case s.Nested:
	case !markup && s.tryBoundary(guessBoundary(s.body)):
		s.Forgive(KindContentType, "the Content-Type header does not give the boundary that the body uses")
		return nil
	case labelled && !markup:
		return errors.New("the multipart body has no boundary line")
	}
	return ErrNotMultipart
}

// checkPreamble refuses a damaged first delimiter, which would cost the first part.
func (s *splitter) checkPreamble(hasDelimiter bool) error {
	if hasDelimiter {
		return s.checkBoundaries(s.body[:s.first.start], true)
	}
	// Plain hyphens, however many, are left to guessBoundary.
	first, _, rest := cutLine(bytes.TrimLeft(s.body, space), true)
	if bytes.IndexAny(first, typographicDashes) == 0 && startsWithHeader(rest) {
		return typographic.err()
	}
	for line := range bytes.Lines(s.body) {
		if l := s.likeness(line); l == typographic {
			return l.err()
		}
	}
	return nil
}

// tryBoundary reports whether the body has a delimiter with that boundary.
func (s *splitter) tryBoundary(boundary string) bool {
	if boundary == "" || len(boundary) > maxBoundary || strings.ContainsAny(boundary, "\r\n") {
		return false
	}
	s.dash = []byte("--" + boundary)
	// Only the first delimiter can show that lines end in CR alone.
	s.cr = true
	first, ok := s.find(0)
	s.cr = ok && first.after == "\r"
	s.first = first
	return ok
}

// guessBoundary takes the boundary from the first line that looks like a
// delimiter. A wrong guess cannot pass unnoticed, since the part that follows
// must be a PAP document.
func guessBoundary(body []byte) string {
	for len(body) > 0 {
		var line []byte
		line, _, body = cutLine(body, true)
		if boundary, ok := bytes.CutPrefix(bytes.Trim(line, space), []byte("--")); ok {
			return string(boundary)
		}
	}
	return ""
}

// decodeWhole undoes what an editor does to a saved request: a byte-order mark
// in front of it, or UTF-16 throughout.
func (s *splitter) decodeWhole(body []byte) error {
	s.body, s.marked = bytes.CutPrefix(body, []byte("\xef\xbb\xbf"))
	order, ok := utf16Order(body)
	if !ok {
		return nil
	}
	decoded, err := unicode.UTF16(order, unicode.UseBOM).NewDecoder().Bytes(body)
	if err != nil || bytes.ContainsRune(decoded, utf8.RuneError) {
		return errors.New("the body is damaged UTF-16")
	}
	s.body, s.wasUTF16 = decoded, true
	return nil
}

func utf16Order(b []byte) (unicode.Endianness, bool) {
	switch {
	case len(b) < 4:
		return unicode.BigEndian, false
	case b[0] == 0xff && b[1] == 0xfe, b[0] != 0 && b[1] == 0 && b[3] == 0:
		return unicode.LittleEndian, true
	}
	return unicode.BigEndian, b[0] == 0xfe && b[1] == 0xff || b[0] == 0 && b[1] != 0 && b[2] == 0
}
