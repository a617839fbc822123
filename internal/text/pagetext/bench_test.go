package pagetext

import (
	"fmt"
	"strings"
	"testing"
)

func BenchmarkTypicalSI(b *testing.B) {
	body := []byte(typicalSI)
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Extract(typeSI, body, 0); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkGrowth runs awkward input at 50 kB and at 500 kB. Where the work is
// linear, the two rates are alike.
func BenchmarkGrowth(b *testing.B) {
	extract := func(contentType, before, after string) func(string) error {
		return func(s string) error {
			_, err := Extract(contentType, []byte(before+s+after), 0)
			return err
		}
	}
	ascii := func(s string) error { _, err := ASCII(s); return err }
	clean := func(s string) error { _, err := Clean(s); return err }
	mark := func(s string) error { _, _, err := markASCII.Fit("a " + s); return err }
	split := func(s string) error { _, err := Split(s, len(s)/10, len(s), false); return err }
	for _, c := range []struct {
		name, unit string
		run        func(string) error
	}{
		{"paragraphs", "<p>1", extract(typeHTML, "", "")},
		{"stray-ends", "1</x>", extract(typeHTML, strings.Repeat("<b>", 30), "")},
		{"cells", "<td>1", extract(typeHTML, "<table><tr>", "")},
		{"powers", "1<sup>2</sup>", extract(typeHTML, "", "")},
		{"nested-struck", "1 ", extract(typeHTML, strings.Repeat("<s>", 30), strings.Repeat("</s>", 30))},
		{"attributes", " a=b", extract(typeHTML, "<p", ">1")},
		{"style-rules", "a b,.c{margin:1px}", extract(typeHTML, "<style>", "</style>1")},
		{"si-lines", " 1\n", extract(typeSI, "<si><indication href='a'>", "</indication></si>")},
		{"near-boundaries", "--bb\n", extract(typeMixed, "--b\n\n", "")},
		{"ascii-signs", "1½ µg ≥ 10³ Łódź ", ascii},
		{"ascii-scripts", "²", ascii},
		{"ascii-accents", "\u0301", func(s string) error { return ascii("ba" + s) }},
		{"clean-invisible", "\u200B", clean},
		{"mark-emoji", "🔴👍🏽", mark},
		{"mark-one-emoji", "👩\u200D", mark},
		{"mark-powers", "²³", func(s string) error { return mark(s + "⁄") }},
		{"mark-fractions", "1\u200B", mark},
		{"mark-scripts", "请 a Иван ", mark},
		{"mark-misencoded", "Ã¢â‚¬â„¢", mark},
		{"mark-colours", "\x1b[1;1;1", mark},
		{"split-rows", "  4  140\n", split},
		{"split-digits", "1", split},
		{"split-doses", "a 1 1/2 ", split},
	} {
		for _, size := range []int{50_000, 500_000} {
			b.Run(fmt.Sprintf("%s/%dkB", c.name, size/1000), func(b *testing.B) {
				s := strings.Repeat(c.unit, size/len(c.unit))
				b.SetBytes(int64(len(s)))
				b.ReportAllocs()
				for b.Loop() {
					if err := c.run(s); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
