package pagetext

import (
	"slices"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

const (
	fractionSlash = '\u2044'
	macron        = '\u0304'
	longStroke    = '\u0336'

	// accents are the marks of ordinary spelling. Strokes, overlines and
	// underlines are left out, since they cancel or change what they are on.
	accents = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u0309\u030A\u030B\u030C\u030F\u0311" +
		"\u031B\u0323\u0324\u0325\u0326\u0327\u0328\u032D\u032E\u0330\u0331"
)

// strikeOut writes characters that each carry a stroke as struck-out markup is
// written.
func strikeOut(src runes, log *changeLog) runes {
	if !slices.Contains(src, longStroke) {
		return src
	}
	out := make(runes, 0, len(src))
	for i := 0; i < len(src); {
		var struck runes
		for ; src.at(i+1) == longStroke; i += 2 {
			struck = append(struck, src[i])
		}
		if struck == nil {
			out, i = append(out, src[i]), i+1
			continue
		}
		log.mark(Named, longStroke)
		out = append(out, runes(struckOpen+roundBrackets.Replace(string(struck))+struckClose)...)
	}
	return out
}

// fold gives each character one spelling, so that the transliterator can judge
// it by its true neighbours. It composes marks and narrows wide forms.
func fold(src runes, log *changeLog) runes {
	out := make(runes, 0, len(src))
	for i, r := range src {
		before, plain := src.at(i-1), narrow(r)
		switch {
		case r >= utf8.RuneSelf && unicode.Is(unicode.Mn, r) && foldMark(out, r):
			continue
		case plain == ',' && unicode.IsNumber(before) && unicode.IsNumber(src.at(i+1)):
			plain = r // A wide comma parts thousands in Japanese, and list items in Chinese.
		case isDigit(plain) && unicode.IsDigit(before) && before-narrow(before) != r-plain:
			log.mark(Replaced, max(before, r)) // Digits of two styles may be one number or two.
			out = append(out, lostMark)
		}
		if isDigit(plain) && !unicode.Is(unicode.Common, r) {
			log.mark(Transliterated, r)
		}
		out = append(out, plain)
	}
	return out
}

// foldMark merges a combining mark into the last character of out, if it can.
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
	case r < utf8.RuneSelf:
		return r
	case isBlank(r) && r != '\u1680': // The Ogham space looks like a minus.
		return ' '
	case unicode.IsDigit(r): // Unicode keeps each set of digits together, from 0 to 9.
		zero := r
		for unicode.IsDigit(zero - 1) {
			zero--
		}
		return '0' + (r-zero)%10
	case 0xFF01 <= r && r <= 0xFF5E, // full-width forms
		0xFE50 <= r && r <= 0xFE6B,   // small forms
		0x1D400 <= r && r <= 0x1D7FF: // mathematical letters
		if plain := norm.NFKC.String(string(r)); len(plain) == 1 {
			return rune(plain[0])
		}
	}
	return r
}
