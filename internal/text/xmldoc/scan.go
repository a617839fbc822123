package xmldoc

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// scanner reads the tokens of a document that is whole, mended and in UTF-8
// (XML 1.0, 2.4 to 2.7 and 3.1). It stands in for encoding/xml for two reasons.
//
// encoding/xml gives up at a control character, even when it is not strict, and
// pagers put those into replies that must not be lost. It is also slower: on one
// core of a virtual AMD EPYC (Turin), BenchmarkScanner builds the tree of a usual
// WCTP page in 3.1 µs with 31 allocations, and with encoding/xml in 10.5 µs with 125.
//
// FuzzScanner holds the two to the same result wherever nothing is forgiven.
type scanner struct {
	doc  *Document
	src  string
	at   int
	line int // of the start of src, from 0
}

// qname is a name with its namespace prefix, if it has one.
type qname struct{ prefix, local string }

func (s *scanner) done() bool { return s.at == len(s.src) }

// take moves past text, if that comes next.
func (s *scanner) take(text string) bool {
	if !strings.HasPrefix(s.src[s.at:], text) {
		return false
	}
	s.at += len(text)
	return true
}

// through moves past the next end, and returns what came before it.
func (s *scanner) through(end string) (string, error) {
	before, _, ok := strings.Cut(s.src[s.at:], end)
	if !ok {
		return "", errCutShort()
	}
	s.at += len(before) + len(end)
	return before, nil
}

func (s *scanner) skipSpace() {
	for !s.done() && isSpace(s.src[s.at]) {
		s.at++
	}
}

func isSpace(c byte) bool { return c == ' ' || c == '\n' || c == '\r' || c == '\t' }

// name reads a name. If there is none, the error has the given cause.
func (s *scanner) name(cause string) (qname, error) {
	rest := s.src[s.at:]
	size := len(rest)
	for i, r := range rest {
		if !isNameStart(r) && (i == 0 || !isNameRest(r)) {
			size = i
			break
		}
	}
	s.at += size
	prefix, local, prefixed := strings.Cut(rest[:size], ":")
	switch {
	case size == 0 || s.done() || strings.Contains(local, ":"):
		return qname{}, s.unexpected(cause)
	case !prefixed || prefix == "" || local == "":
		return qname{local: rest[:size]}, nil
	}
	return qname{prefix, local}, nil
}

func isNameStart(r rune) bool {
	return 'a' <= r|0x20 && r|0x20 <= 'z' || r == '_' || r == ':' || r >= 0xC0 && unicode.IsLetter(r)
}

func isNameRest(r rune) bool {
	return r == '-' || r == '.' || '0' <= r && r <= '9' || r >= utf8.RuneSelf && (r == '·' || unicode.In(r, unicode.Digit, unicode.Mark))
}

const (
	badTag     = "a tag has no valid name (in text, write < as &lt;)"
	badAttr    = `an attribute is not written as name="value" (in text, write < as &lt;)`
	curlyQuote = `a tag has a curly quote where XML needs a straight one, as in name="value"`
)

// attribute reads name="value".
func (s *scanner) attribute() (qname, string, error) {
	name, err := s.name(badAttr)
	if err != nil {
		return name, "", err
	}
	s.skipSpace()
	assigned := s.take("=")
	s.skipSpace()
	if !assigned || !s.take(`"`) && !s.take("'") {
		return name, "", s.unexpected(badAttr)
	}
	quote := s.src[s.at-1 : s.at]
	raw, _, _ := strings.Cut(s.src[s.at:], quote)
	if inTag, _, runsOn := strings.Cut(raw, "<"); runsOn && strings.ContainsAny(inTag, curlyQuotes) {
		return name, "", s.errorf(Malformed, curlyQuote)
	} else if runsOn {
		return name, "", s.errorf(Malformed, "an attribute value holds a < or lacks its closing quote")
	}
	if _, err := s.through(quote); err != nil {
		return name, "", err
	}
	value, err := s.decode(raw, true)
	if !CanHold(value) {
		// Unlike text, an id or an address is repeated as it is, so it must be fit to write.
		s.garbleAttribute()
		value = Holdable(value)
	}
	return name, value, err
}

