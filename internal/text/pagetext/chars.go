package pagetext

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/runenames"
)

// CharError reports a character that cannot be sent faithfully where it
// stands. A byte that is not UTF-8 is reported as U+FFFD.
type CharError struct {
	Rune rune
}

// Error names the character by its code point and its Unicode name.
func (e *CharError) Error() string {
	name := runenames.Name(e.Rune)
	if name == "" {
		name = "<unassigned>"
	}
	return fmt.Sprintf("character U+%04X %s cannot be sent faithfully where it stands", e.Rune, name)
}

// runes is text that can be read past its ends, which spares the rules that
// look at a character's neighbours every bounds check.
type runes []rune

// at returns the rune at i, or 0 outside the text.
func (t runes) at(i int) rune {
	if i < 0 || i >= len(t) {
		return 0
	}
	return t[i]
}

// skip returns the first index from i, moving by step, whose rune is not in
// the class.
func (t runes) skip(i, step int, class func(rune) bool) int {
	for i >= 0 && i < len(t) && class(t[i]) {
		i += step
	}
	return i
}

// beside returns the nearest rune on the line before i (step -1) or after it
// (step 1) that is not a space.
func (t runes) beside(i, step int) rune {
	return t.at(t.skip(i+step, step, isBlank))
}

// numberAt reports whether a number, or the rest of one such as ".5", is at i.
func (t runes) numberAt(i int) bool {
	return unicode.IsNumber(t.at(i)) || isPoint(t.at(i)) && unicode.IsNumber(t.at(i+1))
}

// numberUpTo reports whether a number, or the start of one such as "1.", ends
// at i.
func (t runes) numberUpTo(i int) bool {
	return unicode.IsNumber(t.at(i)) || isPoint(t.at(i)) && unicode.IsNumber(t.at(i-1))
}

func oneOf(r rune, set string) bool { return strings.ContainsRune(set, r) }

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

// isPoint reports whether r may be a decimal point.
func isPoint(r rune) bool { return r == '.' || r == ',' }

func isBlank(r rune) bool { return r == '\t' || unicode.Is(unicode.Zs, r) }

func isASCIILetter(r rune) bool { return 'a' <= r && r <= 'z' || 'A' <= r && r <= 'Z' }

func isAlphanumeric(r rune) bool { return unicode.IsLetter(r) || unicode.IsNumber(r) }

func isLatin(r rune) bool { return unicode.IsLetter(r) && unicode.Is(unicode.Latin, r) }

// isPlain reports whether r is ASCII that a pager shows as it is.
func isPlain(r rune) bool { return ' ' <= r && r <= '~' || r == '\n' || r == '\t' }

func allPlain(s string) bool {
	for i := range len(s) {
		if !isPlain(rune(s[i])) {
			return false
		}
	}
	return true
}

func allDigits(s string) bool { return s != "" && strings.TrimLeft(s, "0123456789") == "" }

// firstRune and lastRune return 0 for empty text.
func firstRune(s string) rune {
	for _, r := range s {
		return r
	}
	return 0
}

func lastRune(b []byte) rune {
	if len(b) == 0 {
		return 0
	}
	r, _ := utf8.DecodeLastRune(b)
	return r
}

// withLF turns CRLF and CR into LF.
func withLF(s string) string {
	return strings.ReplaceAll(strings.ReplaceAll(s, "\r\n", "\n"), "\r", "\n")
}
