package pagetext

import (
	"errors"
	"maps"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"pgregory.net/rapid"
)

var (
	markASCII = Rules{Mark: true}
	markUTF8  = Rules{Mark: true, UTF8: true}
)

// marked has texts that only rules that mark accept, by the change that they need.
var marked = map[Change]map[string]string{
	Named: {
		"🔴 db1 is down":       "(red circle) db1 is down",
		"🚑":                   "(ambulance)",
		"✅up ❌down ⚪ ❤\uFE0F": "(check mark) up (cross mark) down (white circle) (heart)",
		"👍🏽 👨\u200D👩\u200D👧 🇩🇪🇫🇷":                          "(thumbs up) (man woman girl) (flag de)(flag fr)",
		"💊💊 🔥🔥🔥🔥🔥":                                         "(pill)(pill) (fire, repeated)",
		"group 🅰, ⓫, ⚄":                                    "group (boxed capital a), (circled number eleven), (die face)",
		"bed 4\uFE0F\u20E3, 1\uFE0F\u20E32\uFE0F\u20E3":    "bed 4, 1 2",
		"1\uFE0F\u20E3 500 mg, 7\u20E3.5, 3 4\uFE0F\u20E3": "(1) 500 mg, (7).5, 3 (4)",
		"give ā meals to Māori, c\u0304 food":              "give a(bar) meals to Maori, c(bar) food",
		"2·5 mg q4°":                                       "2 (middle dot) 5 mg q4 (degree)",
		"Ø fever, 5 Å":                                     "(capital o with stroke) fever, 5 (capital a with ring above)",
		"11⁄2, 1½², 1，000":                                 "11 (fraction slash) 2, 1 (one half)^2, 1 (fullwidth comma) 000",
		"5 ΜG, 5 μγ, γδ cells":                             "5 (capital mu) G, 5 (mu gamma), (gamma delta) cells",
		"1\u03360\u0336 5 mg, ²⁄4":                         "[struck out: 10] 5 mg, ^(2)/4",
	},
	Decoded: {
		"I\u0092m on ward 4, 5\u009610":     "I'm on ward 4, 5-10",
		"5 Î¼g, 5 Âµg, â‰¥5, 2Ã—5, JosÃ©":   "5 ug, 5 ug, >=5, 2x5, Jose",
		"Å¼aba, MichaÅ‚, itÃ¢â‚¬â„¢s, ï»¿a": "zaba, Michal, it's, a",
		"â\u0080\u009Cstopâ\u0080\u009D":    `"stop"`,
		"5Â mg":                             "5 mg",
		"CAFÉ\u0092S":                       "CAFE'S",
	},
	Removed: {
		"FIRE 10 TEST RD\x04":          "FIRE 10 TEST RD",
		"FIRE 10 TEST RD \x04":         "FIRE 10 TEST RD",
		"\x02bed\x7f 4\u0081 \u202Eok": "bed 4 ok",
		"\x1b[1;31mDOWN\x1b[0m db1":    "DOWN db1",
		"call \u202D555 0100\u202C":    "call 555 0100",
	},
	Replaced: {
		"FIRE 10 TEST RD\uFFFD":              "FIRE 10 TEST RD ?",
		"FIRE 10 TEST RD \uFFFD":             "FIRE 10 TEST RD ?",
		"M\xfcller 5 \uFFFDg \uE000 \uFFFF.": "M?ller 5 ?g ? ?.",
		"1\x040 1\u200B0 1.\x005 a.\x1e5":    "1?0 1?0 1.?5 a.?5",
		"\u00AD5 1１ \u202E01":                "?5 1?1 ?01",
	},
	Transliterated: {
		"Иван Щукин, ЖУК, 5мг, 2л": "Ivan Shchukin, ZHUK, 5 mg, 2 l",
		"Сall at 38°С, В12, Вера":  "Call at 38 deg C, B12, Vera",
		"Νίκος και Ελένη":          "Nikos kai Eleni",
		"bed ٤٥":                   "bed 45",
		"│4│5│ ──":                 "| 4 | 5 | __",
	},
	Omitted: {
		"请回电 5550100":        "(Han text) 5550100",
		"Mr محمد علي, bed 4": "Mr (Arabic text), bed 4",
		"3万5 コーヒー, नमस्ते":   "3 (Han text) 5 (Katakana text), (Devanagari text)",
	},
}

func TestWhatHasNoFaithfulFormIsMarkedOrRefused(t *testing.T) {
	for change, cases := range marked {
		for in, want := range cases {
			got, changes, err := markASCII.Fit(in)
			if got != want || err != nil || changes[change] == 0 || len(changes) > 1 {
				t.Errorf("%q became %q with %v, %v; want %q, %s", in, got, changes, err, want, change)
			}
			if got, err := ASCII(in); err == nil {
				t.Errorf("%q became %q under rules that do not mark", in, got)
			}
		}
	}
}

