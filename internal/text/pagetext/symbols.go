package pagetext

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/unicode/runenames"
)

const (
	overline = '\u0305'
	keycap   = '\u20E3'

	// maxRepeats is how often a symbol is named in a row. Three pills are a
	// count, but thirty stars are decoration, and their names would fill a page.
	maxRepeats = 3
)

// mark writes a character that has no faithful form where it stands, and any
// that belong with it.
func (t *transliterator) mark(r rune) {
	change := Named
	switch {
	case t.peek(1) == keycap && isPlain(r):
		t.keycap(r)
	case r == macron || r == overline:
		t.spaced(isNothing, "(bar)", isAlphanumeric)
	case isBarred(r):
		t.spaced(isNothing, norm.NFD.String(string(r))[:1]+"(bar)", isAlphanumeric)
	case isSuperscript(r): // It may be a power, or half of a fraction.
		end := t.src.skip(t.pos, 1, isSuperscript)
		t.write(superscript + "(" + decomposed(t.src[t.pos:end]...) + ")")
		t.pos = end - 1
	case isCyrillic(r):
		change = Transliterated
		t.cyrillicWord()
	case isGreek(r):
		change = t.greekWord()
	case isForeign(r):
		change = t.foreignWords()
	case '─' <= r && r <= '╬':
		change = Transliterated
		t.frame(r)
	case shortName(r) == "":
		change = Replaced
		t.write(string(lostMark))
	default:
		t.symbol()
	}
	t.log.mark(change, r)
}

// isBarred reports whether r is an ASCII letter with a bar, such as ā, which
// alone is shorthand for "before".
func isBarred(r rune) bool {
	parts := runes(norm.NFD.String(string(r)))
	return len(parts) == 2 && isASCIILetter(parts[0]) && parts[1] == macron
}

// keycap writes the character on a key, apart from its neighbours. Beside a
// number that is not on a key it gets brackets, or 1️⃣ 500 would read as 1 500.
func (t *transliterator) keycap(r rune) {
	next := t.src.skip(t.pos+2, 1, isBlank)
	s := string(r)
	if t.src.numberUpTo(t.src.skip(t.pos-1, -1, isBlank)) || isPoint(t.peek(-1)) ||
		t.src.numberAt(next) && t.src.at(next+1) != keycap {
		s = "(" + s + ")"
	}
	t.pos++
	t.word(s)
}

// frame writes a piece of a drawn box, with no character that is also a sign.
func (t *transliterator) frame(r rune) {
	if oneOf(r, "─━┄┅┈┉╌╍═") {
		t.write("_")
	} else {
		t.spaced(isDigit, "|", isDigit)
	}
}

// symbol writes the name of a character, or of a sequence that shows as one.
func (t *transliterator) symbol() {
	name, end := t.sequenceAt(t.pos)
	repeats, last := 1, end
	for last < len(t.src) && t.src[last] == t.src[t.pos] {
		next, nextEnd := t.sequenceAt(last)
		if next != name {
			break
		}
		repeats, last = repeats+1, nextEnd
	}
	if repeats > maxRepeats {
		name, end = name+", repeated", last
	}
	t.pos = end - 1
	t.word("(" + name + ")")
}

// sequenceAt returns the name and the end of the flag, emoji or other symbol at
// i (Unicode Technical Standard 51, section 1.4).
func (t *transliterator) sequenceAt(i int) (name string, end int) {
	if first, second := t.src[i], t.src.at(i+1); isFlagLetter(first) && isFlagLetter(second) {
		return "flag " + string(runes{first - '🇦' + 'a', second - '🇦' + 'a'}), i + 2
	}
	var names []string
	for end = i - 1; end < i || t.src.at(end) == joiner; {
		names = append(names, shortName(t.src.at(end+1)))
		end = t.src.skip(end+2, 1, isSkinTone)
	}
	return strings.Join(names, " "), end
}

func isFlagLetter(r rune) bool { return unicode.Is(unicode.Regional_Indicator, r) }

func isSkinTone(r rune) bool { return '🏻' <= r && r <= '🏿' }

func isPictograph(r rune) bool { return unicode.Is(unicode.So, r) || isSkinTone(r) }

// misnamed are the emoji whose names in Unicode give a colour that they do not have.
var misnamed = map[rune]string{'❤': "heart", '✅': "check mark", '⭐': "star", '❓': "question mark"}

// fillers are the parts of Unicode's names that tell a reader nothing, or the
// wrong thing: blood group 🅰 is a NEGATIVE SQUARED letter.
var fillers = strings.NewReplacer(
	" negative squared ", " boxed ", " negative circled ", " circled ", " negative diagonal ", " diagonal ",
	" latin small letter ", " ", " latin capital letter ", " capital ",
	" greek small letter ", " ", " greek capital letter ", " capital ",
	" vulgar fraction ", " ", " combining ", " ", " heavy ", " ", " large ", " ", " medium ", " ",
)

// shortName returns r's name in Unicode, in lower case and without fillers, or
// "" if it has none. It has only letters and spaces, so it can add neither a
// digit nor a minus to a page.
func shortName(r rune) string {
	if name, ok := misnamed[r]; ok {
		return name
	}
	name := strings.ToLower(runenames.Name(r))
	if name == "" || name[0] == '<' { // a range, such as <Private Use>
		return ""
	}
	name = fillers.Replace(fillers.Replace(" " + name)) // Two in a row share a space.
	name = strings.TrimSuffix(strings.TrimSuffix(name, " sign"), " symbol")
	var words []string
	for word := range strings.FieldsSeq(strings.ReplaceAll(name, "-", " ")) {
		if !strings.ContainsFunc(word, isDigit) {
			words = append(words, word)
		}
	}
	return strings.Join(words, " ")
}
