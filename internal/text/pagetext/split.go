package pagetext

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// ErrTooLong means that a text needs more parts than are allowed.
var ErrTooLong = errors.New("too long")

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
//
// Text that is laid out in lines is split between them, and each label has a
// line of its own, so that every value stays in its column. If the sender has
// called it preformatted, it is too long when that cannot be done.
func Split(s string, maxLength, maxParts int, preformatted bool) ([]string, error) {
	if fits(s, maxLength) {
		return []string{s}, nil
	}
	if s = trimAround(s); fits(s, maxLength) {
		return []string{s}, nil
	}
	if strings.Contains(s, "\n") && (preformatted || hasColumns(s)) {
		parts, err := newSplitter(s, maxLength, true).split(maxParts)
		if err == nil || preformatted {
			return parts, err
		}
	}
	return newSplitter(strings.TrimSpace(s), maxLength, false).split(maxParts)
}

// A splitter cuts one text into parts.
type splitter struct {
	text      runes
	costs     []cost
	maxLength int
	byLines   bool
}

func newSplitter(s string, maxLength int, byLines bool) splitter {
	text := runes(s)
	return splitter{text, breakCosts(text), maxLength, byLines}
}

func (s splitter) split(maxParts int) ([]string, error) {
	// The room in a part depends on the digits of the total, and the total on
	// the room, so try each number of digits in turn.
	for most := 9; ; most = most*10 + 9 {
		parts, err := s.divide(min(most, maxParts))
		if err != nil {
			return nil, err
		}
		if parts != nil {
			for i, part := range parts {
				parts[i] = s.label(i+1, len(parts)) + part
			}
			return parts, nil
		}
		if most >= min(maxParts, len(s.text)) {
			return nil, fmt.Errorf("%w: it needs more parts", ErrTooLong)
		}
	}
}

// divide cuts the text into pieces that leave room for their labels, or returns
// nil if that takes more than most.
func (s splitter) divide(most int) ([]string, error) {
	var parts []string
	for start := 0; start < len(s.text); {
		room := s.maxLength - len(s.label(len(parts)+1, most))
		if room < 1 || len(parts) >= most {
			return nil, nil
		}
		end, err := s.end(start, start+room)
		if err != nil {
			return nil, err
		}
		parts = append(parts, string(s.text[start:end]))
		start = s.text.skip(end, 1, unicode.IsSpace)
		if indent := s.text.skip(start-1, -1, isBlank); s.byLines && s.text.at(indent) == '\n' {
			start = indent + 1
		}
	}
	return parts, nil
}

// end returns where the part that begins at start ends, at last or before.
func (s splitter) end(start, last int) (int, error) {
	if last >= len(s.text) {
		return len(s.text), nil
	}
	if s.byLines {
		for end := last; end > start; end-- {
			if s.costs[end] < inStruck && s.text.at(s.text.skip(end, 1, isBlank)) == '\n' {
				return end, nil
			}
		}
		// The line is longer than a part. One that is only prose can still be broken.
		if line, _, _ := strings.Cut(string(s.text[start:min(len(s.text), last+s.maxLength)]), "\n"); hasColumns(line) {
			return 0, fmt.Errorf("%w: a line with columns does not fit in one part", ErrTooLong)
		}
	}
	end := cheapest(s.costs, start+1, last)
	if s.costs[end] >= inStruck {
		return 0, fmt.Errorf("%w: struck-out text does not fit in one part", ErrTooLong)
	}
	return end, nil
}

func (s splitter) label(n, total int) string {
	label := "(" + strconv.Itoa(n) + "/" + strconv.Itoa(total) + ")"
	if s.byLines {
		return label + "\n"
	}
	return label + " "
}

// columnGap matches white space that puts what follows in a column: an indent,
// a tab, or several spaces, other than the two that some type after a sentence.
var columnGap = regexp.MustCompile(`(?m)(?:^[\pZ\t]|\t|[^.!?\pZ\n]\pZ{2}|\pZ{3})[\pZ\t]*[^\s\pZ]`)

func hasColumns(s string) bool { return columnGap.MatchString(s) }

// trimAround drops the white space around a text. A first line keeps its
// indentation if others follow, since it may head a column.
func trimAround(s string) string {
	s = strings.TrimRightFunc(s, unicode.IsSpace)
	rest := strings.TrimLeftFunc(s, unicode.IsSpace)
	if !strings.Contains(rest, "\n") {
		return rest
	}
	return s[strings.LastIndexByte(s[:len(s)-len(rest)], '\n')+1:]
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
	if s = trimAround(s); fits(s, maxLength) {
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
