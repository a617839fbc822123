package pagetext

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"

	"pgregory.net/rapid"
)

func TestSplit(t *testing.T) {
	for _, c := range []struct {
		text   string
		length int
		want   []string
	}{
		{"no limit", 0, []string{"no limit"}},
		{"5 µg", 4, []string{"5 µg"}},
		{" padded \n", 6, []string{"padded"}},
		{"please call the ward now", 21, []string{"(1/2) please call the", "(2/2) ward now"}},
		{"give morphine 10 mg at once", 23, []string{"(1/2) give morphine", "(2/2) 10 mg at once"}},
		{"give her now 1 1/2 tablets", 24, []string{"(1/2) give her now", "(2/2) 1 1/2 tablets"}},
		{"call us if K is >= 6 mmol", 24, []string{"(1/2) call us if K is", "(2/2) >= 6 mmol"}},
		{"give her twenty five mg", 22, []string{"(1/2) give her", "(2/2) twenty five mg"}},
		{"abcdefgh12345.5xyz", 16, []string{"(1/2) abcdefgh", "(2/2) 12345.5xyz"}},
		{"give her [struck out: 10 mg] 5 mg", 30, []string{"(1/2) give her", "(2/2) [struck out: 10 mg] 5 mg"}},
	} {
		if got, err := Split(c.text, c.length, 9, false); !slices.Equal(got, c.want) || err != nil {
			t.Errorf("Split(%q, %d) = %q, %v; want %q", c.text, c.length, got, err, c.want)
		}
	}
}

const labResults = "      Na    K\n0800  140   3.9\n\n            6.8  \ncall the ward about it now"

