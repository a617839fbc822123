package pagetext

import (
	"cmp"
	"strconv"
	"strings"
)

// A counter numbers the items of an ordered list.
type counter struct {
	next, step int
	kind       string // the type attribute
}

func newCounter(ol *node) *counter {
	c := &counter{next: 1, step: 1, kind: ol.attr("type")}
	if ol.has("reversed") {
		c.next, c.step = 0, -1
		for _, item := range ol.children {
			if item.name == "li" && !item.has("hidden") {
				c.next++
			}
		}
	}
	c.restart(ol.attr("start"))
	return c
}

func (c *counter) restart(value string) {
	if n, err := strconv.ParseInt(value, 10, 32); err == nil {
		c.next = int(n)
	}
}

// label returns the mark of the next item, which is a bullet if c is nil. The
// usual marks will not do: "1. 5 mg" passes for 1.5 mg, and "- 5" for minus 5.
func (c *counter) label(li *node) string {
	if c == nil {
		return "*"
	}
	c.restart(li.attr("value"))
	n := c.next
	c.next += c.step
	return numeral(n, cmp.Or(li.attr("type"), c.kind)) + ")"
}

func numeral(n int, kind string) string {
	const largestRoman = 3999
	switch {
	case n < 1 || n > largestRoman:
	case kind == "a":
		return alphabetic(n)
	case kind == "A":
		return strings.ToUpper(alphabetic(n))
	case kind == "i":
		return strings.ToLower(roman(n))
	case kind == "I":
		return roman(n)
	}
	return strconv.Itoa(n)
}

// alphabetic counts a to z, then aa.
func alphabetic(n int) string {
	if n == 0 {
		return ""
	}
	return alphabetic((n-1)/26) + string(rune('a'+(n-1)%26))
}

func roman(n int) string {
	digits := [...]string{"", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX"}
	place := func(digit int, letters string) string {
		return strings.Map(func(r rune) rune { return rune(letters[strings.IndexRune("IVX", r)]) }, digits[digit])
	}
	return strings.Repeat("M", n/1000) + place(n/100%10, "CDM") + place(n/10%10, "XLC") + digits[n%10]
}
