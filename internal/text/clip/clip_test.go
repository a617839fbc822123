package clip

import "testing"

func TestTextIsCutBetweenCharacters(t *testing.T) {
	for limit, want := range []string{"~", "5~", "5 ~", "5 ~", "5 µ~", "5 µg", "5 µg"} {
		if got := To("5 µg", limit, "~"); got != want {
			t.Errorf("at %d bytes: got %q, want %q", limit, got, want)
		}
	}
}
