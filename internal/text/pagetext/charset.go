package pagetext

import (
	"slices"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// nextLine is the one C1 control that is also in use as such, for a line end.
const nextLine = '\u0085'

// decodeC1 reads C1 controls as Windows-1252, which is what a sender meant who
// labelled that charset as ISO-8859-1. The five that it leaves undefined stay.
func decodeC1(src runes, log *changeLog) runes {
	for i, r := range src {
		if r < 0x80 || r > 0x9F {
			continue
		}
		switch meant := charmap.Windows1252.DecodeByte(byte(r)); {
		case r == nextLine: // An ellipsis parts words and numbers as a line end does.
			log.note(Decoded)
			src[i] = meant
		case unicode.IsGraphic(meant) && meant != utf8.RuneError:
			log.mark(Decoded, r)
			src[i] = meant
		}
	}
	return src
}

// maxMisreadings bounds how many layers of wrong decoding are undone.
const maxMisreadings = 3

// decodeTwice restores text whose UTF-8 some program has read as Windows-1252
// or ISO-8859-1. Letter by letter, the "5 Î¼g" that this makes of 5 μg would
// become "5 I 1/4 g".
func decodeTwice(src runes, log *changeLog) runes {
	for range maxMisreadings {
		found := misreadings(src)
		if len(found) == 0 {
			break
		}
		out, done := make(runes, 0, len(src)), 0
		for _, m := range found {
			log.mark(Decoded, src[m.start])
			out, done = append(append(out, src[done:m.start]...), m.meant), m.end
		}
		src = append(out, src[done:]...)
	}
	return src
}

// A misreading is a run of characters whose bytes in Windows-1252 are the UTF-8
// of one other character.
type misreading struct {
	start, end int
	meant      rune
	certain    bool
}

// misreadings returns those of src that cannot be meant as they are written.
// If there is one, and nothing else lies beyond ASCII, the whole text was
// misread and all of them count.
func misreadings(src runes) []misreading {
	var found []misreading
	whole := true
	for i := 0; i < len(src); i++ {
		m, ok := misreadingAt(src, i)
		if !ok {
			whole = whole && src[i] < utf8.RuneSelf
			continue
		}
		if last := len(found) - 1; last >= 0 && found[last].end == i { // as in a Russian word
			found[last].certain, m.certain = true, true
		}
		found, i = append(found, m), m.end-1
	}
	if whole && slices.ContainsFunc(found, func(m misreading) bool { return m.certain }) {
		return found
	}
	return slices.DeleteFunc(found, func(m misreading) bool { return !m.certain })
}

func misreadingAt(src runes, i int) (misreading, bool) {
	lead := src[i]
	if lead < 'Â' || lead > 'ô' { // the bytes that can start a character in UTF-8
		return misreading{}, false
	}
	if before := src.at(i - 1); lead == 'Â' && src.at(i+1) == ' ' && isVisible(before) && !unicode.IsUpper(before) {
		return misreading{i, i + 2, ' ', true}, true // A no-break space, whose second byte was since made a plain one.
	}
	encoded := append(make([]byte, 0, utf8.UTFMax), byte(lead))
	for !utf8.FullRune(encoded) {
		b, ok := continuation(src.at(i + len(encoded)))
		if !ok {
			break
		}
		encoded = append(encoded, b)
	}
	m := misreading{start: i, end: i + len(encoded), certain: true}
	if m.meant, _ = utf8.DecodeRune(encoded); !utf8.Valid(encoded) {
		// A quotation mark or an emoji that has since lost a byte is a lost character.
		return m, lead == 'â' && src.at(i+1) == '€' || lead == 'ð' && src.at(i+1) == 'Ÿ'
	}
	m.certain = !mayBeMeant(src, i)
	return m, true
}

// continuation returns the byte that r was read from, if that can continue a
// character in UTF-8.
func continuation(r rune) (byte, bool) {
	b, ok := charmap.Windows1252.EncodeRune(r)
	if r <= 0xFF {
		b, ok = byte(r), true
	}
	return b, ok && !utf8.RuneStart(b)
}

// afterLetters are the characters that can pass for a continuation, and that
// ordinary text has after an accented letter: in „Spaß“, "CAFÉ’S", 5 Å² and Úžice.
const afterLetters = "\u00A0\u00AD‘’“”«»‹›…–—•†™®²³°±€£·´šžŠŽ"

// mayBeMeant reports whether the possible misreading at i is also ordinary text.
func mayBeMeant(src runes, i int) bool {
	lead, before := src[i], src.at(i-1)
	second, _ := continuation(src[i+1])
	ordinary := oneOf(charmap.Windows1252.DecodeByte(second), afterLetters)
	switch {
	case oneOf(lead, "ÂÎâïð"): // Signs, Greek letters and emoji start so, and words seldom end so.
		return false
	case lead == 'Ã': // It ends Portuguese words in capitals, such as IRMÃ.
		return ordinary && unicode.IsUpper(before) && !isAlphanumeric(src.at(i+2)) && src[i+1] != '—'
	case lead == '×', lead == 'Ø': // 2×½, and Ø½ for a diameter
		return true
	default:
		return ordinary && (!unicode.IsUpper(lead) || !unicode.IsLower(before))
	}
}
