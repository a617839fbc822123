package pagetext

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// terminators end a C string and a DOS file, and are no part of the text.
const terminators = "\x00\x1a"

// Clean returns s for a link that takes UTF-8: with LF for every kind of line
// end, and without byte-order marks or a final terminator. It returns a
// [*CharError] for a character that XML cannot carry (XML 1.0, section 2.2) or
// that would make the reader see something other than what is written.
func Clean(s string) (string, error) {
	if allPlain(s) {
		return s, nil
	}
	src := runes(withLF(strings.TrimRight(s, terminators)))
	rightToLeft := strings.ContainsFunc(s, isRightToLeft)
	out := make(runes, 0, len(src))
	for i, r := range src {
		// Whether a device shows a gap between the digits, or the soft hyphen
		// as a minus, depends on the device.
		if isInvisible(r) && !isInvisible(src.at(i-1)) {
			next := src.skip(i, 1, isInvisible)
			if src.numberAt(next) && !isVulgarFraction(src[next]) && (r == softHyphen || src.numberUpTo(i-1)) {
				return "", &CharError{Rune: r}
			}
		}
		switch {
		case oneOf(r, lineEnds):
			out = append(out, '\n')
		case misleads(r, rightToLeft) || isMisdecoded(src, i):
			return "", &CharError{Rune: r}
		case r != '\uFEFF':
			out = append(out, r)
		}
	}
	return string(out), nil
}

// misleads reports whether r is a control, stands for a lost character, or
// reorders text.
func misleads(r rune, rightToLeft bool) bool {
	switch r {
	case '\u202D', '\u202E': // the overrides
		return true
	case '\u061C', rightToLeftMark, '\u202B', '\u2067': // In Latin text they turn "5 - 10" round.
		return !rightToLeft
	default:
		return r == utf8.RuneError || r == 0xFFFE || r == 0xFFFF || unicode.IsControl(r) && !isPlain(r)
	}
}

// isMisdecoded reports whether src[i] starts a sign or a Greek letter in UTF-8
// that some program has read as Windows-1252. Letter by letter, the "5 Î¼g"
// that this makes of 5 μg would become "5 I 1/4 g".
func isMisdecoded(src runes, i int) bool {
	continues := func(r rune) bool {
		b, ok := charmap.Windows1252.EncodeRune(r)
		return ok && !utf8.RuneStart(b)
	}
	switch src[i] {
	case 'Â', 'Î':
		return continues(src.at(i + 1))
	case 'Ã': // × is the only sign among the letters that start so.
		return src.at(i+1) == '—'
	case 'â':
		return continues(src.at(i+1)) && continues(src.at(i+2))
	default:
		return false
	}
}

func isRightToLeft(r rune) bool {
	return unicode.IsLetter(r) && unicode.In(r, unicode.Hebrew, unicode.Arabic, unicode.Syriac, unicode.Thaana, unicode.Nko)
}
