package pagetext

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	softHyphen      = '\u00AD'
	rightToLeftMark = '\u200F'
	invisiblePlus   = '\u2064'
	fractionSlash   = '\u2044'
	macron          = '\u0304'

	// lineEnds are those other than CR and LF.
	lineEnds = "\v\f\u0085\u2028\u2029"

	// invisibles show nothing and reorder nothing. The bidi overrides and the
	// right-to-left embeddings are left out, and so refused: they change the
	// order in which numbers are seen.
	invisibles = "\u00AD\u034F\u200B\u200C\u200D\u200E\u200F\u202A\u202C\u2060\u2064\u2066\u2068\u2069\uFE0E\uFE0F\uFEFF"

	// accents are the marks of ordinary spelling. Strokes, overlines and
	// underlines are left out, since they cancel or change what they are on.
	accents = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u0309\u030A\u030B\u030C\u030F\u0311" +
		"\u031B\u0323\u0324\u0325\u0326\u0327\u0328\u032D\u032E\u0330\u0331"
)

// fold reduces s to the characters that a reader sees, each in one spelling,
// so that the rules of [ASCII] can judge a character by its true neighbours.
// It composes marks, narrows wide forms, and removes what is invisible.
func fold(s string) (runes, error) {
	src := runes(withLF(strings.TrimRight(s, terminators)))
	out := make(runes, 0, len(src))
	for i := 0; i < len(src); i++ {
		r, ok := src[i], true
		switch {
		case r < utf8.RuneSelf && isPlain(r):
			out = append(out, r)
		case isInvisible(r):
			end := src.skip(i, 1, isInvisible)
			out, ok = foldInvisible(out, src[i:end], src[end:])
			i = end - 1
		case unicode.Is(unicode.Mn, r):
			ok = foldMark(out, r)
		default:
			ok = !mixesNumbers(src, i) && !isMisdecoded(src, i)
			out = append(out, narrow(r))
		}
		if !ok {
			return nil, &CharError{Rune: r}
		}
	}
	return out, nil
}

func isInvisible(r rune) bool { return r >= softHyphen && oneOf(r, invisibles) }

// foldInvisible drops a run of invisible characters, unless that could change
// a number: between digits, nothing tells whether one number is meant or two.
func foldInvisible(out, run, rest runes) (runes, bool) {
	before := runes{out.at(len(out) - 2), out.at(len(out) - 1)}
	after := runes{narrow(rest.at(0)), narrow(rest.at(1))}
	// An invisible character may part a whole number from its fraction.
	fraction := isVulgarFraction(after[0]) || isDigit(rest.at(0)) && rest.at(rest.skip(0, 1, isDigit)) == fractionSlash
	if fraction && isDigit(before[1]) && run[0] != softHyphen {
		return append(out, ' '), true
	}
	for _, r := range run {
		// A soft hyphen may be meant as a minus; the mark reverses a range.
		changesNumber := (r == softHyphen || r == rightToLeftMark) && after.numberAt(0)
		if changesNumber || r == invisiblePlus {
			return out, false
		}
	}
	return out, !before.numberUpTo(1) || !after.numberAt(0)
}

// foldMark merges a combining mark into the last character of out.
func foldMark(out runes, mark rune) bool {
	base := out.at(len(out) - 1)
	if composed := runes(norm.NFC.String(string(runes{base, mark}))); len(composed) == 1 {
		out[len(out)-1] = composed[0]
		return true
	}
	// A bar over c, s or p is shorthand for "with", "without" and "after".
	return isLatin(base) && oneOf(mark, accents) && mark != macron
}

// narrow returns the ASCII character of which r is a mere variant, or else r.
func narrow(r rune) rune {
	switch {
	case r < utf8.RuneSelf && r != '\v' && r != '\f':
		return r
	case oneOf(r, lineEnds):
		return '\n'
	case isBlank(r) && r != '\u1680': // The Ogham space looks like a minus.
		return ' '
	case 0xFF01 <= r && r <= 0xFF5E, // full-width forms
		0xFE50 <= r && r <= 0xFE6B,   // small forms
		0x1D400 <= r && r <= 0x1D7FF: // mathematical letters and digits
		if plain := norm.NFKC.String(string(r)); len(plain) == 1 {
			return rune(plain[0])
		}
	}
	return r
}

// mixesNumbers reports whether narrowing src[i] might make one number of two:
// it is a digit beside a digit of another style, or a wide comma between
// digits, which parts thousands in Japanese and list items in Chinese.
func mixesNumbers(src runes, i int) bool {
	r, before, after := src[i], src.at(i-1), src.at(i+1)
	plain := narrow(r)
	if plain == ',' {
		return unicode.IsNumber(before) && unicode.IsNumber(after)
	}
	otherStyle := func(n rune) bool { return isDigit(narrow(n)) && n-narrow(n) != r-plain }
	return isDigit(plain) && (otherStyle(before) || otherStyle(after))
}
