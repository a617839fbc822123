package xmldoc

import (
	"html"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// mender rewrites the escaping that the scanner would refuse or misread.
type mender struct {
	devs        *Deviations
	ownEntities bool // the DOCTYPE declares entities, so a name need not mean what it does in HTML
}

// mend returns data itself when nothing needs to change. Lines keep their numbers.
func (m mender) mend(data []byte) ([]byte, error) {
	var out []byte
	copied := 0
	for i := 0; i < len(data); {
		if data[i] != '<' && data[i] != '&' {
			i++
			continue
		}
		size, replacement, err := m.markup(data[i:])
		if err != nil {
			return nil, err
		}
		if replacement != "" {
			out = append(append(out, data[copied:i]...), replacement...)
			copied = i + size
		}
		i += size
	}
	if out == nil {
		return data, nil
	}
	return append(out, data[copied:]...), nil
}

// markup looks at the < or & that starts data. It returns how many bytes it
// has dealt with, and what is to stand in their place if they must change.
func (m mender) markup(data []byte) (size int, replacement string, err error) {
	switch {
	case data[0] == '&':
		return m.reference(data)
	case hasPrefix(data, "<![CDATA["):
		size = through(data, 9, "]]>")
	case hasPrefix(data, "<!--"):
		size = through(data, 4, "-->")
	case hasPrefix(data, "<?"):
		size = through(data, 2, "?>")
	case len(data) > 1 && strings.IndexByte(space+"=0123456789", data[1]) >= 0:
		m.devs.Add(KindEscaping, "a bare <") // no tag starts so: "BP < 90"
		return 1, "&lt;", nil
	default:
		return 1, "", nil
	}
	if size == 0 {
		size = len(data) // the scanner reports the missing end
	}
	return size, "", nil
}

func (m mender) reference(data []byte) (size int, replacement string, err error) {
	name, size := referenceName(data)
	switch name {
	case "":
		if lacksSemicolon(data) {
			return 0, "", errorf(Malformed, "an entity or character reference lacks its semicolon")
		}
		m.devs.Add(KindEscaping, "a bare &")
		return 1, "&amp;", nil
	case "amp", "lt", "gt", "quot", "apos":
		return size, "", nil
	}
	if name[0] == '#' {
		return m.character(data)
	}
	if m.ownEntities {
		return 0, "", errorf(Malformed, "entities declared in the DOCTYPE are not expanded")
	}
	// UnescapeString also takes a known name off the front of an unknown one,
	// which leaves the semicolon behind.
	text := html.UnescapeString(string(data[:size]))
	if len(text) > 1 && strings.HasSuffix(text, ";") {
		return 0, "", errorf(Malformed, "there is an entity that neither XML nor HTML defines: write & as &amp;")
	}
	m.devs.Add(KindHTMLEntity, "an entity that only HTML defines")
	var refs []byte
	for _, r := range text {
		refs = appendReference(refs, r)
	}
	return size, string(refs), nil
}

// character checks a numeric reference. A surrogate is no character, but
// some writers do spell one as a pair.
func (m mender) character(data []byte) (size int, replacement string, err error) {
	r, size := codePoint(data)
	if r < 0 || r > utf8.MaxRune {
		return 0, "", errorf(Malformed, "a character reference names no character")
	}
	if utf16.IsSurrogate(r) {
		low, lowSize := codePoint(data[size:])
		if pair := utf16.DecodeRune(r, low); pair != utf8.RuneError {
			m.devs.Add(KindEscaping, "a surrogate pair of character references")
			return size + lowSize, string(appendReference(nil, pair)), nil
		}
	}
	if data[2] == 'X' {
		m.devs.Add(KindEscaping, "a character reference with a capital X")
		replacement = string(appendReference(nil, r))
	}
	return size, replacement, nil
}

// codePoint reads the numeric reference that starts data, or returns -1.
func codePoint(data []byte) (r rune, size int) {
	name, size := referenceName(data)
	digits, ok := strings.CutPrefix(name, "#")
	if !ok || digits == "" {
		return -1, size
	}
	base := 10
	if digits[0] == 'x' || digits[0] == 'X' {
		base, digits = 16, digits[1:]
	}
	n, err := strconv.ParseUint(digits, base, 31)
	if err != nil {
		return -1, size
	}
	return rune(n), size
}

// referenceName returns the name in the "&name;" that starts data, if one does.
func referenceName(data []byte) (name string, size int) {
	if !hasPrefix(data, "&") {
		return "", 0
	}
	end := nameEnd(data)
	if end == len(data) || data[end] != ';' {
		return "", 0
	}
	return string(data[1:end]), end + 1
}

// lacksSemicolon reports whether an & that starts no reference may have been
// meant to: "5 &micro g" is not to be shown as it stands. A URL's "&copy=1" is.
func lacksSemicolon(data []byte) bool {
	end := nameEnd(data)
	if end == 1 || end == len(data) || data[end] == '=' {
		return false
	}
	word := string(data[:end])
	return data[1] == '#' || html.UnescapeString(word) == html.UnescapeString(word+";")
}

func nameEnd(data []byte) int {
	end := 1
	for end < len(data) {
		c := data[end]
		if letter := c | 0x20; (letter < 'a' || letter > 'z') && (c < '0' || c > '9') && (c != '#' || end > 1) {
			break
		}
		end++
	}
	return end
}
