package pagetext

import (
	"strings"
	"unicode"
)

// transliterate returns folded text in 7-bit characters. What has no faithful
// form where it stands is marked.
func transliterate(src runes, log *changeLog) string {
	t := transliterator{src: src, out: make([]byte, 0, len(src)), log: log, greekProse: hasGreekWord(src)}
	for ; t.pos < len(src); t.pos++ {
		start, next := t.pos, t.peek(1)
		startsSequence := next == joiner || next == keycap && isVisible(src[start]) && isPlain(src[start])
		if startsSequence || !t.convert(src[start]) {
			t.pos = start
			t.mark(src[start])
		}
	}
	return string(t.out)
}

// A transliterator writes folded text as ASCII. Each of its rules writes the
// character at pos and reports whether it could; a rule that takes several
// characters leaves pos on the last.
type transliterator struct {
	src runes
	pos int
	out []byte
	log *changeLog

	// greekProse is set if the text has Greek words, and not only Greek symbols.
	greekProse bool
	// apart is the class of characters that must not touch what was last
	// written, or nil.
	apart func(rune) bool
}

// convert picks the rule for r. It knows what is safe and declines the rest.
// Unicode's compatibility decomposition is no safe default: it makes 103 of
// 10³ and 11/2 of 1½.
func (t *transliterator) convert(r rune) bool {
	if isPlain(r) {
		return t.write(string(r))
	}
	if s, ok := signs[r]; ok {
		return t.write(s)
	}
	if s, ok := words[r]; ok {
		if strings.HasPrefix(s, "(") {
			t.log.note(Named)
		}
		return t.word(s)
	}
	switch {
	case isSuperscript(r) || isSubscript(r):
		return t.script(r)
	case unicode.IsNumber(r):
		return t.number(r)
	case isSquaredUnit(r):
		return t.squaredUnit(r)
	case r == 'µ' || r == '\u2206' || unicode.Is(unicode.Greek, r):
		return t.greek(r)
	case isLatin(r):
		return t.latin(r)
	default:
		return t.punctuation(r)
	}
}

// peek returns the character at the given distance from the current one.
func (t *transliterator) peek(distance int) rune { return t.src.at(t.pos + distance) }

// afterNumber reports whether the current character follows a number, as a
// unit does.
func (t *transliterator) afterNumber() bool { return unicode.IsNumber(t.src.beside(t.pos, -1)) }

// write appends s. It always succeeds, and says so for the rules' convenience.
func (t *transliterator) write(s string) bool {
	if t.apart != nil && t.apart(firstRune(s)) {
		t.out = append(t.out, ' ')
	}
	t.out, t.apart = append(t.out, s...), nil
	return true
}

// spaced appends s with a space before it if the neighbour there is in the
// class before, and likewise after it.
func (t *transliterator) spaced(before func(rune) bool, s string, after func(rune) bool) bool {
	if before(lastRune(t.out)) {
		t.apart = nil
		t.write(" ")
	}
	t.write(s)
	t.apart = after
	return true
}

// word appends s so that it does not run into a word or a number.
func (t *transliterator) word(s string) bool {
	return t.spaced(isAlphanumeric, s, isAlphanumeric)
}

func isNothing(rune) bool { return false }

func isVisible(r rune) bool { return r > ' ' }
