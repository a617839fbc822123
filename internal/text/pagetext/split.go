package pagetext

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// ErrTooLong means that a text needs more parts than are allowed.
var ErrTooLong = errors.New("text is too long")

// cutMark ends a truncated text.
const cutMark = "..."

// Split returns s itself if it has at most maxLength characters or maxLength
// is 0. Otherwise it returns parts numbered "(1/3) ", each within maxLength,
// or an error wrapping [ErrTooLong] if more than maxParts are needed.
//
// Each part ends where a break does least harm: between words, and not between
// a number and its sign, fraction or unit. Only the white space at the ends of
// the parts is lost. Struck-out text is never split, since its second half
// would read as valid: if it needs more than a part, s is too long.
func Split(s string, maxLength, maxParts int) ([]string, error) {
	if fits(s, maxLength) {
		return []string{s}, nil
	}
	if s = strings.TrimSpace(s); fits(s, maxLength) {
		return []string{s}, nil
	}
	text := runes(s)
	costs := breakCosts(text)
	// The room in a part depends on the digits of the total, and the total on
	// the room, so try each number of digits in turn.
	for most := 9; ; most = most*10 + 9 {
		parts, err := divide(text, costs, maxLength, min(most, maxParts))
		if err != nil {
			return nil, err
		}
		if parts != nil {
			for i, part := range parts {
				parts[i] = partLabel(i+1, len(parts)) + part
			}
			return parts, nil
		}
		if most >= min(maxParts, len(text)) {
			return nil, fmt.Errorf("%w: %d characters do not fit in %d parts of %d",
				ErrTooLong, len(text), maxParts, maxLength)
		}
	}
}

// divide cuts text into pieces that leave room for their labels, or returns
// nil if that takes more than most.
func divide(text runes, costs []cost, maxLength, most int) ([]string, error) {
	var parts []string
	for start := 0; start < len(text); {
		room := maxLength - len(partLabel(len(parts)+1, most))
		if room < 1 || len(parts) >= most {
			return nil, nil
		}
		end := len(text)
		if end-start > room {
			end = cheapest(costs, start+1, start+room)
			if costs[end] >= inStruck {
				return nil, fmt.Errorf("%w: struck-out text does not fit in one part of %d", ErrTooLong, maxLength)
			}
		}
		parts = append(parts, string(text[start:end]))
		start = text.skip(end, 1, unicode.IsSpace)
	}
	return parts, nil
}

func partLabel(n, total int) string {
	return "(" + strconv.Itoa(n) + "/" + strconv.Itoa(total) + ") "
}

// Truncate returns s itself if it has at most maxLength characters or
// maxLength is 0. Otherwise it cuts s after a word and adds "...".
//
// It never leaves part of a number, or a number without its unit: where no
// other cut fits, the mark is all that is left.
func Truncate(s string, maxLength int) (out string, cut bool) {
	if fits(s, maxLength) {
		return s, false
	}
	if s = strings.TrimSpace(s); fits(s, maxLength) {
		return s, false
	}
	room := maxLength - len(cutMark)
	if room < 1 {
		return cutMark[:maxLength], true
	}
	text := runes(s)
	costs := breakCosts(text)
	for _, allowed := range []cost{betweenWords, inWord} {
		for end := room; end > 0; end-- {
			if costs[end] == allowed {
				return string(text[:end]) + cutMark, true
			}
		}
	}
	return cutMark, true
}

func fits(s string, maxLength int) bool {
	return maxLength <= 0 || len(s) <= maxLength || utf8.RuneCountInString(s) <= maxLength
}
