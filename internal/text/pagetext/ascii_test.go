package pagetext

import (
	"errors"
	"flag"
	"os"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// TestMain seeds the properties. -rapid.seed on the command line still wins.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "2000", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

// ASCII and Clean fit text under rules that refuse what they would have to mark.
func ASCII(s string) (string, error) { return textOf(Rules{}.Fit(s)) }
func Clean(s string) (string, error) { return textOf(Rules{UTF8: true}.Fit(s)) }

func textOf(s string, _ Changes, err error) (string, error) { return s, err }

var transliterations = map[string]string{
	"a\r\nb\x00":                "a\nb",
	"José Müller, Łódź, Straße": "Jose Muller, Lodz, Strasse",
	"Jose\u0301, Søren, ﬁt":     "Jose, Soren, fit",
	"5 µg, 5 μg, 5 ㎍, 5 µ":      "5 ug, 5 ug, 5 ug, 5 micro",
	"β-blocker, ß-blocker, α1":  "beta-blocker, beta-blocker, alpha1",
	"5 kΩ, 5Ω, Ω-3":             "5 kohm, 5 ohm, Omega-3",
	"1½, ½tab, 1¹⁄₂, 1\u200B½":  "1 1/2, 1/2 tab, 1 1/2, 1 1/2",
	"10³, 5×10⁹/L, 10⁻³, m²5":   "10^3, 5x10^9/L, 10^-3, m^2 5",
	"SpO₂ 95, SpO₂95, Ca²⁺":     "SpO2 95, SpO2 95, Ca^2+",
	"≥5 ≤6 ≠7 ±8 −9 ≯1":         ">=5 <=6 !=7 +/-8 -9 not > 1",
	"=\u0338 5":                 "!= 5",
	"−2°C, 38.5℃, 37ºC, N°5":    "-2 deg C, 38.5 deg C, 37 deg C, No 5",
	"5–10, dose—5 mg, wait…5":   "5-10, dose - 5 mg, wait... 5",
	"4→6, K↑":                   "4 -> 6, K (up arrow)",
	"€5, 5‰":                    "EUR 5, 5 per mille",
	"１２．５ｍｇ, 5ℓ, 5 mℓ, 2㎡":      "12.5mg, 5L, 5 ml, 2m^2",
	"①5 mg, ❷, Ⅳ":               "(1)5 mg, (2), IV",
	"1\u202F000\u00A0mg":        "1 000 mg",
	"•5 mg·kg⁻¹, 1 • 2":         "* 5 mg*kg^-1, 1 | 2",
	"“it’s” mor\u00ADphine":     `"it's" morphine`,
}

func TestASCII(t *testing.T) {
	for in, want := range transliterations {
		if got, err := ASCII(in); got != want || err != nil {
			t.Errorf("ASCII(%q) = %q, %v; want %q", in, got, err, want)
		}
	}
}

func wantRefusals(t *testing.T, convert func(string) (string, error), cases map[string]rune) {
	t.Helper()
	for in, want := range cases {
		got, err := convert(in)
		if refusal, ok := errors.AsType[*CharError](err); !ok || refusal.Rune != want {
			t.Errorf("%q: got %q, %v; want a refusal of %U", in, got, err, want)
		}
	}
}

func TestASCIIRefuses(t *testing.T) {
	wantRefusals(t, ASCII, map[string]rune{
		"Иван": 'И', "病": '病', "🚑": '🚑', "αβγ": 'α', "5 ΜG": 'Μ', "٥": '٥',
		"2·5 mg": '·', "11⁄2": '⁄', "½²": '½', "q4°": '°', "5 Å": 'Å', "Ø fever": 'Ø', "c\u0304 food": '\u0304',
		"1\u200B0": '\u200B', "\u00AD5": '\u00AD', "1１": '１', "1，000": '，', "1\u03360": '\u0336',
		"5 ᴹg": 'ᴹ', "5 Âµg": 'Â', "5 Î¼g": 'Î', "â‰¥5": 'â', "2Ã—5": 'Ã',
		"\u202E01": '\u202E', "1\b2": '\b', "\xb5g": '\uFFFD',
	})
}

func TestCharErrorNamesTheCharacter(t *testing.T) {
	if _, err := ASCII("2·5"); err == nil || !strings.Contains(err.Error(), "U+00B7 MIDDLE DOT") {
		t.Errorf("got %v", err)
	}
}

func TestClean(t *testing.T) {
	for in, want := range map[string]string{
		"Иван 5 µg 1½ 👩\u200D⚕\uFE0F": "Иван 5 µg 1½ 👩\u200D⚕\uFE0F",
		"\uFEFF1\r\n2\f3\u20284\x00":  "1\n2\n3\n4",
		"שלום\u200F 5":                "שלום\u200F 5",
	} {
		if got, err := Clean(in); got != want || err != nil {
			t.Errorf("Clean(%q) = %q, %v; want %q", in, got, err, want)
		}
	}
	wantRefusals(t, Clean, map[string]rune{
		"\u202E01": '\u202E', "שלום\u202D": '\u202D', "\u202B5 - 10": '\u202B', "1\x002": 0, "\u0096": '\u0096',
		"\xb5g": '\uFFFD', "\uFFFF": 0xFFFF, "1\uFEFF0": '\uFEFF', "\u00AD5": '\u00AD', "5 Î¼g": 'Î',
	})
}

// fataler is what testing.T and rapid.T have in common.
type fataler interface {
	Fatalf(format string, args ...any)
}

func checkCharacters(t fataler, s string) {
	if out, err := ASCII(s); err == nil {
		if strings.ContainsFunc(out, func(r rune) bool { return r > '~' || r < ' ' && r != '\n' && r != '\t' }) {
			t.Fatalf("ASCII(%q) = %q, which is not printable ASCII", s, out)
		}
		if again, err := ASCII(out); again != out || err != nil {
			t.Fatalf("ASCII(%q) = %q, and then %q, %v", s, out, again, err)
		}
	}
	if out, err := Clean(s); err == nil && !xmldoc.CanHold(out) {
		t.Fatalf("Clean(%q) = %q, which XML cannot carry", s, out)
	}
}

func TestOutputFitsTheLink(t *testing.T) {
	character := rapid.OneOf(rapid.RuneFrom(convertible()), rapid.RuneFrom([]rune("0159.,/- mg\r\n")))
	rapid.Check(t, func(t *rapid.T) {
		checkCharacters(t, rapid.StringOfN(character, 0, 12, -1).Draw(t, "convertible"))
		checkCharacters(t, rapid.String().Draw(t, "arbitrary"))
	})
}

func FuzzASCII(f *testing.F) {
	for in := range transliterations {
		f.Add(in)
	}
	f.Fuzz(func(t *testing.T, s string) { checkCharacters(t, s) })
}
