// Package clip bounds text that comes from outside, before it is kept or logged.
package clip

import (
	"strings"
	"unicode/utf8"
)

// To returns s if it has at most limit bytes. Otherwise it cuts s between two
// characters and adds mark. What it has cut is a copy, which lets go of the rest.
func To(s string, limit int, mark string) string {
	if len(s) <= limit {
		return s
	}
	for limit > 0 && !utf8.RuneStart(s[limit]) {
		limit--
	}
	return strings.Clone(s[:limit]) + mark
}
