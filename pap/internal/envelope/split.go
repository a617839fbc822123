package envelope

import "fmt"

// A splitter walks through one body, and learns its sender's habits on the way.
type splitter struct {
	Options
	body  []byte
	dash  []byte // "--" and the boundary
	first delimiter

	done []mendedPart

	marked   bool // a UTF-8 byte-order mark came first
	wasUTF16 bool // body has been converted from UTF-16
	cr       bool // a CR alone ends a line
	strict   bool // every line of the framing so far ended in CRLF
	indented bool // delimiters are indented
	runOn    bool // delimiters follow a part on its last line
	cramped  bool // no blank line followed an earlier part's headers
	skipped  bool // the part before was empty
	unclosed bool // the last part runs to the end of the body
}

// mend walks through the parts, and stops at the first that cannot be mended.
func (s *splitter) mend() error {
	if s.marked || s.wasUTF16 {
		s.Forgive(KindEncoding, "the whole multipart body has a byte-order mark or is UTF-16")
	}
	s.done = make([]mendedPart, 0, 3)
	open := s.first
	s.observe(open)
	for count := 1; !open.closing; count++ {
		if padding(s.body[open.end:]) {
			s.Forgive(KindBoundary, "the last boundary lacks its closing dashes")
			return nil
		}
		if count > s.MaxParts {
			return fmt.Errorf("the body has more than %d parts", s.MaxParts)
		}
		end, err := s.readPart(open)
		if err != nil {
			return fmt.Errorf("part %d: %w", count, err)
		}
		open = end
	}
	return s.checkEpilogue(open)
}

// readPart reads the part after open, and returns the delimiter that ends it.
func (s *splitter) readPart(open delimiter) (delimiter, error) {
	end, ok := s.next(open.end)
	if !ok {
		var err error
		if end, err = s.last(open.end); err != nil {
			return end, err
		}
	} else if end.before == "" {
		s.Forgive(KindBoundary, "a boundary is not on a line of its own")
		s.runOn = true
	}
	raw := s.body[open.end:max(open.end, end.start)]
	if blank(raw) {
		s.Forgive(KindParts, "a part is empty")
		s.skipped = true
		return end, nil
	}
	if err := s.checkBoundaries(raw, !s.unclosed); err != nil {
		return end, err
	}
	s.observe(end)
	h, body, err := s.readHeader(raw)
	if err != nil {
		return end, err
	}
	return end, s.mendPart(h, body, open, end)
}

// inControl reports whether the part at hand is the control entity.
func (s *splitter) inControl() bool { return len(s.done) == 0 && !s.Nested }

// observe notes how a delimiter departs from the RFC.
func (s *splitter) observe(d delimiter) {
	s.observeLineEnd(d.before)
	s.observeLineEnd(d.after)
	if len(d.indent) > 0 {
		s.indented = true
		s.Forgive(KindIndentation, "the envelope's lines are indented")
	}
}

func (s *splitter) observeLineEnd(end string) {
	if s.strict && end != "" && end != crlf {
		s.strict = false
		s.Forgive(KindLineEnds, "lines of the envelope do not end in CRLF")
	}
}
