package send

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxText = 1 << 20

// ReadText reads the text of a page as editors and shells write it: in UTF-8 or,
// after a byte-order mark, UTF-16, and with or without a last line end. It never
// guesses a code page, which could change a unit.
func ReadText(r io.Reader) (string, error) {
	data, err := io.ReadAll(io.LimitReader(transform.NewReader(r, unicode.BOMOverride(transform.Nop)), maxText+1))
	text := strings.TrimRight(strings.ReplaceAll(string(data), "\r\n", "\n"), "\r\n")
	switch {
	case err != nil:
		return "", fmt.Errorf("read the text: %w", err)
	case len(data) > maxText:
		return "", errors.New("the text is longer than 1 MiB")
	case strings.ContainsRune(text, utf8.RuneError) || strings.ContainsRune(text, 0):
		return "", errors.New("the text is neither UTF-8, nor UTF-16 with a byte-order mark")
	case strings.TrimSpace(text) == "":
		return "", errors.New("the text is empty")
	}
	return text, nil
}
