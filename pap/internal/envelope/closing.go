package envelope

import (
	"bytes"
	"errors"
)

// filler is what follows a body without being part of it: white space, the end
// of a C string, and the end of a DOS file.
const filler = space + "\x00\x1a"

func padding(b []byte) bool { return len(bytes.TrimLeft(b, filler)) == 0 }

// last stands in for the delimiter of a part that runs to the end of the body.
// It takes in a closing boundary that is out of place or misspelt, which would
// otherwise be shown as part of the page.
func (s *splitter) last(from int) (delimiter, error) {
	d := delimiter{start: len(s.body), end: len(s.body), closing: true}
	rest := bytes.TrimRight(s.body[from:], filler)
	lastLine := bytes.LastIndexAny(rest, crlf) + 1
	if at := s.malformedClosing(rest, lastLine); at >= 0 {
		s.Forgive(KindBoundary, "the closing boundary is malformed or not on a line of its own")
		d.start = from + at
		d.before = s.lineEndOf(s.body[:d.start])
		return d, nil
	}
	if line := bytes.TrimLeft(rest[lastLine:], space); len(line) > len("--") && bytes.HasPrefix(s.dash, line) {
		return d, errors.New("the body ends in the middle of a boundary, so it may have been cut short")
	}
	if bytes.Contains(rest, s.closingDash()) {
		return d, errors.New("the closing boundary is in the middle of the text, so it is not clear where the content ends")
	}
	if s.misspeltClosing(rest, lastLine) {
		return d, evident.err()
	}
	s.Forgive(KindBoundary, "the closing boundary is missing")
	s.unclosed = true
	return d, nil
}

func (s *splitter) closingDash() []byte { return []byte(string(s.dash) + "--") }

// malformedClosing returns where a closing boundary begins on the last line of
// rest, or -1.
func (s *splitter) malformedClosing(rest []byte, lastLine int) int {
	const dashes = "- \t"
	line := bytes.TrimLeft(rest[lastLine:], space)
	name := bytes.Trim(s.dash, dashes)
	dashed := bytes.HasPrefix(line, []byte("--")) || bytes.HasSuffix(line, []byte("--"))
	if dashed && len(name) > 0 && bytes.EqualFold(bytes.Trim(line, dashes), name) || bytes.HasPrefix(line, s.closingDash()) || s.likeness(line) >= evident {
		return lastLine
	}
	for _, dash := range [...]string{"–", "—"} {
		if text, ok := bytes.CutSuffix(rest, []byte(dash+string(name)+dash)); ok {
			return len(text)
		}
	}
	if at := bytes.LastIndex(rest, s.dash); at >= 0 && len(bytes.TrimLeft(rest[at+len(s.dash):], "-")) == 0 {
		return at
	}
	return -1
}

// checkEpilogue refuses a body that goes on with more parts after its closing
// boundary, since that boundary may have been a line of the content.
func (s *splitter) checkEpilogue(closing delimiter) error {
	d, ok := s.find(closing.end)
	if ok && (!blank(s.body[closing.end:max(closing.end, d.start)]) || !padding(s.body[d.end:])) {
		return errors.New("the boundary occurs again after the closing boundary, so it is not clear where the content ends")
	}
	return nil
}