func (s *scanner) garbleAttribute() {
	if s.doc.garbled == nil { // finding the line takes a pass over the document
		s.doc.garble(s.errorf(Garbled, "an attribute holds a control character that XML does not allow"))
	}
}

// text reads up to the next tag.
func (s *scanner) text() (string, error) {
	raw, _, _ := strings.Cut(s.src[s.at:], "<")
	s.at += len(raw)
	if strings.Contains(raw, "]]>") {
		return "", s.errorf(Malformed, "the text holds ]]>")
	}
	return s.decode(raw, true)
}

// cdata reads the rest of a CDATA section.
func (s *scanner) cdata() (string, error) {
	raw, err := s.through("]]>")
	if err != nil {
		return "", err
	}
	return s.decode(raw, false)
}

// comment reads the rest of a comment.
func (s *scanner) comment() error {
	_, err := s.through("--")
	if err == nil && !s.take(">") {
		return s.unexpected("a comment holds --")
	}
	return err
}

// instruction reads the rest of a processing instruction.
func (s *scanner) instruction() error {
	_, err := s.name(badTag)
	if err == nil {
		_, err = s.through("?>")
	}
	return err
}

var (
	lineEnds   = strings.NewReplacer("\r\n", "\n", "\r", "\n")
	predefined = strings.NewReplacer("&amp;", "&", "&lt;", "<", "&gt;", ">", "&quot;", `"`, "&apos;", "'")
)

// decode returns what raw character data stands for (XML 1.0, 2.11 and 4.1).
func (s *scanner) decode(raw string, references bool) (string, error) {
	if !CanHold(raw) {
		raw = strings.Map(s.admit, raw)
	}
	if strings.Contains(raw, "\r") {
		raw = lineEnds.Replace(raw)
	}
	if !references || !strings.Contains(raw, "&") {
		return raw, nil
	}
	var text strings.Builder
	for {
		plain, rest, more := strings.Cut(raw, "&")
		if text.WriteString(plain); !more {
			return text.String(), nil
		}
		reference := raw[len(plain) : len(plain)+strings.Index(rest, ";")+2]
		if r, _ := codePoint([]byte(reference)); r >= 0 && r <= utf8.MaxRune {
			text.WriteRune(s.admit(r))
		} else if c := predefined.Replace(reference); len(c) == 1 && len(reference) > 1 {
			text.WriteString(c)
		} else {
			return "", s.errorf(Malformed, "the XML is not well-formed") // the mender has said why
		}
		raw = raw[len(plain)+len(reference):]
	}
}

// admit returns what stands for r in the tree. Of what XML forbids, a control
// character is kept, and a code point that is no character becomes U+FFFD.
func (s *scanner) admit(r rune) rune {
	if isXMLChar(r) {
		return r
	}
	s.doc.Deviations.Add(KindCharacter, "a character that XML does not allow")
	if r < ' ' {
		return r
	}
	return utf8.RuneError
}

// curlyQuotes are what a word processor or a blog makes of straight ones.
const curlyQuotes = "“”„‘’‚″′«»"

// unexpected is the error for what comes next, or for nothing coming.
func (s *scanner) unexpected(cause string) error {
	if s.done() {
		return errCutShort()
	}
	if next, _ := utf8.DecodeRuneInString(s.src[s.at:]); strings.ContainsRune(curlyQuotes, next) {
		cause = curlyQuote
	}
	return s.errorf(Malformed, cause)
}

func (s *scanner) errorf(class Class, cause string) error {
	return errorf(class, "line %d: %s", s.line+strings.Count(s.src[:s.at], "\n")+1, cause)
}
