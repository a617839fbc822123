package pagetext

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
	"golang.org/x/text/unicode/runenames"
)

// latinLetters are those that neither decompose nor are named after a plain
// letter.
var latinLetters = map[rune]string{
	'Æ': "AE", 'æ': "ae", 'Œ': "OE", 'œ': "oe", 'ẞ': "SS", 'ß': "ss", 'Þ': "Th", 'þ': "th",
	'Ð': "D", 'ð': "d", 'Ŋ': "Ng", 'ŋ': "ng", 'Ə': "E", 'ə': "e", 'Ǝ': "E", 'ǝ': "e",
	'Ɛ': "E", 'ɛ': "e", 'Ɔ': "O", 'ɔ': "o", 'Ɖ': "D", 'ı': "i", 'ȷ': "j", 'ĸ': "q", 'ŉ': "'n",
}

// latin writes a Latin letter without its accents.
func (t *transliterator) latin(r rune) bool {
	if r == 'ß' && !unicode.IsLetter(t.peek(-1)) {
		return t.greek('β') // No word begins with ß, but "ß-blocker" is common.
	}
	if unicode.Is(unicode.Lm, r) {
		return false // A raised letter would drop to the line, and might become a unit's prefix.
	}
	if !unicode.IsLetter(t.peek(-1)) && !unicode.IsLetter(t.peek(1)) && !t.standsAlone(r) {
		return false
	}
	var plain strings.Builder
	for _, c := range norm.NFKD.String(string(r)) {
		if oneOf(c, accents) || c == '·' || c == 'ʾ' { // The last two are parts of ŀ and ẚ.
			continue
		}
		base := baseLetter(c)
		if base == "" {
			return false
		}
		plain.WriteString(base)
	}
	return t.write(plain.String())
}

// standsAlone reports whether r is safe outside a word. There it may be a
// symbol: Ø is "none" or a diameter, ā is "before", and 5 Å is not 5 A.
func (t *transliterator) standsAlone(r rune) bool {
	switch {
	case oneOf(r, "àáâãäèéêëùúûüÀÁÂÃÄÈÉÊËÙÚÛÜñÑçÇ\u212A"):
		return true
	case oneOf(r, "åÅ"):
		return !t.afterNumber()
	default: // Beside a digit these would pass for 0 and 1.
		return oneOf(r, "ìíîïòóôõöÌÍÎÏÒÓÔÕÖ") && !isDigit(t.peek(-1)) && !isDigit(t.peek(1))
	}
}

// baseLetter returns the ASCII form of a letter that does not decompose, or
// "". Most are known by their names, like LATIN SMALL LETTER L WITH STROKE.
func baseLetter(r rune) string {
	if isASCIILetter(r) {
		return string(r)
	}
	if s, ok := latinLetters[r]; ok {
		return s
	}
	style, name, _ := strings.Cut(runenames.Name(r), " LETTER ")
	base, _, _ := strings.Cut(name, " WITH ")
	switch {
	case len(base) != 1:
		return ""
	case style == "LATIN CAPITAL":
		return base
	case style == "LATIN SMALL":
		return strings.ToLower(base)
	default:
		return ""
	}
}

// greekNames leaves out the letters that look Latin, which may be meant either
// way: a capital mu makes "MG" of an upper-cased "µg".
var greekNames = map[rune]string{
	'α': "alpha", 'β': "beta", 'ϐ': "beta", 'γ': "gamma", 'δ': "delta", 'ε': "epsilon", 'ϵ': "epsilon",
	'ζ': "zeta", 'η': "eta", 'θ': "theta", 'ϑ': "theta", 'ι': "iota", 'κ': "kappa", 'λ': "lambda",
	'ν': "nu", 'ξ': "xi", 'π': "pi", 'ρ': "rho", 'σ': "sigma", 'τ': "tau", 'υ': "upsilon",
	'φ': "phi", 'ϕ': "phi", 'χ': "chi", 'ψ': "psi", 'ω': "omega",
	'Γ': "Gamma", 'Δ': "Delta", '\u2206': "Delta", 'Θ': "Theta", 'Λ': "Lambda", 'Ξ': "Xi",
	'Π': "Pi", 'Σ': "Sigma", 'Φ': "Phi", 'Ψ': "Psi",
}

const (
	mus    = "\u00B5\u03BC" // the micro sign and the letter
	omegas = "\u2126\u03A9" // the ohm sign and the letter
)

// greek writes a Greek letter that is used as a symbol. Two in a row are
// prose, which names of letters would not convey.
func (t *transliterator) greek(r rune) bool {
	next := t.peek(1)
	switch {
	case oneOf(r, mus) && (isASCIILetter(next) || next == 'ℓ' || oneOf(next, omegas)):
		return t.write("u")
	case unicode.Is(unicode.Greek, next):
		return false
	case oneOf(r, mus) && t.afterNumber():
		return t.word("micro") // "5 u" would read as five units.
	case oneOf(r, mus):
		return t.word("mu")
	case oneOf(r, omegas):
		return t.omega(r)
	case r == 'ψ' && t.afterNumber():
		return false // "5 psi" is a pressure.
	}
	name, ok := greekNames[r]
	return ok && t.spaced(isAlphanumeric, name, unicode.IsLetter)
}

// omega writes the unit after a number or a prefix, and else the letter.
func (t *transliterator) omega(r rune) bool {
	switch {
	case oneOf(t.peek(-1), "kKMGm"+mus) && !unicode.IsLetter(t.peek(-2)):
		return t.spaced(isNothing, "ohm", isAlphanumeric)
	case t.afterNumber() && t.peek(1) == '-' && t.peek(2) == '3':
		return false // "2 Ω-3 capsules"
	case t.afterNumber() || r == '\u2126' && t.peek(1) != '-':
		return t.word("ohm")
	default:
		return t.word("Omega")
	}
}
