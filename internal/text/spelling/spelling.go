// Package spelling tells what a misspelt name was meant to be.
package spelling

import "strings"

// Stem returns the ASCII letters and digits of a name in lower case, which is
// what deliver-after, deliver_after and deliverAfter have in common.
func Stem(name string) string {
	return strings.Map(func(r rune) rune {
		if 'a' <= r && r <= 'z' || '0' <= r && r <= '9' {
			return r
		}
		return -1
	}, strings.ToLower(name))
}

// Within reports whether at most so many slips, as [Distance] counts them, turn
// a into b. It is cheap if one of them is short.
func Within(slips int, a, b string) bool {
	return max(len(a)-len(b), len(b)-len(a)) <= slips && Distance(a, b) <= slips
}

// Distance counts the insertions, deletions, changes and swaps of neighbours
// that turn a into b.
func Distance(a, b string) int {
	// Row i holds the distances from a[:i] to each prefix of b. A swap looks two rows back.
	width := len(b) + 1
	rows := make([]int, 3*width)
	older, old, row := rows[:width], rows[width:2*width], rows[2*width:]
	for j := range row {
		row[j] = j
	}
	for i := 1; i <= len(a); i++ {
		older, old, row = old, row, older
		row[0] = i
		for j := 1; j <= len(b); j++ {
			change := old[j-1]
			if a[i-1] != b[j-1] {
				change++
			}
			row[j] = min(change, old[j]+1, row[j-1]+1)
			if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], older[j-2]+1)
			}
		}
	}
	return row[len(b)]
}
