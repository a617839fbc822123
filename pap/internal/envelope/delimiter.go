package envelope

import "bytes"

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
	tail, closing := bytes.CutPrefix(s.body[at+len(s.dash):], []byte("--"))
	tail = bytes.TrimLeft(tail, " \t")
	switch {
	case bytes.HasPrefix(tail, []byte(crlf)):
		d.after = crlf
	case bytes.HasPrefix(tail, []byte("\n")):
		d.after = "\n"
	case bytes.HasPrefix(tail, []byte("\r")) && (s.cr || len(tail) == 1):
		d.after = "\r"
	case padding(tail):
		tail = nil
	default:
		return d, false
	}
	d.end, d.closing = len(s.body)-len(tail)+len(d.after), closing
	return d, d.before != "" || d.start == 0 || s.endsLine(head, d)
}

// endsLine reports whether d is a delimiter although head runs into it. A dash
// before it may begin the longer boundary of a nested multipart.
func (s *splitter) endsLine(head []byte, d delimiter) bool {
	if s.inControl() {
		return bytes.HasSuffix(head, []byte("</pap>"))
	}
	return s.runOn || !d.closing && head[len(head)-1] != '-' && s.headersAt(d.end)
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
// after it, or no regular delimiter to take its place. A nested multipart shows
// no habits, so there every boundary line counts.
func (s *splitter) next(from int) (delimiter, bool) {
	if s.inControl() || s.Nested {
		return s.find(from)
	}
	var fallback delimiter
	found := false
	for {
		d, ok := s.find(from)
		if !ok {
			return fallback, found
		}
		habitual := (d.before == crlf || !s.strict || s.runOn) && (len(d.indent) == 0 || s.indented)
		if habitual || !d.closing && s.headersAt(d.end) {
			return d, true
		}
		if !found {
			fallback, found = d, true
		}
		from = d.end
	}
}

func (s *splitter) headersAt(at int) bool { return startsWithHeader(s.body[at:]) }

func startsWithHeader(text []byte) bool {
	const prefix = "content-"
	rest := bytes.TrimLeft(text, space)
	return len(rest) > len(prefix) && bytes.EqualFold(rest[:len(prefix)], []byte(prefix))
}
