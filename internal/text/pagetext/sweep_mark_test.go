package pagetext

import (
	"slices"
	"strings"
	"sync"
	"testing"
	"unicode"

	"golang.org/x/text/unicode/runenames"
	"pgregory.net/rapid"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// distinct lists the controls, and every character beyond ASCII that has a name
// of its own. The others come in ranges that are all alike, such as the ideographs.
var distinct = sync.OnceValue(func() []rune {
	var list []rune
	for r := range unicode.MaxRune + 1 {
		if name := runenames.Name(r); !isPlain(r) && (unicode.IsControl(r) || name != "" && name[0] != '<') {
			list = append(list, r)
		}
	}
	return list
})

// digitNamed returns the value of a digit of any script, going by its name.
func digitNamed(r rune) string {
	name := runenames.Name(r)
	value := slices.Index(strings.Fields("ZERO ONE TWO THREE FOUR FIVE SIX SEVEN EIGHT NINE"), name[strings.LastIndexByte(name, ' ')+1:])
	return string(rune('0' + value))
}

// checkMarkedNumbers puts r between a 7 and a 9, which must both be left as they
// are. Between them may come only the numbers that r itself shows.
func checkMarkedNumbers(t *testing.T, r rune, before, after string) {
	t.Helper()
	in := before + string(r) + after
	out, _, err := markASCII.Fit(in)
	got := numbersIn(out)
	switch {
	case err != nil || !allPlain(out):
	case unicode.IsDigit(r): // It may continue a number, but only with its own value.
		if strings.Join(strings.FieldsFunc(out, func(r rune) bool { return !isDigit(r) }), "") == "7"+digitNamed(r)+"9" {
			return
		}
	case slices.Equal(got, []string{"7", "9"}), partOfNumber(r) && slices.Equal(got, numbersIn(before+compatible(r)+after)),
		slices.Equal(got, slices.Concat([]string{"7"}, ownNumbers(r), []string{"9"})):
		return
	}
	t.Errorf("%U: %q became %q, %v", r, in, out, err)
}

func TestMarkingKeepsTheNumbers(t *testing.T) {
	t.Parallel()
	for _, r := range distinct() {
		checkMarkedNumbers(t, r, "7", "9")
		checkMarkedNumbers(t, r, "7.", "9")
	}
}

func TestMarkingNeitherDropsNorInventsASign(t *testing.T) {
	t.Parallel()
	// A character with one of these in its name must leave the word or the sign.
	signs := map[string]string{"MINUS": "-", "PLUS": "+", "LESS-THAN": "<", "GREATER-THAN": ">", "PERCENT": "%", "NOT": "!"}
	for _, r := range distinct() {
		out, changes, _ := markASCII.Fit("K " + string(r) + "9")
		name := runenames.Name(r)
		if unicode.In(r, unicode.P, unicode.S, unicode.N) && strings.ReplaceAll(out, " ", "") == "K9" {
			t.Errorf("%U %s vanished", r, name)
		}
		if changes[Named]+changes[Transliterated]+changes[Omitted] > 0 && strings.ContainsAny(out, "-+<>") {
			t.Errorf("%U %s gained a sign in %q", r, name, out)
		}
		for word, sign := range signs {
			spelt := strings.ToLower(strings.ReplaceAll(word, "-", " "))
			if unicode.In(r, unicode.P, unicode.S) && strings.Contains(" "+name+" ", " "+word+" ") && !strings.Contains(out, sign) && !strings.Contains(out, spelt) {
				t.Errorf("%U %s became %q", r, name, out)
			}
		}
	}
}

// awkward draws characters with no number of their own, and favours those that
// rules exist for.
func awkward() *rapid.Generator[rune] {
	return rapid.OneOf(
		rapid.RuneFrom([]rune("\x00\x04\x1b\u0081\u0092\u00AD\u200B\u200D\u202E\u2064\uFE0F\uFEFF\uFFFD\u20E3\u0301\u0304\u0336\u0338")),
		rapid.RuneFrom([]rune("🔴👩🏽🇩🇪⚠→·•°º⁄…，─请ーьОСμγāØÂÃâ€ g")),
		rapid.SampledFrom(distinct()),
	).Filter(func(r rune) bool {
		return !unicode.IsNumber(r) && !partOfNumber(r) && len(numbersIn(compatible(r))) == 0
	})
}

func TestNumbersAndTheirSignsSurviveAnyMarking(t *testing.T) {
	t.Parallel()
	// Â and its kind can join the next character in one that was encoded twice,
	// which may be a digit. A stroke or a keycap takes the last digit of a number.
	between := rapid.StringOfN(awkward(), 1, 4, -1).Filter(func(s string) bool {
		_, changes := Mend(s)
		return changes[Decoded] == 0 && !oneOf(firstRune(strings.TrimLeftFunc(s, isHidden)), "\u0336\u20E3")
	})
	number := rapid.StringMatching(`[-+<]?[0-9]{1,3}(\.[0-9])?`)
	rapid.Check(t, func(t *rapid.T) {
		var in string
		numbers := rapid.SliceOfN(number, 2, 4).Draw(t, "numbers")
		for _, n := range numbers {
			in += n + between.Draw(t, "between")
		}
		for _, rules := range []Rules{markASCII, markUTF8} {
			out, _, err := rules.Fit(in)
			rest, kept := out, err == nil && slices.Equal(numbersIn(out), numbersIn(strings.Join(numbers, " ")))
			for _, n := range numbers {
				var found bool
				_, rest, found = strings.Cut(rest, n)
				kept = kept && found
			}
			if !kept {
				t.Fatalf("%+v: %q became %q, %v", rules, in, out, err)
			}
		}
	})
}

// checkMarking checks that any text fits the link once marked, and that marking
// leaves alone what needs none. A split that has begun relies on that.
func checkMarking(t fataler, s string) {
	for _, utf8 := range []bool{false, true} {
		out, changes, err := Rules{UTF8: utf8, Mark: true}.Fit(s)
		if err == nil && (!xmldoc.CanHold(out) || !utf8 && !allPlain(out)) {
			t.Fatalf("%q became %q, which the link cannot carry", s, out)
		}
		strict, _, refusal := Rules{UTF8: utf8}.Fit(s)
		if refusal == nil && (err != nil || out != strict) || refusal != nil && err == nil && len(changes) == 0 {
			t.Fatalf("%q became %q with %v, %v; without marks %q, %v", s, out, changes, err, strict, refusal)
		}
	}
	if out, _ := Mend(s); !xmldoc.CanHold(out) {
		t.Fatalf("Mend(%q) = %q, which XML cannot carry", s, out)
	}
}

func TestMarkedTextFitsTheLink(t *testing.T) {
	t.Parallel()
	character := rapid.OneOf(awkward(), rapid.RuneFrom([]rune("015.,/-²½٥ \r\n")))
	rapid.Check(t, func(t *rapid.T) {
		checkMarking(t, rapid.StringOfN(character, 0, 12, -1).Draw(t, "awkward"))
		checkMarking(t, string(rapid.SliceOf(rapid.Byte()).Draw(t, "bytes")))
	})
}

func FuzzMark(f *testing.F) {
	for _, cases := range marked {
		for in := range cases {
			f.Add(in)
		}
	}
	f.Fuzz(func(t *testing.T, s string) { checkMarking(t, s) })
}
