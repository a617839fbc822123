package envelope

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A header is the header block of a part.
type header struct {
	fields []Field
	indent []byte
}

// A headerLine is a line that may belong to a header block.
type headerLine struct {
	Field      // with no name if it continues the line before
	sure  bool // it cannot reasonably be the start of a text
	end   int  // where the next line begins
}

// readHeader splits a part into headers and body.
//
// Without a blank line between them, "Dose: 5 mg" looks like one more header.
// So the block then ends with the last header that is known by name, and every
// line after it is content.
func (s *splitter) readHeader(raw []byte) (header, []byte, error) {
	whole := len(raw)
	raw, ok := s.skipToHeaders(raw)
	if !ok {
		return header{}, raw, nil
	}
	h := header{indent: indentOf(raw)}
	lines, bodyAt, err := s.scanHeader(raw, len(raw) < whole, make([]headerLine, 0, 8))
	if err != nil {
		return h, nil, err
	}
	if n := len(lines); bodyAt < 0 && n > 0 && s.excludesHeaders(header{fields: unfold(lines)}, raw[lines[n-1].end:]) {
		lines[n-1].sure = true
	}
	sure := len(lines)
	for sure > 0 && !lines[sure-1].sure {
		sure--
	}
	doubtful := lines[sure:]
	cramped := s.cramped
	if bodyAt < 0 || len(doubtful) > 0 && (s.cramped || blank(raw[bodyAt:])) {
		s.Forgive(KindPartHeaders, "no blank line follows a part's headers")
		s.cramped = true
		lines, doubtful, bodyAt = lines[:sure], nil, 0
		if sure > 0 {
			bodyAt = lines[sure-1].end
		}
		if s.describedLater(raw[bodyAt:]) || !cramped && strayField.Match(raw[bodyAt:]) {
			return h, nil, errors.New("a line among its headers is not a header")
		}
	}
	if len(lines) == 0 {
		return header{}, raw[bodyAt:], nil
	}
	if len(h.indent) > 0 {
		s.Forgive(KindIndentation, "the envelope's lines are indented")
	}
	h.fields = unfold(lines)
	if slices.ContainsFunc(doubtful, func(l headerLine) bool { return l.readsAsText() }) && h.plainText() {
		return h, nil, errors.New("the last line before the blank line could be a header or the start of the text; " +
			"put the blank line, or Content-Type, last among the headers")
	}
	return h, raw[bodyAt:], nil
}

// excludesHeaders reports whether a body is of a kind that cannot begin with a
// line in the form of a header: XML, or base64.
func (s *splitter) excludesHeaders(h header, body []byte) bool {
	t := ParseType(h.get("Content-Type"))
	isXML := s.inControl() || strings.HasSuffix(t.Name, "xml") || strings.HasPrefix(t.Name, "text/vnd.wap.")
	return isXML && bytes.HasPrefix(bytes.TrimLeft(body, space), []byte("<")) ||
		encodingName(h.get("Content-Transfer-Encoding")) == base64Name
}

// describedLater reports whether the first paragraph of what seems to be a body
// has a header that says how to read the part. It is then a damaged header block.
func (s *splitter) describedLater(body []byte) bool {
	for rest := body[:min(len(body), s.MaxHeaderBytes)]; len(rest) > 0; {
		var line []byte
		line, _, rest = cutLine(rest, s.cr)
		if line = bytes.TrimLeft(line, space); len(line) == 0 || bytes.HasPrefix(line, []byte("--")) {
			break
		}
		if f, _ := parseField(line); strings.EqualFold(f.Name, "Content-Type") || aboutTransfer(f.Name) {
			return true
		}
	}
	return false
}

// skipToHeaders passes over blank lines in front of a part's headers. If no
// known header follows them, the part has none, and it returns the body.
func (s *splitter) skipToHeaders(raw []byte) (rest []byte, hasHeaders bool) {
	line, _, afterFirst := cutLine(raw, s.cr)
	if !blank(line) {
		return raw, true
	}
	rest, f := s.afterBlankLines(afterFirst)
	if !f.known() {
		return afterFirst, false
	}
	s.Forgive(KindPartHeaders, "a blank line precedes a part's headers")
	return rest, true
}

