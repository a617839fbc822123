package pagetext

import (
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// romanised spells the small Cyrillic and Greek letters, much as passports do.
// A letter that is not here is looked up without its accents.
var romanised = map[rune]string{
	'а': "a", 'б': "b", 'в': "v", 'г': "g", 'д': "d", 'е': "e", 'ж': "zh", 'з': "z", 'и': "i", 'к': "k",
	'л': "l", 'м': "m", 'н': "n", 'о': "o", 'п': "p", 'р': "r", 'с': "s", 'т': "t", 'у': "u", 'ф': "f",
	'х': "kh", 'ц': "ts", 'ч': "ch", 'ш': "sh", 'щ': "shch", 'ъ': "'", 'ы': "y", 'ь': "'", 'э': "e",
	'ю': "iu", 'я': "ia", 'є': "ie", 'і': "i", 'ґ': "g", 'ђ': "dj", 'ј': "j", 'љ': "lj", 'њ': "nj",
	'ћ': "c", 'џ': "dz", 'ѕ': "dz",

	'α': "a", 'β': "v", 'γ': "g", 'δ': "d", 'ε': "e", 'ζ': "z", 'η': "i", 'θ': "th", 'ι': "i", 'κ': "k",
	'λ': "l", 'μ': "m", 'ν': "n", 'ξ': "x", 'ο': "o", 'π': "p", 'ρ': "r", 'σ': "s", 'ς': "s", 'τ': "t",
	'υ': "u", 'φ': "f", 'χ': "ch", 'ψ': "ps", 'ω': "o",
}

// twins are the Cyrillic letters that look Latin, and the letters that they
// look like.
var twins = map[rune]rune{
	'А': 'A', 'В': 'B', 'Е': 'E', 'К': 'K', 'М': 'M', 'Н': 'H', 'О': 'O', 'Р': 'P', 'С': 'C', 'Т': 'T', 'Х': 'X',
	'І': 'I', 'а': 'a', 'е': 'e', 'о': 'o', 'р': 'p', 'с': 'c', 'у': 'y', 'х': 'x', 'і': 'i',
}

// shortestGreekWord is the number of Greek letters in a row from which they are
// taken for prose, and not for symbols such as γδ.
const shortestGreekWord = 4

func isCyrillic(r rune) bool { return unicode.IsLetter(r) && unicode.Is(unicode.Cyrillic, r) }

func isGreek(r rune) bool { return unicode.IsLetter(r) && unicode.Is(unicode.Greek, r) }

// isForeign reports whether r is a letter of a script that is not transliterated.
func isForeign(r rune) bool {
	return unicode.IsLetter(r) && !unicode.In(r, unicode.Latin, unicode.Common, unicode.Greek, unicode.Cyrillic)
}

// takeWord returns the letters of a class from pos on, with their accents, and
// leaves pos on the last.
func (t *transliterator) takeWord(class func(rune) bool) runes {
	start := t.pos
	t.pos = t.src.skip(start, 1, func(r rune) bool { return class(r) || oneOf(r, accents) }) - 1
	return t.src[start : t.pos+1]
}

// cyrillicWord writes a word in Latin letters. Letters that look Latin, and are
// no word of their own, keep their look: 38°С must not become 38 deg S.
func (t *transliterator) cyrillicWord() {
	before, word := t.peek(-1), t.takeWord(isCyrillic)
	stray := len(word) <= 2 || isAlphanumeric(before) || isAlphanumeric(t.peek(1))
	if !stray || slices.ContainsFunc(word, func(r rune) bool { return twins[r] == 0 }) {
		t.word(romanise(word))
		return
	}
	for _, r := range word {
		t.write(string(twins[r]))
	}
}

// greekWord writes prose in Latin letters, and symbols by their names. After a
// number a few letters are always named, or 5 μγ would become 5 mg.
func (t *transliterator) greekWord() Change {
	unit, word := t.afterNumber(), t.takeWord(isGreek)
	if len(word) >= shortestGreekWord || t.greekProse && !unit && !isLatin(t.peek(1)) {
		t.word(romanise(word))
		return Transliterated
	}
	names := make([]string, len(word))
	for i, r := range word {
		names[i] = shortName(r)
	}
	t.word("(" + strings.Join(names, " ") + ")")
	return Named
}

func hasGreekWord(text runes) bool {
	letters := 0
	return slices.ContainsFunc(text, func(r rune) bool {
		if letters++; !isGreek(r) {
			letters = 0
		}
		return letters == shortestGreekWord
	})
}

// romanise spells a Cyrillic or Greek word, with a mark for each rare letter.
func romanise(word runes) string {
	capitals := len(word) > 1 && !slices.ContainsFunc(word, unicode.IsLower)
	var out strings.Builder
	for _, r := range norm.NFD.String(string(word)) {
		s, known := romanised[unicode.ToLower(r)]
		switch {
		case unicode.IsMark(r):
		case !known:
			out.WriteRune(lostMark)
		case capitals:
			out.WriteString(strings.ToUpper(s))
		case unicode.IsUpper(r):
			out.WriteString(strings.ToUpper(s[:1]) + s[1:])
		default:
			out.WriteString(s)
		}
	}
	return out.String()
}

// foreignWords writes one mark, such as "(Arabic text)", for a row of words that
// cannot be spelt letter by letter.
func (t *transliterator) foreignWords() Change {
	script := scriptOf(t.src[t.pos])
	inWord := func(r rune) bool { return isForeign(r) || unicode.In(r, unicode.M, unicode.Lm) && !isLatin(r) }
	for next := t.pos; isForeign(t.src.at(next)); next = t.src.skip(t.pos+1, 1, isBlank) {
		t.pos = t.src.skip(next, 1, inWord) - 1
	}
	t.word("(" + script + " text)")
	return Omitted
}

func scriptOf(r rune) string {
	for name, table := range unicode.Scripts {
		if unicode.Is(table, r) {
			return strings.ReplaceAll(name, "_", " ")
		}
	}
	return "other"
}
