//go:build slow

package pagetext

import (
	"testing"
	"unicode"
)

func TestMarkingAnyCodePointKeepsTheNumbers(t *testing.T) {
	t.Parallel()
	for r := range unicode.MaxRune + 1 {
		if !isPlain(r) {
			checkMarkedNumbers(t, r, "7", "9")
		}
	}
}

func TestMarkingKeepsTheNumbersWhateverStandsBeside(t *testing.T) {
	t.Parallel()
	for _, r := range distinct() {
		for _, before := range []string{"7", "7.", "7 ", "7m", "7/"} {
			for _, after := range []string{"9", ",9", " 9", "g9", "/9"} {
				checkMarkedNumbers(t, r, before, after)
			}
		}
	}
}