// afterBlankLines returns b from its first line that is not blank, and that
// line as a field if it has the form of one.
func (s *splitter) afterBlankLines(b []byte) ([]byte, Field) {
	for len(b) > 0 {
		line, _, rest := cutLine(b, s.cr)
		if !blank(line) {
			f, _ := parseField(line)
			return b, f
		}
		b = rest
	}
	return b, Field{}
}

// resumes returns rest from where the headers go on after a blank line, if they
// do: with a sender that doubles its line ends, or with a Content-Type that is
// still owed.
func (s *splitter) resumes(lines []headerLine, rest []byte, spaced bool) ([]byte, bool) {
	isType := func(l headerLine) bool { return strings.EqualFold(l.Name, "Content-Type") }
	if !spaced && slices.ContainsFunc(lines, isType) {
		return nil, false
	}
	rest, f := s.afterBlankLines(rest)
	return rest, isType(headerLine{Field: f}) || spaced && f.known() && strings.Contains(f.Name, "-")
}

// scanHeader appends to lines those of raw that have the form of a header. If
// a blank line ends them, bodyAt is the offset after it; otherwise it is -1.
// If a blank line came before raw, spaced is set.
func (s *splitter) scanHeader(raw []byte, spaced bool, lines []headerLine) (_ []headerLine, bodyAt int, _ error) {
	indent := len(indentOf(raw))
	inType, wasCR := false, false
	for at := 0; at < len(raw); {
		line, end, _ := cutLine(raw[at:], s.cr)
		if wasCR && len(line) == 0 && len(end) == 2 {
			end = end[:1] // after lines that end in CR, the LF is data
		}
		at += len(line) + len(end)
		if blank(line) {
			s.observeLineEnd(string(end))
			rest, ok := s.resumes(lines, raw[at:], spaced)
			if !ok {
				return lines, at, nil
			}
			s.Forgive(KindPartHeaders, "there is a blank line among a part's headers")
			at = len(raw) - len(rest)
			continue
		}
		l := headerLine{end: at}
		var mended bool
		if l.Field, mended = parseField(line); mended {
			s.Forgive(KindPartHeaders, "a part's header is misspelt or has stray marks around it")
		}
		l.sure = l.known()
		if !l.sure && len(lines) > 0 {
			l = continuation(l, line, lines[len(lines)-1], inType, len(indentOf(line)) > indent)
		}
		if l.Name == "" && l.Value == "" {
			break
		}
		if at > s.MaxHeaderBytes {
			return nil, 0, fmt.Errorf("the headers are longer than %d bytes", s.MaxHeaderBytes)
		}
		if l.Name != "" {
			inType = strings.EqualFold(l.Name, "Content-Type")
		}
		if l.sure {
			s.observeLineEnd(string(end))
		}
		lines, wasCR = append(lines, l), string(end) == "\r"
	}
	return lines, -1, nil
}

// continuation turns l into the continuation of the line before, if it is one.
// A media type is continued only by a parameter, which leaves indented text alone.
func continuation(l headerLine, line []byte, prev headerLine, inType, folded bool) headerLine {
	if !folded && !inType {
		return l
	}
	text := string(bytes.Trim(line, space))
	if !inType {
		return headerLine{Field: Field{Value: text}, end: l.end}
	}
	p, _ := cutParam(text)
	joined := strings.HasSuffix(prev.Value, ";") || strings.HasPrefix(text, ";")
	isParam := joined && p.name != "" && (knownParam(p.name) || folded) || strings.EqualFold(p.name, "charset")
	if isParam || prev.Value == "" && (folded || mediaType.MatchString(text)) {
		return headerLine{Field: Field{Value: text}, sure: !isParam || knownParam(p.name), end: l.end}
	}
	return l
}

func unfold(lines []headerLine) []Field {
	fields := make([]Field, 0, len(lines))
	for i := 0; i < len(lines); {
		f := lines[i].Field
		values := append(make([]string, 0, 4), f.Value)
		for i++; i < len(lines) && lines[i].Name == ""; i++ {
			values = append(values, lines[i].Value)
		}
		f.Value = strings.TrimLeft(strings.Join(values, " "), " ")
		fields = append(fields, f)
	}
	return fields
}

// get returns the first value that the named header has.
func (h header) get(name string) string {
	for _, f := range h.fields {
		if f.Value != "" && strings.EqualFold(f.Name, name) {
			return f.Value
		}
	}
	return ""
}

func (h header) plainText() bool {
	name := ParseType(h.get("Content-Type")).Name
	return name == "" || name == "text/plain"
}
