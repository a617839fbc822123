package envelope

import (
	"bytes"
	"errors"
)

const crlf = "\r\n"

// A delimiter is a boundary line in the body.
type delimiter struct {
	start   int    // where its line begins
	end     int    // where the next line begins
	before  string // the line end in front of it, if any
	after   string // its own line end, if any
	indent  []byte
	closing bool
}

// find returns the first delimiter at or after from. A delimiter is a whole
// line: one that merely begins like the boundary is content.
func (s *splitter) find(from int) (delimiter, bool) {
	for {
		i := bytes.Index(s.body[from:], s.dash)
		if i < 0 {
			return delimiter{}, false
		}
		if d, ok := s.delimiterAt(from + i); ok {
			return d, true
		}
		from += i + len(s.dash)
	}
}

func (s *splitter) delimiterAt(at int) (delimiter, bool) {
	d := delimiter{start: len(bytes.TrimRight(s.body[:at], " \t"))}
	d.indent = s.body[d.start:at]
	head := s.body[:d.start]
	d.before = s.lineEndOf(head)
	if d.before == "" && d.start > 0 && (!s.inControl() || !bytes.HasSuffix(head, []byte("</pap>"))) {
		return d, false
	}
	tail, closing := bytes.CutPrefix(s.body[at+len(s.dash):], []byte("--"))
	tail = bytes.TrimLeft(tail, " \t")
	switch {
	case bytes.HasPrefix(tail, []byte(crlf)):
		d.after = crlf
	case bytes.HasPrefix(tail, []byte("\n")):
		d.after = "\n"
	case bytes.HasPrefix(tail, []byte("\r")) && (s.cr || len(tail) == 1):
		d.after = "\r"
	case len(tail) > 0:
		return d, false
	}
	d.end, d.closing = len(s.body)-len(tail)+len(d.after), closing
	return d, true
}

// lineEndOf returns the line end with which b ends, if any.
func (s *splitter) lineEndOf(b []byte) string {
	switch {
	case bytes.HasSuffix(b, []byte(crlf)):
		return crlf
	case bytes.HasSuffix(b, []byte("\n")):
		return "\n"
	case s.cr && bytes.HasSuffix(b, []byte("\r")):
		return "\r"
	}
	return ""
}

// next returns the delimiter that ends the part beginning at from.
//
// The control entity cannot hold a boundary line, so anything like one ends it,
// and that shows the sender's habits. Content can, so an irregular delimiter
// from a sender that has so far been regular needs more evidence: headers
// after it, or no regular delimiter to take its place.
func (s *splitter) next(from int) (delimiter, bool) {
	if s.inControl() {
		return s.find(from)
	}
	var fallback delimiter
	found := false
	for {
		d, ok := s.find(from)
		if !ok {
			return fallback, found
		}
		habitual := (d.before == crlf || !s.strict) && (len(d.indent) == 0 || s.indented)
		if habitual || !d.closing && s.headersAt(d.end) {
			return d, true
		}
		if !found {
			fallback, found = d, true
		}
		from = d.end
	}
}

func (s *splitter) headersAt(at int) bool {
	const prefix = "content-"
	rest := bytes.TrimLeft(s.body[at:], space)
	return len(rest) > len(prefix) && bytes.EqualFold(rest[:len(prefix)], []byte(prefix))
}

// last stands in for the delimiter of a part that runs to the end of the body.
// It takes in a closing boundary that is out of place or a dash short, which
// would otherwise be shown as part of the page.
func (s *splitter) last(from int) (delimiter, error) {
	d := delimiter{start: len(s.body), end: len(s.body), closing: true}
	rest := bytes.TrimRight(s.body[from:], space)
	if i := bytes.LastIndex(rest, s.dash); i >= 0 {
		switch string(rest[i+len(s.dash):]) {
		case "--", "-":
			s.Forgive(KindBoundary, "the closing boundary is malformed or not on a line of its own")
			d.start = from + i
			d.before = s.lineEndOf(s.body[:d.start])
			return d, nil
		}
	}
	line := bytes.TrimLeft(rest[bytes.LastIndexAny(rest, crlf)+1:], space)
	if len(line) > len("--") && bytes.HasPrefix(s.dash, line) {
		return d, errors.New("the body ends in the middle of a boundary, so it may have been cut short")
	}
	s.Forgive(KindBoundary, "the closing boundary is missing")
	s.unclosed = true
	return d, nil
}
