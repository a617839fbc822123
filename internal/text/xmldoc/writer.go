package xmldoc

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// Writer appends a document to a byte slice. Whatever the text and attribute
// values, the result is well-formed 7-bit XML with no white space between
// elements. Names are the caller's constants and are not checked.
type Writer struct {
	buf   []byte
	open  []string
	inTag bool // the last start tag still lacks its ">"
}

// NewWriter returns a writer that appends to buf.
func NewWriter(buf []byte) *Writer {
	return &Writer{buf: buf, open: make([]string, 0, 8)}
}

// Raw appends markup as it is: the XML declaration, the DOCTYPE, a line end.
func (w *Writer) Raw(markup string) {
	w.closeTag()
	w.buf = append(w.buf, markup...)
}

// Start opens an element.
func (w *Writer) Start(name string) {
	w.closeTag()
	w.buf = append(append(w.buf, '<'), name...)
	w.open = append(w.open, name)
	w.inTag = true
}

// Attr adds an attribute to the element just started.
func (w *Writer) Attr(name, value string) {
	w.buf = append(append(append(w.buf, ' '), name...), '=', '"')
	w.buf = append(appendEscaped(w.buf, value, true), '"')
}

// OptionalAttr adds an attribute unless its value is empty.
func (w *Writer) OptionalAttr(name, value string) {
	if value != "" {
		w.Attr(name, value)
	}
}

// IntAttr adds an attribute that is a number.
func (w *Writer) IntAttr(name string, value int) {
	w.buf = append(append(append(w.buf, ' '), name...), '=', '"')
	w.buf = append(strconv.AppendInt(w.buf, int64(value), 10), '"')
}

// Text adds text to the open element. A character that XML cannot hold becomes
// U+FFFD; callers that must not change the text ask [CanHold] first.
func (w *Writer) Text(text string) {
	w.closeTag()
	w.buf = appendEscaped(w.buf, text, false)
}

// TextElement adds an element that holds only text.
func (w *Writer) TextElement(name, text string) {
	w.Start(name)
	w.Text(text)
	w.End()
}

// End closes the innermost open element.
func (w *Writer) End() {
	last := len(w.open) - 1
	if w.inTag {
		w.buf = append(w.buf, '/', '>')
	} else {
		w.buf = append(append(append(w.buf, '<', '/'), w.open[last]...), '>')
	}
	w.open, w.inTag = w.open[:last], false
}

// Bytes closes the elements that are still open and returns the buffer.
func (w *Writer) Bytes() []byte {
	for len(w.open) > 0 {
		w.End()
	}
	return w.buf
}

func (w *Writer) closeTag() {
	if w.inTag {
		w.buf = append(w.buf, '>')
		w.inTag = false
	}
}

// appendEscaped also escapes the white space that a reader would normalise: CR
// everywhere (XML 1.0, 2.11), and tab and LF in attributes (3.3.3).
func appendEscaped(buf []byte, s string, inAttr bool) []byte {
	for _, r := range s {
		switch {
		case r == '&':
			buf = append(buf, "&amp;"...)
		case r == '<':
			buf = append(buf, "&lt;"...)
		case r == '>':
			buf = append(buf, "&gt;"...)
		case r == '"' && inAttr:
			buf = append(buf, "&quot;"...)
		case r >= ' ' && r <= '~', !inAttr && (r == '\n' || r == '\t'):
			buf = append(buf, byte(r))
		case isXMLChar(r):
			buf = appendReference(buf, r)
		default:
			buf = appendReference(buf, utf8.RuneError)
		}
	}
	return buf
}

func appendReference(buf []byte, r rune) []byte {
	return append(strconv.AppendInt(append(buf, '&', '#'), int64(r), 10), ';')
}

// CanHold reports whether XML can carry s unchanged.
func CanHold(s string) bool {
	for _, r := range s {
		if !isXMLChar(r) {
			return false
		}
	}
	return utf8.ValidString(s)
}

// Holdable returns s with U+FFFD for whatever XML cannot carry.
func Holdable(s string) string {
	return strings.Map(func(r rune) rune {
		if !isXMLChar(r) {
			return utf8.RuneError
		}
		return r
	}, s)
}

// isXMLChar is the production Char of XML 1.0, 2.2.
func isXMLChar(r rune) bool {
	return r >= ' ' && r <= 0xD7FF || r == '\t' || r == '\n' || r == '\r' ||
		r >= 0xE000 && r <= 0xFFFD || r >= 0x10000 && r <= utf8.MaxRune
}
