package pagetext

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	softHyphen          = '\u00AD'
	joiner              = '\u200D'
	rightToLeftMark     = '\u200F'
	rightToLeftOverride = '\u202E'
	invisiblePlus       = '\u2064'
	byteOrderMark       = '\uFEFF'

	// lostMark stands where a character was that cannot be shown.
	lostMark = '?'

	// lineEnds are those other than CR and LF.
	lineEnds = "\v\f\u2028\u2029"

	// invisibles show nothing and reorder nothing, so that text without them is
	// still faithful.
	invisibles = glyphHints + "\u00AD\u034F\u200B\u200C\u200E\u200F\u202A\u202C\u2060\u2066\u2068\u2069"
	// glyphHints only say how their neighbours are drawn or encoded.
	glyphHints = "\u200D\uFE0E\uFE0F\uFEFF"
)

// colourCode matches a terminal's escape sequence for colour and weight
// (ECMA-48, 8.3.117). A lone 8 or 9 hides or strikes out, and so is not matched.
var colourCode = regexp.MustCompile(`\x1b\[(?:(?:0?[0-7]|[1-9]\d\d?);)*(?:0?[0-7]|[1-9]\d\d?)?m`)

// withoutColours reduces each colour code to its escape character, which
// [dropHidden] then removes. Otherwise the digits of the code would be shown.
func withoutColours(s string) string {
	if !strings.Contains(s, "\x1b[") {
		return s
	}
	return colourCode.ReplaceAllString(s, "\x1b")
}

// isHidden reports whether r is a control or a character that shows nothing.
func isHidden(r rune) bool {
	if r < softHyphen {
		return unicode.IsControl(r) && !isPlain(r) && !oneOf(r, lineEnds)
	}
	return unicode.In(r, unicode.Cf, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point) &&
		!unicode.Is(unicode.Prepended_Concatenation_Mark, r)
}

// isLost reports whether r stands for a character that is already lost, or is
// one that XML cannot carry (XML 1.0, section 2.2).
func isLost(r rune) bool { return r == utf8.RuneError || r == 0xFFFE || r == 0xFFFF }

// A sieve copies text without the hidden characters that a link cannot take.
type sieve struct {
	src, out runes
	log      *changeLog

	utf8        bool // the link takes it
	rightToLeft bool // the text has letters that are read so
	lastNumber  int  // the index of the last digit in src
}

// dropHidden removes controls and invisible characters, puts a mark for lost
// ones, and turns every kind of line end into LF.
func dropHidden(src runes, utf8 bool, log *changeLog) runes {
	s := sieve{
		src: src, out: make(runes, 0, len(src)), log: log,
		utf8: utf8, rightToLeft: utf8 && slices.ContainsFunc(src, isRightToLeft),
		lastNumber: src.skip(len(src)-1, -1, func(r rune) bool { return !unicode.IsNumber(r) }),
	}
	for i := 0; i < len(src); i++ {
		switch r := src[i]; {
		case isPlain(r):
			s.out = append(s.out, r)
		case isHidden(r):
			end := src.skip(i, 1, isHidden)
			s.hidden(i, end)
			i = end - 1
		case isLost(r):
			s.lost(i)
		case oneOf(r, lineEnds):
			s.out = append(s.out, '\n')
		default:
			s.out = append(s.out, r)
		}
	}
	return s.out
}

// lost writes the mark for src[i]. At the end of a line it stands apart, so
// that it does not turn an order into a question.
func (s *sieve) lost(i int) {
	if next := s.src.at(i + 1); isAlphanumeric(s.out.at(len(s.out)-1)) && (i+1 == len(s.src) || next == '\n') {
		s.out = append(s.out, ' ')
	}
	s.log.mark(Replaced, s.src[i])
	s.out = append(s.out, lostMark)
}

// hidden deals with the run of hidden characters from start to end.
func (s *sieve) hidden(start, end int) {
	run, last := s.src[start:end], s.out.at(len(s.out)-1)
	switch {
	case !s.utf8 && isDigit(narrow(last)) && startsFraction(s.src[end:]) && run[0] != softHyphen:
		s.out = append(s.out, ' ') // The run parts a whole number from its fraction.
	case s.changesNumber(run, end):
		s.log.mark(Replaced, run[0])
		s.out = append(s.out, lostMark)
		return
	case !s.utf8 && slices.Contains(run, joiner) && isPictograph(last) && isPictograph(s.src.at(end)):
		s.out = append(s.out, joiner) // The two show as one emoji, and get one name.
	}
	for _, r := range run {
		switch {
		case s.misleads(r, end):
			s.log.mark(Removed, r)
		case s.utf8 && r != byteOrderMark:
			s.out = append(s.out, r)
		case !oneOf(r, glyphHints):
			s.log.note(Removed)
		}
	}
	if end == len(s.src) && unicode.IsControl(run[0]) {
		s.out = s.out[:s.out.skip(len(s.out)-1, -1, unicode.IsSpace)+1]
	}
}

func startsFraction(text runes) bool {
	return isVulgarFraction(text.at(0)) || isDigit(text.at(0)) && text.at(text.skip(0, 1, isDigit)) == fractionSlash
}

// changesNumber reports whether a number could be misread without a run of
// hidden characters. Between digits, nothing tells whether one number is meant
// or two.
func (s *sieve) changesNumber(run runes, end int) bool {
	before := runes{narrow(s.out.at(len(s.out) - 2)), narrow(s.out.at(len(s.out) - 1))}
	after := runes{narrow(s.src.at(end)), narrow(s.src.at(end + 1))}
	switch {
	case slices.Contains(run, rightToLeftOverride) && end <= s.lastNumber: // It shows 01 as 10.
		return true
	case slices.Contains(run, invisiblePlus) && !s.utf8:
		return true
	case !after.numberAt(0), s.utf8 && isVulgarFraction(after[0]):
		return false
	default: // A soft hyphen may be meant as a minus, and a full stop must not become a decimal point.
		return before.numberUpTo(1) || slices.Contains(run, softHyphen) ||
			isPoint(before[1]) && slices.ContainsFunc(run, unicode.IsControl)
	}
}

// misleads reports whether neither sending r nor dropping it is sure to show
// the reader what the sender saw. The run that holds r ends at end.
func (s *sieve) misleads(r rune, end int) bool {
	switch {
	case unicode.IsControl(r), r == '\u202D', r == rightToLeftOverride:
		return true
	case !s.utf8:
		return !oneOf(r, invisibles) || r == rightToLeftMark && s.src.numberAt(end)
	default: // In Latin text these turn "5 - 10" round.
		return oneOf(r, "\u061C\u200F\u202B\u2067") && !s.rightToLeft
	}
}

func isRightToLeft(r rune) bool {
	return unicode.IsLetter(r) && unicode.In(r, unicode.Hebrew, unicode.Arabic, unicode.Syriac, unicode.Thaana, unicode.Nko)
}
