package pagetext

import (
	"slices"
	"strings"
	"sync"
	"testing"
	"unicode"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/unicode/runenames"
)

// The sweeps try every character of Unicode, and judge the result by the
// character's name, category and decomposition, never by this package's tables.

// convertible lists the characters beyond ASCII that are accepted somewhere.
var convertible = sync.OnceValue(func() []rune {
	var list []rune
	for r := rune(0x80); r <= unicode.MaxRune; r++ {
		if !unicode.In(r, unicode.L, unicode.M, unicode.N, unicode.P, unicode.S, unicode.Z, unicode.Cc, unicode.Cf) {
			continue
		}
		c := string(r)
		if slices.ContainsFunc([]string{c, "a" + c + "g", "7" + c + "9"}, func(s string) bool {
			_, err := ASCII(s)
			return err == nil
		}) {
			list = append(list, r)
		}
	}
	return list
})

// numbersIn returns the numbers of ASCII text, each with its decimals.
func numbersIn(s string) []string {
	var numbers []string
	digit := func(i int) bool { return i < len(s) && '0' <= s[i] && s[i] <= '9' }
	for i := 0; i < len(s); i++ {
		start := i
		for digit(i) || i > start && digit(i+1) && (s[i] == '.' || s[i] == ',') {
			i++
		}
		if i > start {
			numbers = append(numbers, s[start:i])
		}
	}
	return numbers
}

func compatible(r rune) string { return norm.NFKC.String(string(r)) }

// partOfNumber reports whether r is just another shape of a digit or a point.
func partOfNumber(r rune) bool {
	return unicode.IsDigit(r) || compatible(r) == "." || compatible(r) == ","
}

// ownNumbers returns the numbers that a character shows.
func ownNumbers(r rune) []string {
	if name := runenames.Name(r); strings.HasPrefix(name, "DINGBAT") {
		values := map[string]string{
			"ONE": "1", "TWO": "2", "THREE": "3", "FOUR": "4", "FIVE": "5",
			"SIX": "6", "SEVEN": "7", "EIGHT": "8", "NINE": "9", "TEN": "10",
		}
		return []string{values[name[strings.LastIndexByte(name, ' ')+1:]]}
	}
	return numbersIn(compatible(r))
}

func TestNoCharacterJoinsNumbers(t *testing.T) {
	if n := len(convertible()); n < 2000 {
		t.Fatalf("only %d characters are accepted", n)
	}
	for _, r := range convertible() {
		for _, before := range []string{"7", "7.", "7,", "7 ", "7m", "7/"} {
			for _, after := range []string{"9", ".9", ",9", " 9", "g9", "/9"} {
				in := before + string(r) + after
				out, err := ASCII(in)
				want := slices.Concat([]string{"7"}, ownNumbers(r), []string{"9"})
				if partOfNumber(r) {
					want = numbersIn(norm.NFKC.String(in))
				}
				if err == nil && !slices.Equal(numbersIn(out), want) {
					t.Errorf("%U: %q became %q", r, in, out)
				}
			}
		}
	}
}

func TestNoPairOfSignsJoinsNumbers(t *testing.T) {
	signs := slices.DeleteFunc(slices.Clone(convertible()), func(r rune) bool {
		return unicode.In(r, unicode.Lu, unicode.Ll) || partOfNumber(r)
	})
	for _, a := range signs {
		for _, b := range signs {
			in := string([]rune{'7', a, b, '9'})
			out, err := ASCII(in)
			if err != nil {
				continue
			}
			if got := numbersIn(out); len(got) < 2 || got[0] != "7" || got[len(got)-1] != "9" {
				t.Errorf("%U %U: %q became %q", a, b, in, out)
			}
		}
	}
}

func TestNoSignIsDropped(t *testing.T) {
	// A character with one of these in its name must leave one of the marks.
	marks := map[string][]string{
		"MINUS": {"-"}, "PLUS": {"+"}, "LESS-THAN": {"<"}, "GREATER-THAN": {">"}, "EQUAL": {"=", "~"},
		"NOT ": {"not", "!"}, "NEITHER": {"not"}, "ARROW WITH STROKE": {"not"}, "PERCENT": {"%"},
		"SUPERSCRIPT": {"^"}, "SUBSCRIPT": {"_"}, "FRACTION": {"/"}, "DEGREE": {"deg"},
		"UPWARDS": {"up"}, "DOWNWARDS": {"down"}, "LEFTWARDS": {"<"}, "RIGHTWARDS": {">"},
	}
	for _, r := range convertible() {
		for _, in := range []string{"7" + string(r) + "9", "7 " + string(r) + " 9"} {
			out, err := ASCII(in)
			if err != nil {
				continue
			}
			visible := unicode.In(r, unicode.L, unicode.N, unicode.P, unicode.S)
			if visible && strings.ReplaceAll(out, " ", "") == "79" {
				t.Errorf("%U vanished from %q", r, in)
			}
			for word, want := range marks {
				kept := slices.ContainsFunc(want, func(mark string) bool { return strings.Contains(out, mark) })
				if !kept && strings.Contains(runenames.Name(r), word) {
					t.Errorf("%U %s: %q became %q", r, runenames.Name(r), in, out)
				}
			}
		}
	}
}

func TestNoUnitChanges(t *testing.T) {
	spelling := strings.NewReplacer("μ", "u", "Ω", "ohm", "∕", "/", "2", "^2", "3", "^3")
	for _, r := range convertible() {
		name, form := runenames.Name(r), compatible(r)
		if strings.HasPrefix(name, "SQUARE ") && form != string(r) {
			if got, err := ASCII("5 " + string(r)); err == nil && got != "5 "+spelling.Replace(form) {
				t.Errorf("%U %s became %q", r, name, got)
			}
		}
		// Only a form of the same letter, in the same case, may become a prefix.
		// Eth is a d with a stroke in all but its name.
		out, err := ASCII("5 " + string(r) + "g")
		prefix := strings.TrimSuffix(strings.TrimPrefix(out, "5 "), "g")
		if err != nil || len(prefix) != 1 || !strings.ContainsAny(prefix, "GMkdcmunp") {
			continue
		}
		letter := "SMALL LETTER " + strings.ToUpper(prefix)
		if prefix == "G" || prefix == "M" {
			letter = "CAPITAL LETTER " + prefix
		}
		if spelling.Replace(form) != prefix && !strings.Contains(name, letter+" WITH") && name != "LATIN SMALL LETTER ETH" {
			t.Errorf("%U %s became the prefix of %q", r, name, out)
		}
	}
}
