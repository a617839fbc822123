package pagetext

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// Rules say which characters a link takes, and what becomes of the others.
type Rules struct {
	// UTF8 is set if the link takes more than ASCII.
	UTF8 bool
	// Mark is set if a character that has no faithful form is named, replaced or
	// removed. Otherwise the text is refused for it.
	Mark bool
}

// A Change is a way in which text is altered beyond its spelling. That é
// becomes e, or ≥ becomes >=, is not one.
type Change string

// The changes.
const (
	Named          Change = "named"          // a symbol became its name
	Decoded        Change = "decoded"        // a character had been read in the wrong charset
	Removed        Change = "removed"        // a control or an invisible character went
	Replaced       Change = "replaced"       // a question mark stands for a character
	Transliterated Change = "transliterated" // a word or a digit of another script was rewritten
	Omitted        Change = "omitted"        // the name of a script stands for words in it
)

// Changes counts the changes made to a text. It holds nothing of the text.
type Changes map[Change]int

// Fit returns s in the characters that the link takes, with LF for line ends
// and no other control character but tab. The error wraps a [*CharError]. Where
// the rules mark, its only cause is that nothing readable would be left.
func (rules Rules) Fit(s string) (string, Changes, error) {
	if allPlain(s) {
		return s, nil, nil
	}
	var log changeLog
	src := repair(s, rules.UTF8, &log)
	var text string
	if rules.UTF8 {
		text = string(src)
	} else {
		text = transliterate(fold(strikeOut(src, &log), &log), &log)
	}
	switch {
	case log.refusal != nil && !rules.Mark:
		return "", nil, log.refusal
	case log.refusal != nil && !isReadable(src, log.changes):
		return "", nil, fmt.Errorf("nothing readable would be left: %w", log.refusal)
	}
	return text, log.changes, nil
}

// Mend returns what a device wrote in characters that XML can carry, marked as
// for a link that takes UTF-8. It refuses nothing, since a reply of which only
// a mark is left still shows that someone replied.
func Mend(s string) (string, Changes) {
	if allPlain(s) {
		return s, nil
	}
	var log changeLog
	text := string(repair(s, true, &log))
	return text, log.changes
}

// isReadable reports whether the marked form of src says more than that
// something was lost. An emoji alone is a message, but not beside lost words.
func isReadable(src runes, changes Changes) bool {
	switch {
	case changes[Omitted] > 0:
		return slices.ContainsFunc(src, func(r rune) bool {
			return isAlphanumeric(r) && !isForeign(r) && !unicode.Is(unicode.Lm, r)
		})
	case changes[Replaced] > 0:
		return slices.ContainsFunc(src, func(r rune) bool { return isAlphanumeric(r) || unicode.IsSymbol(r) })
	default:
		return true
	}
}

// A changeLog gathers the changes to one text.
type changeLog struct {
	changes Changes
	// refusal names the first character for which rules that do not mark refuse
	// the text.
	refusal *CharError
}

// note counts a change that is faithful, and so is made under any rules.
func (l *changeLog) note(c Change) {
	if l.changes == nil {
		l.changes = Changes{}
	}
	l.changes[c]++
}

// mark counts a change to r that only rules that mark allow.
func (l *changeLog) mark(c Change, r rune) {
	l.note(c)
	if l.refusal == nil {
		l.refusal = &CharError{Rune: r}
	}
}

// terminators end a C string and a DOS file, and are no part of the text.
const terminators = "\x00\x1a"

// repair undoes what happened to s on its way here, whatever the link takes.
func repair(s string, utf8 bool, log *changeLog) runes {
	src := runes(withLF(strings.TrimRight(withoutColours(s), terminators)))
	return dropHidden(decodeC1(decodeTwice(src, log), log), utf8, log)
}
