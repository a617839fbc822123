package pagetext

import (
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

func isVulgarFraction(r rune) bool {
	return '¼' <= r && r <= '¾' || '⅐' <= r && r <= '⅞' || r == '↉'
}

func isRoman(r rune) bool { return 'Ⅰ' <= r && r <= 'Ⅻ' || 'ⅰ' <= r && r <= 'ⅻ' }

func isSuperscript(r rune) bool {
	return '⁴' <= r && r <= 'ⁿ' || oneOf(r, "⁰¹²³ⁱªºᵃᵇᶜᵈᵉᶠᵍʰʲᵏˡᵐᵒᵖʳˢᵗᵘᵛʷˣʸᶻ")
}

func isSubscript(r rune) bool {
	return '₀' <= r && r <= '₎' || oneOf(r, "ₐₑₒₓₕₖₗₘₙₚₛₜᵢᵣᵤᵥ")
}

// decomposed returns the characters of which a number form is made.
func decomposed(form ...rune) string {
	s := norm.NFKC.String(string(form))
	return strings.ReplaceAll(strings.ReplaceAll(s, "−", "-"), string(fractionSlash), "/")
}

// number writes a fraction, a Roman numeral or an enclosed number.
func (t *transliterator) number(r rune) bool {
	switch {
	case isVulgarFraction(r):
		return t.fraction(decomposed(r), t.pos+1)
	case isRoman(r): // Two in a row may be one numeral or two.
		return !isRoman(t.peek(1)) && t.word(decomposed(r))
	case '①' <= r && r <= '⒛', r == '⓪', '㉑' <= r && r <= '㉟', '㊱' <= r && r <= '㊿':
		return t.enclosed(r)
	case '❶' <= r && r <= '➓': // three sets of 1 to 10
		return t.write("(" + strconv.Itoa(int(r-'❶')%10+1) + ")")
	default:
		return false
	}
}

// enclosed writes a circled or bracketed character in parentheses.
func (t *transliterator) enclosed(r rune) bool {
	return t.write("(" + strings.Trim(decomposed(r), "().") + ")")
}

// fraction writes s for the characters up to end. It declines where the
// numerator or the denominator would bind to a neighbour instead, as in ½².
func (t *transliterator) fraction(s string, end int) bool {
	const slashes = "/÷∕⁄"
	before, after := t.peek(-1), t.src.at(end)
	bindsLeft := before == '^' || oneOf(before, slashes) && unicode.IsNumber(t.peek(-2))
	bindsRight := after == '^' || isSuperscript(after) || isSubscript(after) ||
		oneOf(after, slashes+".,") && unicode.IsNumber(t.src.at(end+1))
	t.pos = end - 1
	return !bindsLeft && !bindsRight &&
		t.spaced(func(r rune) bool { return isAlphanumeric(r) || isPoint(r) }, s, isAlphanumeric)
}

// mayHideWholeNumber reports whether the fraction slash is that of "11⁄2",
// which is what software that normalises text makes of 1½.
func (t *transliterator) mayHideWholeNumber() bool {
	numerator, denominator := t.peek(-1), t.peek(1)
	return isDigit(t.peek(-2)) && isDigit(denominator) && !isDigit(t.peek(2)) &&
		'0' < numerator && numerator < denominator
}

// script writes a run of superscripts or of subscripts.
func (t *transliterator) script(r rune) bool {
	if r == 'º' && t.standsForDegree() {
		return t.degree()
	}
	mark, class := superscript, isSuperscript
	if isSubscript(r) {
		mark, class = subscript, isSubscript
	}
	end := t.src.skip(t.pos, 1, class)
	text := decomposed(t.src[t.pos:end]...)
	if mark == superscript && allDigits(text) && oneOf(t.src.at(end), "/∕⁄") {
		last := t.src.skip(end+1, 1, isSubscript)
		if below := decomposed(t.src[end+1 : last]...); allDigits(below) {
			return t.fraction(text+"/"+below, last)
		}
		if t.src.at(end) == fractionSlash {
			return false // Half a fraction, or a power?
		}
	}
	form := scriptForm(mark, text, t.peek(-1), t.src[end:])
	t.pos, t.apart = end-1, nil
	return t.write(form)
}

// standsForDegree reports whether º is typed for °, which many keyboards lack.
// It is before a scale, a compass point or minutes of arc, and after decimals,
// which no ordinal has.
func (t *transliterator) standsForDegree() bool {
	if oneOf(t.peek(1), "CF") || oneOf(t.peek(-1), "Nn") {
		return true
	}
	digits := t.src.skip(t.pos-1, -1, isDigit)
	next := t.src.skip(t.pos+1, 1, isBlank)
	minutes := t.src.skip(next, 1, func(r rune) bool { return isDigit(r) || isPoint(r) })
	return t.afterNumber() && (isPoint(t.src.at(digits)) && isDigit(t.src.at(digits-1)) ||
		oneOf(t.src.at(next), "CFNSEWO") && !unicode.IsLetter(t.src.at(next+1)) ||
		minutes > next && oneOf(t.src.at(minutes), "'’′´"))
}

// The marks that show raised and lowered text on one line.
const (
	superscript = "^"
	subscript   = "_"
)

// scriptForm returns the one-line form of raised or lowered text, given what
// stands before and after it. Unicode scripts and markup share it, so 10³ and
// 10<sup>3</sup> read the same.
func scriptForm(mark, text string, before rune, after runes) string {
	next := after.at(0)
	form := mark + text
	switch {
	case isPoint(next) && after.numberAt(0), !isSimpleScript(text):
		return mark + "(" + text + ")"
	case mark == subscript && unicode.IsLetter(before) && isDigit(firstRune(text)): // SpO2
		form = text
	case mark == superscript && needsNoMark(text, before):
		form = text
	}
	if unicode.IsNumber(next) || mark == superscript && unicode.IsLetter(next) {
		form += " "
	}
	return form
}

// isSimpleScript reports whether text is one term, such as "-3", "2+" or
// "max", whose end is clear without parentheses.
func isSimpleScript(text string) bool {
	return !strings.ContainsFunc(strings.Trim(text, "+-−–*"), func(r rune) bool {
		return !isAlphanumeric(r) && !oneOf(r, ".®™©†‡")
	})
}

// needsNoMark reports whether raised text means the same on the line: the
// ending of 1st, the charge of Na+, a trade mark or a footnote sign.
func needsNoMark(text string, before rune) bool {
	switch strings.ToLower(text) {
	case "st", "nd", "rd", "th":
		return isDigit(before)
	case "+", "++", "-", "−":
		return unicode.IsLetter(before)
	default:
		return strings.Trim(text, "®™©†‡") == ""
	}
}
