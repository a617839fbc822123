package spelling_test

import (
	"testing"

	"github.com/pagebridge/pagebridge/internal/text/spelling"
)

func TestDistance(t *testing.T) {
	for _, tt := range []struct {
		a, b string
		want int
	}{
		{"", "", 0},
		{"", "abc", 3},
		{"after", "after", 0},
		{"aftr", "after", 1},
		{"aftre", "after", 1},
		{"alter", "after", 1},
		{"fater", "aftre", 2},
		{"read", "unread", 2},
		{"high", "low", 4},
	} {
		if got, back := spelling.Distance(tt.a, tt.b), spelling.Distance(tt.b, tt.a); got != tt.want || back != tt.want {
			t.Errorf("%q and %q: got %d and %d, want %d", tt.a, tt.b, got, back, tt.want)
		}
		if !spelling.Within(tt.want, tt.a, tt.b) || spelling.Within(tt.want-1, tt.a, tt.b) {
			t.Errorf("%q and %q: Within disagrees with %d", tt.a, tt.b, tt.want)
		}
	}
}