func TestChangesAreCounted(t *testing.T) {
	for _, c := range []struct {
		rules    Rules
		in, want string
		changes  Changes
	}{
		{markASCII, "José ≥ 5 µg", "Jose >= 5 ug", nil},
		{markASCII, "UNIT 4 ï¿½ BED 2", "UNIT 4 ? BED 2", Changes{Decoded: 1, Replaced: 1}},
		{markASCII, "ðŸ”´ db1 â€ ðŸ”¥", "(red circle) db1 ? (fire)", Changes{Decoded: 3, Named: 2, Replaced: 1}},
		{markASCII, "Ð˜Ð²Ð°Ð½", "Ivan", Changes{Decoded: 4, Transliterated: 1}},
		{Rules{}, "⚠\uFE0F mor\u00ADphine\u0085", "(warning) morphine...", Changes{Named: 1, Removed: 1, Decoded: 1}},
		{markUTF8, "🔴 请回电 👩\u200D⚕\uFE0F", "🔴 请回电 👩\u200D⚕\uFE0F", nil},
		{markUTF8, "I\u0092m\x07 5 Î¼g 1\u200B0 \xb5g", "I’m 5 μg 1?0 ?g", Changes{Decoded: 2, Removed: 1, Replaced: 2}},
	} {
		if got, changes, err := c.rules.Fit(c.in); got != c.want || !maps.Equal(changes, c.changes) || err != nil {
			t.Errorf("%q became %q with %v, %v; want %q with %v", c.in, got, changes, err, c.want, c.changes)
		}
	}
}

func TestTextIsRefusedIfNothingReadableWouldBeLeft(t *testing.T) {
	for _, in := range []string{"请回电", "请回电。🙏", "コーヒー!", "\uFFFD \uFFFD", "\uE000"} {
		got, _, err := markASCII.Fit(in)
		if _, ok := errors.AsType[*CharError](err); !ok || !strings.Contains(err.Error(), "nothing readable") {
			t.Errorf("%q became %q, %v", in, got, err)
		}
	}
	if got, changes := Mend("\uFFFD"); got != "?" || changes[Replaced] != 1 {
		t.Errorf("a device's text became %q with %v", got, changes)
	}
}

func TestCharactersThatMarkupHasLostAreMarked(t *testing.T) {
	text, err := Extract(typeHTML, []byte("<p>5 &#xD800;g \uFFFD 1&#0;0 1\x000 I&#146;m"), 0)
	if got, _, _ := markASCII.Fit(text); got != "5 ?g ? 1?0 1?0 I'm" || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestOrdinaryTextIsNotTakenForMisencoded(t *testing.T) {
	for _, in := range []string{"„Spaß“", "CAFÉ’S", "«\u00A0café\u00A0»", "2×½", "5 Å²", "Úžice", "“IRMÃ”", "à\u00A0½", "Âge, Île", "CAFÉ…", "Ø½", "5 Å±0.1", "CAFÉ€5"} {
		if got, changes := Mend(in); got != in || changes != nil {
			t.Errorf("%q became %q with %v", in, got, changes)
		}
	}
}

func TestMisencodedTextIsRestored(t *testing.T) {
	word := rapid.SampledFrom(strings.Fields("5 10 mg µg μg ≥ ≤ ± × ½ ° – − ’ “ ” … é Müller Łódź Škoda Иван 请回电 🔴 10³"))
	rapid.Check(t, func(t *rapid.T) {
		text := "5 µg " + strings.Join(rapid.SliceOf(word).Draw(t, "words"), " ")
		asLatin1 := rapid.Bool().Draw(t, "as ISO-8859-1")
		var misread []rune
		for _, b := range []byte(text) {
			r := charmap.Windows1252.DecodeByte(b)
			if asLatin1 || isLost(r) {
				r = rune(b)
			}
			misread = append(misread, r)
		}
		if got, _ := Mend(string(misread)); got != text {
			t.Fatalf("%q became %q, want %q", string(misread), got, text)
		}
	})
}

func TestOrdinalSignAsDegree(t *testing.T) {
	for in, want := range map[string]string{
		"temp 39,5º C":      "temp 39,5 deg C",
		"102º F, 39.5º now": "102 deg F, 39.5 deg now",
		"40º 26' N, 3º42′W": "40 deg 26' N, 3 deg 42'W",
		"40ºN -73.98º":      "40 deg N -73.98 deg",
		"3º piso, 2º Norte": "3^o piso, 2^o Norte",
	} {
		if got, err := ASCII(in); got != want || err != nil {
			t.Errorf("%q became %q, %v; want %q", in, got, err, want)
		}
	}
}
