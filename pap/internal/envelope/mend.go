package envelope

import (
	"bytes"
	"errors"
	"strconv"
	"strings"
)

// A mendedPart is a part as RFC 2046 would have it.
type mendedPart struct {
	header     []byte // with its empty line
	body       []byte // still encoded
	afterEmpty bool
}

// mendPart adds a part to those that are done, given its headers and all that
// lies between them and the delimiter end.
func (s *splitter) mendPart(h header, body []byte, open, end delimiter) error {
	for _, f := range h.fields {
		if hasControl(f.Value) {
			return errors.New("a header has a control character")
		}
	}
	body, err := s.mendBody(h, body, open, end)
	if err != nil {
		return err
	}
	fields := make([]byte, 0, 128)
	for _, f := range h.fields {
		fields = appendStrings(fields, f.Name, ": ", f.Value, crlf)
	}
	s.done = append(s.done, mendedPart{header: append(fields, crlf...), body: body, afterEmpty: s.skipped})
	s.skipped = false
	return nil
}

func appendStrings(b []byte, pieces ...string) []byte {
	for _, piece := range pieces {
		b = append(b, piece...)
	}
	return b
}

// mendBody takes off what belongs to the envelope and not to the part.
func (s *splitter) mendBody(h header, body []byte, open, end delimiter) ([]byte, error) {
	if s.unclosed && blank(body) && len(s.done) == 1 && !s.Nested {
		return nil, errors.New("it has neither content nor a closing boundary, so it may have been cut short")
	}
	if s.unclosed && !s.wasUTF16 {
		if length, _ := strconv.Atoi(h.get("Content-Length")); length > len(body) {
			return nil, errors.New("it has no closing boundary and is shorter than its Content-Length, so it was cut short")
		}
	}
	t := ParseType(h.get("Content-Type"))
	encoding := encodingName(h.get("Content-Transfer-Encoding"))
	text := isEncoded(encoding) || t.textual() && !wide(t, body)
	body = s.trimLineEnd(body, text, open, end)
	switch {
	case s.wasUTF16 && !text:
		return nil, errors.New("it is binary, and cannot have survived the body's conversion to UTF-16")
	case len(h.indent) == 0:
	case text:
		body = s.dedent(body, h.indent)
	case bytes.HasPrefix(body, h.indent):
		return nil, errors.New("it is binary and indented, so it is not clear where its data begins")
	}
	return s.mendEncoding(body, encoding)
}

// wide reports whether text is in UTF-16 or UTF-32, where a byte that looks
// like a line end may be half of a character.
func wide(t Type, body []byte) bool {
	_, ok := utf16Order(body)
	charset := strings.ToLower(t.Param("charset"))
	return ok || (strings.HasPrefix(charset, "utf-16") || strings.HasPrefix(charset, "utf-32")) && bytes.IndexByte(body, 0) >= 0
}

// trimLineEnd takes off the line end that belongs to the delimiter after body.
func (s *splitter) trimLineEnd(body []byte, text bool, open, end delimiter) []byte {
	lineEnd := end.before
	switch {
	case s.unclosed && text:
		lineEnd = s.lineEndOf(body)
	case !text && lineEnd == crlf && open.after == "\n" && end.after != crlf:
		lineEnd = "\n" // between lines that end in LF, the CR is data
	}
	return bytes.TrimSuffix(body, []byte(lineEnd))
}

// dedent takes the envelope's indentation off text whose every line has it.
func (s *splitter) dedent(text, indent []byte) []byte {
	out := make([]byte, 0, len(text))
	for rest := text; len(rest) > 0; {
		var line, end []byte
		line, end, rest = cutLine(rest, s.cr)
		line, ok := bytes.CutPrefix(line, indent)
		if !ok && !blank(line) {
			return text
		}
		out = append(append(out, line...), end...)
	}
	return out
}
