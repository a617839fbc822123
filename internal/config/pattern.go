package config

import (
	"unicode"
	"unicode/utf8"
)

// Pattern matches a whole string without regard to case. In it, * stands for
// any run of characters and ? for one.
type Pattern string

// Match reports whether the pattern matches all of s. It only ever returns to
// the latest *, so for a given pattern its time is linear in s.
func (p Pattern) Match(s string) bool {
	pattern := string(p)
	var (
		starred   bool
		afterStar string // the pattern after the latest *
		unclaimed string // the text that this * has not taken yet
	)
	for s != "" {
		want, wantSize := utf8.DecodeRuneInString(pattern)
		got, gotSize := utf8.DecodeRuneInString(s)
		switch {
		case want == '*':
			pattern = pattern[1:]
			starred, afterStar, unclaimed = true, pattern, s
		case pattern != "" && (want == '?' || unicode.ToLower(want) == unicode.ToLower(got)):
			pattern, s = pattern[wantSize:], s[gotSize:]
		case starred:
			_, size := utf8.DecodeRuneInString(unclaimed)
			unclaimed = unclaimed[size:]
			pattern, s = afterStar, unclaimed
		default:
			return false
		}
	}
	for _, r := range pattern {
		if r != '*' {
			return false
		}
	}
	return true
}