func TestColumnsSurviveASplit(t *testing.T) {
	want := []string{"(1/4)\n      Na    K", "(2/4)\n0800  140   3.9", "(3/4)\n            6.8", "(4/4)\ncall the ward about it now"}
	for _, preformatted := range []bool{true, false} {
		if got, err := Split(labResults, 32, 9, preformatted); !slices.Equal(got, want) || err != nil {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}

func TestOnlyALineOfProseIsBrokenInPreformattedText(t *testing.T) {
	want := []string{"(1/5)\n      Na    K", "(2/5)\n0800  140   3.9", "(3/5)\n            6.8", "(4/5)\ncall the ward", "(5/5)\nabout it now"}
	if got, err := Split(labResults, 22, 9, true); !slices.Equal(got, want) || err != nil {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
	if got, err := Split(labResults, 20, 9, true); !errors.Is(err, ErrTooLong) {
		t.Errorf("a row that is wider than a part gave %q, %v", got, err)
	}
	if _, err := Split(labResults, 20, 9, false); err != nil {
		t.Errorf("text that its sender did not call preformatted gave %v", err)
	}
}

func TestEveryRowOfATableArrivesAsItWas(t *testing.T) {
	row := rapid.StringMatching(`( {0,6}[a-z0-9.]{1,5}){1,3}  [0-9]{1,3}`)
	rapid.Check(t, func(t *rapid.T) {
		rows := rapid.SliceOfN(row, 4, 12).Draw(t, "rows")
		parts, err := Split(strings.Join(rows, "\n"), rapid.IntRange(46, 90).Draw(t, "length"), 20, true)
		var got []string
		for _, part := range parts {
			if len(parts) > 1 {
				_, part, _ = strings.Cut(part, "\n")
			}
			got = append(got, strings.Split(part, "\n")...)
		}
		if err != nil || !slices.Equal(got, rows) {
			t.Fatalf("got %q, %v", parts, err)
		}
	})
}

func TestSplitRefuses(t *testing.T) {
	for _, c := range []struct {
		text          string
		length, parts int
	}{
		{"one and another and a third", 14, 2},
		{"no room beside the label", 6, 100},
		{"no parts", 7, 0},
		{"[struck out: give [x] morphine 10 mg at once]", 30, 100},
	} {
		if got, err := Split(c.text, c.length, c.parts, false); !errors.Is(err, ErrTooLong) {
			t.Errorf("Split(%q, %d, %d) = %q, %v", c.text, c.length, c.parts, got, err)
		}
	}
}

func TestTruncate(t *testing.T) {
	for _, c := range []struct {
		text   string
		length int
		want   string
	}{
		{"fits", 4, "fits"},
		{"give 100 mg at once", 10, "give..."},
		{"give 100 mg at once", 13, "give..."},
		{"give 100 mg at once", 14, "give 100 mg..."},
		{"give 5 mg per kg today", 16, "give..."},
		{"give 5 mg/kg today", 13, "give..."},
		{"give 1 000 units today", 14, "give..."},
		{"give twenty-five mg today", 20, "give..."},
		{"hydrochlorothiazide", 10, "hydroch..."},
		{"1234567890", 8, "..."},
		{"abc", 2, ".."},
	} {
		if got, cut := Truncate(c.text, c.length); got != c.want || cut != (c.want != c.text) {
			t.Errorf("Truncate(%q, %d) = %q, %t; want %q", c.text, c.length, got, cut, c.want)
		}
	}
}

// checkLengths checks that splitting loses nothing but the space at the breaks,
// and that truncation leaves a marked beginning with whole numbers.
func checkLengths(t fataler, s string, length, most int) {
	if out, cut := Truncate(s, length); cut {
		kept, marked := strings.CutSuffix(out, "...")
		numbers := numbersIn(kept)
		if utf8.RuneCountInString(out) > length ||
			length >= 3 && (!marked || !strings.HasPrefix(strings.TrimSpace(s), strings.TrimSpace(kept)) || !slices.Equal(numbers, numbersIn(s)[:len(numbers)])) {
			t.Fatalf("Truncate(%q, %d) = %q", s, length, out)
		}
	}
	parts, err := Split(s, length, most, most%2 == 0)
	if errors.Is(err, ErrTooLong) && utf8.RuneCountInString(s) > length {
		return
	}
	rest := s
	for i, part := range parts {
		text, labelled := part, true
		if len(parts) > 1 {
			text, labelled = strings.CutPrefix(part, fmt.Sprintf("(%d/%d)", i+1, len(parts)))
			labelled = labelled && oneOf(firstRune(text), " \n") && !isBlankText(text)
		}
		var next bool
		rest, next = strings.CutPrefix(strings.TrimLeftFunc(rest, unicode.IsSpace), strings.TrimSpace(text))
		if !labelled || !next || utf8.RuneCountInString(part) > length {
			t.Fatalf("Split(%q, %d): part %d of %q is wrong", s, length, i+1, parts)
		}
	}
	if err != nil || strings.TrimSpace(rest) != "" || len(parts) > most {
		t.Fatalf("Split(%q, %d, %d) = %q, %v", s, length, most, parts, err)
	}
}

func TestSplittingLosesNothing(t *testing.T) {
	text := rapid.OneOf(rapid.String(), rapid.StringOfN(rapid.RuneFrom([]rune("0159.,/-<  \nmgµ½\u0301")), 20, 400, -1))
	rapid.Check(t, func(t *rapid.T) {
		checkLengths(t, text.Draw(t, "text"), rapid.IntRange(1, 80).Draw(t, "length"), rapid.IntRange(1, 200).Draw(t, "most"))
	})
}

func TestDosesStayWhole(t *testing.T) {
	phrase := rapid.SampledFrom([]string{
		"give", "morphine", "then", "call the ward,", "10 mg", "0.25 mg/kg", "1 1/2 tablets", "5 mg per kg",
		"< 90 mm Hg", "5 - 10 mL", "1 000 units", "5 x 10^9 /L", "-2 deg C", "twenty five mg", "[struck out: 1 g]",
		"2 (middle dot) 5 mg",
	})
	rapid.Check(t, func(t *rapid.T) {
		phrases := rapid.SliceOfN(phrase, 5, 30).Draw(t, "phrases")
		length := rapid.IntRange(32, 80).Draw(t, "length")
		text := strings.Join(phrases, " and ")
		parts, err := Split(text, length, 99, false)
		if err != nil {
			t.Fatal(err)
		}
		short, _ := Truncate(text, length)
		end, kept := 0, len(strings.TrimSuffix(short, "..."))
		for _, p := range phrases {
			start := end
			end += len(p) + len(" and ")
			if strings.HasPrefix(p, "call") {
				continue
			}
			if strings.Count(strings.Join(parts, "\n"), p) != strings.Count(text, p) {
				t.Fatalf("%q is split in %q", p, parts)
			}
			if start < kept && kept < start+len(p) {
				t.Fatalf("%q is cut in %q", p, short)
			}
		}
	})
}

func FuzzSplit(f *testing.F) {
	f.Add("give 1 1/2 tablets [struck out: 5 µg] per kg\nCall 4410", uint8(30), uint8(9))
	f.Add(strings.Repeat("12.5 ", 30), uint8(9), uint8(200))
	f.Fuzz(func(t *testing.T, s string, length, most uint8) {
		checkLengths(t, strings.ToValidUTF8(s, "?"), int(length)+1, int(most)+1)
	})
}
