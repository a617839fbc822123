package envelope

import (
	"bytes"
	"errors"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/pagebridge/pagebridge/internal/text/spelling"
)

// What word processors, blogs and careless string literals do to the framing.
// U+FFFD also matches a byte that is not UTF-8.
const (
	typographicDashes = "\u2010\u2011\u2012\u2013\u2014\u2015\u2212\ufffd"
	strayMarks        = "\"'`“”„‘’\u00a0\u200b\ufeff\x00"
	aroundBoundary    = "-?" + typographicDashes + strayMarks + space
)

// damagedField matches a header in spite of marks around it, a wrong separator or
// a missing one. Its groups are the name and the value.
var damagedField = regexp.MustCompile(`^[\s>+;,\\` + strayMarks + typographicDashes + `-]*` +
	`((?i:content (?:type|length|transfer.encoding))|[A-Za-z]\w*(?:[` + typographicDashes + `-]\w+)*)` +
	`(?:["'”]?\s*[:=;：]\s*|\s+)["'“]?(\w.*?)(?:\\[rn]|[\s,` + strayMarks + `])*$`)

// mediaType matches the value of a Content-Type, and no likely line of a text.
var mediaType = regexp.MustCompile(`^(?i)(?:text|application|image|audio|video|multipart|message)/[\w.+-]+\s*(?:;|$)`)

// describers are the headers that say how to read a part, each with a test of its
// value that keeps a line of text from passing for it.
var describers = []struct {
	name  string
	value *regexp.Regexp
}{
	{"Content-Type", mediaType},
	{"Content-Transfer-Encoding", regexp.MustCompile(`^(?i)(?:base64|quoted-printable|[78]bit|binary)$`)},
	{"Content-Length", regexp.MustCompile(`^\d+$`)},
}

// lengthInWords matches a line that may as well be a text's as a Content-Length.
var lengthInWords = regexp.MustCompile(`(?i)content length \d`)

// maxDamagedLine bounds the lines that are searched for damage.
const maxDamagedLine = 512

// mendField returns the known header that a damaged line was meant to be, if any.
func mendField(line []byte) (Field, bool) {
	if len(line) > maxDamagedLine {
		return Field{}, false
	}
	m := damagedField.FindSubmatch(line)
	if m == nil || lengthInWords.Match(line) {
		return Field{}, false
	}
	f := Field{Name: string(m[1]), Value: string(m[2])}
	stem := spelling.Stem(f.Name)
	for _, d := range describers {
		if spelling.Within(2, stem, spelling.Stem(d.name)) && d.value.MatchString(f.Value) {
			return Field{Name: d.name, Value: f.Value}, true
		}
	}
	// Without its colon, only a single word can be a value: "Content-free test page" is text.
	separated := bytes.ContainsRune(line, ':') || !strings.Contains(f.Value, " ") && !strings.HasPrefix(stem, "content")
	return f, isToken(f.Name) && strings.Contains(f.Name, "-") && f.known() && separated
}

// strayField matches a last line among headers that is only stray marks, or a
// header of any hyphenated name after them.
var strayField = regexp.MustCompile(`^[ \t]*[` + strayMarks + `]+(?:\w+(?:-\w+)+:.*)?\r?\n\r?\n\s*\S`)

// A likeness says how much a line that is no delimiter resembles one.
type likeness int

const (
	unlike      likeness = iota
	faint                // "-name" might be an item of a list
	evident              // "-name-", or a long name alone
	typographic          // "–name", as a word processor writes "--name"
)

// distinctName is the length from which a boundary's name is no word of a text.
const distinctName = 10

// likeness compares a line with the boundary.
func (s *splitter) likeness(line []byte) likeness {
	if len(line) > maxDamagedLine {
		return unlike
	}
	name, rest := bytes.Trim(s.dash, aroundBoundary), bytes.TrimLeft(line, aroundBoundary)
	if len(name) == 0 || !bytes.EqualFold(bytes.TrimRight(rest, aroundBoundary), name) || len(rest) < len(name) {
		return unlike
	}
	before, after := line[:len(line)-len(rest)], rest[len(name):]
	switch touches := !bytes.HasSuffix(before, []byte(" ")); {
	case (touches || len(name) >= distinctName) && bytes.ContainsAny(before, typographicDashes):
		return typographic
	case len(name) >= distinctName, bytes.ContainsAny(before, "-?") && bytes.ContainsAny(after, "-?"):
		return evident
	case touches && bytes.Contains(before, []byte("-")), bytes.ContainsAny(after, typographicDashes):
		return faint
	}
	return unlike
}

func (l likeness) err() error {
	if l == typographic {
		return errors.New("a boundary line has an en dash or another typographic dash in place of two hyphens")
	}
	return errors.New("a line looks like a damaged boundary; a boundary line is two hyphens and the boundary, and the last has two more")
}

// checkBoundaries refuses text between delimiters that holds a damaged one, after
// which the next part or the epilogue would be paged. Where the text has its
// proper end, a line is taken for one only on more evidence than its looks.
func (s *splitter) checkBoundaries(text []byte, ended bool) error {
	for len(text) > 0 {
		var line []byte
		line, _, text = cutLine(text, s.cr)
		l := s.likeness(line)
		if l == unlike || s.nestsBoundary(line) {
			continue
		}
		if l == typographic && utf8.Valid(line) || !ended || startsWithHeader(text) {
			return l.err()
		}
	}
	return nil
}

// nestsBoundary reports whether a line may belong to a nested multipart, whose
// boundary is this one's with more hyphens before it.
func (s *splitter) nestsBoundary(line []byte) bool {
	return bytes.HasPrefix(line, []byte("---")) && bytes.Index(line, s.dash) > 0
}

// foreignClosing matches a last line in the form of any closing boundary.
var foreignClosing = regexp.MustCompile(`^--+[^\s-]\S*--$`)

// misspeltClosing reports whether the last line of a part without a closing
// boundary is a slip or two away from one, or closes a boundary that nothing opened.
func (s *splitter) misspeltClosing(rest []byte, lastLine int) bool {
	line := bytes.TrimLeft(rest[lastLine:], space)
	if !bytes.HasPrefix(line, []byte("--")) || bytes.Contains(rest[:lastLine], bytes.TrimRight(line, "-")) && len(bytes.Trim(line, "-")) > 0 {
		return false
	}
	slips := min(len(s.dash)/4, 2)
	return foreignClosing.Match(line) || spelling.Within(slips, string(line), string(s.dash)) || spelling.Within(slips, string(line), string(s.closingDash()))
}
