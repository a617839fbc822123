package send

import (
	"strings"
	"testing"
)

func TestTextAsEditorsSaveIt(t *testing.T) {
	for name, saved := range map[string]string{
		"UTF-8":           "5 µg\nnow",
		"a mark and CRLF": "\ufeff5 µg\r\nnow\r\n\r\n",
		"UTF-16LE":        "\xff\xfe5\x00 \x00\xb5\x00g\x00\r\x00\n\x00n\x00o\x00w\x00",
		"UTF-16BE":        "\xfe\xff\x005\x00 \x00\xb5\x00g\x00\n\x00n\x00o\x00w",
	} {
		if got, err := ReadText(strings.NewReader(saved)); got != "5 µg\nnow" || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestTextIsNeverGuessed(t *testing.T) {
	for _, tt := range []struct{ name, saved, want string }{
		{"a code page", "5 \xb5g", "neither UTF-8"},
		{"a code page after a mark", "\ufeff5 \xb5g", "neither UTF-8"},
		{"UTF-16 without a mark", "5\x00 \x00g\x00", "neither UTF-8"},
		{"UTF-16 cut short", "\xff\xfe5\x00g", "neither UTF-8"},
		{"white space", " \r\n", "empty"},
		{"too much", strings.Repeat("x", maxText+1), "longer than"},
	} {
		if _, err := ReadText(strings.NewReader(tt.saved)); err == nil || !strings.Contains(err.Error(), tt.want) {
			t.Errorf("%s: got %v, want %q", tt.name, err, tt.want)
		}
	}
}
