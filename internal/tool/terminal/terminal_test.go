package terminal

import "testing"

func TestLineLeavesNothingThatATerminalObeys(t *testing.T) {
	for in, want := range map[string]string{
		"5 µg \"now\" \ufffd": "5 µg \"now\" \ufffd",
		"\x1b[2Jgone":         `\x1b[2Jgone`,
		"one\r\ntwo":          `one\r\ntwo`,
		"\u009b31m \x9b31m":   `\u009b31m \x9b31m`,
		"1\u202e05 mg\u2028":  `1\u202e05 mg\u2028`,
	} {
		if got := Line(in); got != want {
			t.Errorf("Line(%q) = %s, want %s", in, got, want)
		}
	}
}

func TestBlockKeepsTheLayout(t *testing.T) {
	if got, want := Block("a\tb\r\n\r\nc\rd\a", "> "), "> a\tb\n\n> c\\rd\\a\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
