package pagetext

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// signs replace a character wherever it stands.
var signs = map[rune]string{
	// Hyphens, dashes and minus signs.
	'‐': "-", '‑': "-", '‒': "-", '–': "-", '−': "-", '˗': "-", '➖': "-",
	// Quotation marks, apostrophes and primes.
	'‘': "'", '’': "'", '‛': "'", '´': "'", 'ʹ': "'", 'ʻ': "'", 'ʼ': "'", '′': "'",
	'“': `"`, '”': `"`, '„': `"`, '‟': `"`, '«': `"`, '»': `"`, 'ʺ': `"`, '″': `"`,
	'‴': "'''", '「': `"`, '」': `"`,
	// Other punctuation.
	'¡': "!", '¿': "?", '‼': "!!", '⁇': "??", '⁈': "?!", '⁉': "!?", '‽': "?!",
	'【': "[", '】': "]", '〜': "~", '˜': "~", 'ˆ': "^",
	'©': "(c)", '®': "(R)", '™': "(TM)", '℠': "(SM)", '☐': "[ ]", '☑': "[x]",
	// Mathematics.
	'±': "+/-", '∓': "-/+", '➕': "+", '÷': "/", '∕': "/", '∗': "*", '∶': ":",
	'≤': "<=", '≦': "<=", '⩽': "<=", '≥': ">=", '≧': ">=", '⩾': ">=",
	'˂': "<", '˃': ">", '≪': "<<", '≫': ">>", '≲': "<~", '≳': ">~",
	'≠': "!=", '≡': "==", '≢': "!==", '∼': "~", '≈': "~", '≃': "~=", '≅': "~=", '≒': "~=",
}

// words replace a character and are kept apart from letters and digits.
var words = map[rune]string{
	// Negated signs, spelt out so that none can lose its stroke.
	'≮': "not <", '≯': "not >", '≰': "not <=", '≱': "not >=", '≁': "not ~", '≉': "not ~",
	'≄': "not ~=", '≇': "not ~=", '∉': "not in", '↛': "not ->", '↚': "not <-", '¬': "not",
	// Other mathematics.
	'∈': "in", '∞': "infinity", '∴': "therefore", '∵': "because", '∑': "sum", '⌀': "diameter",
	// Units and letterlike symbols.
	'℃': "deg C", '℉': "deg F", '‰': "per mille", '‱': "per ten thousand", '\u212B': "angstrom",
	'℞': "Rx", '№': "No", '℅': "c/o", '℡': "Tel", '℻': "Fax", '§': "section", '¶': "paragraph",
	// Currencies.
	'€': "EUR", '£': "GBP", '￡': "GBP", '¥': "yen", '￥': "yen", '¢': "cent", '￠': "cent",
	'₹': "INR", '₩': "KRW", '￦': "KRW", '₽': "RUB", '₺': "TRY", '₪': "ILS", '₴': "UAH",
	'₦': "NGN", '₫': "VND", '₱': "PHP", '฿': "THB", '₿': "BTC",
	// Named, not interpreted: "up to 10 mg" is not what "↑ to 10 mg" says.
	'↑': "(up arrow)", '⇑': "(up arrow)", '⬆': "(up arrow)", '↗': "(rising arrow)",
	'↓': "(down arrow)", '⇓': "(down arrow)", '⬇': "(down arrow)", '↘': "(falling arrow)",
	'✓': "(check mark)", '✔': "(check mark)", '✗': "(cross mark)", '✘': "(cross mark)",
	'†': "(dagger)", '‡': "(double dagger)", '⚠': "(warning)", '♀': "(female)", '♂': "(male)",
}

// arrows stand between spaces, since "<-5" reads as less than minus five.
var arrows = map[rune]string{
	'→': "->", '⟶': "->", '➔': "->", '➜': "->", '➡': "->", '←': "<-", '⟵': "<-", '⬅': "<-",
	'↔': "<->", '⟷': "<->", '⇒': "==>", '⟹': "==>", '⇐': "<==", '⇔': "<==>",
}

// punctuation writes the signs whose form depends on their neighbours.
func (t *transliterator) punctuation(r rune) bool {
	if s, ok := arrows[r]; ok {
		return t.spaced(isVisible, s, isVisible)
	}
	switch r {
	case '°', '˚':
		return t.degree()
	case '·', '⋅', '∙', '・':
		return t.middleDot()
	case '•', '‣', '◦', '▪', '●', '⁃':
		return t.bullet()
	case '×', '✕', '⨯':
		return t.spaced(unicode.IsLetter, "x", unicode.IsLetter)
	case '—', '―':
		return t.longDash()
	case '…', '‥', '⋯':
		return t.spaced(isNothing, "...", isDigit) // "...5" holds ".5".
	case '、':
		return t.spaced(isNothing, ",", isVisible)
	case '。':
		return t.spaced(isNothing, ".", isVisible)
	case '‚', '‹', '›': // Beside a number they may be meant as , < and >.
		return !t.afterNumber() && !unicode.IsNumber(t.src.beside(t.pos, 1)) && t.write("'")
	case '√': // Anywhere else it may be a tick.
		return (isDigit(t.peek(1)) || t.peek(1) == '(') && t.word("sqrt")
	case fractionSlash:
		return !t.mayHideWholeNumber() && t.write("/")
	case 'ℓ':
		return t.litre()
	default:
		return '⒜' <= r && r <= 'ⓩ' && t.enclosed(r)
	}
}

// degree writes °, which also abbreviates "numéro" and, in "q4°", hours.
func (t *transliterator) degree() bool {
	if oneOf(t.peek(-1), "Nn") && !unicode.IsLetter(t.peek(-2)) {
		return t.spaced(isNothing, "o", isAlphanumeric)
	}
	start := t.src.skip(t.pos-1, -1, func(r rune) bool { return isDigit(r) || oneOf(r, "-–") })
	if start < t.pos-1 && oneOf(t.src.at(start), "qQ") {
		return false
	}
	return t.word("deg")
}

// middleDot writes a dot that multiplies units. Before a digit it may be a
// decimal point, and between numbers a product or a mere separator.
func (t *transliterator) middleDot() bool {
	return !unicode.IsNumber(t.peek(1)) && !t.betweenNumbers() && t.write("*")
}

// bullet writes a list mark, but not as a multiplication sign.
func (t *transliterator) bullet() bool {
	if t.betweenNumbers() {
		return t.peek(-1) == ' ' && t.peek(1) == ' ' && t.write("|")
	}
	return t.spaced(isNothing, "*", isDigit)
}

func (t *transliterator) betweenNumbers() bool {
	return t.afterNumber() && t.src.numberAt(t.src.skip(t.pos+1, 1, isBlank))
}

// longDash keeps the dash of "dose—5 mg" from becoming a minus.
func (t *transliterator) longDash() bool {
	if isVisible(t.peek(-1)) && !oneOf(t.peek(-1), "([<>=") {
		return t.spaced(isVisible, "-", isVisible)
	}
	return t.write("-")
}

// litre writes ℓ as a capital where a small l would pass for the digit 1.
func (t *transliterator) litre() bool {
	if unicode.IsLetter(t.peek(-1)) {
		return t.spaced(isNothing, "l", isDigit)
	}
	return t.write("L")
}

// isSquaredUnit reports whether r is a Latin unit in one CJK square, like ㎎.
func isSquaredUnit(r rune) bool {
	return '㍱' <= r && r <= '㍺' || '㎀' <= r && r <= '㏟' || r == '㏿' || '㋌' <= r && r <= '㋎'
}

// unitSpelling mends a decomposed unit, in which a digit is always a power.
var unitSpelling = strings.NewReplacer("μ", "u", "Ω", "ohm", "∕", "/", "2", "^2", "3", "^3")

func (t *transliterator) squaredUnit(r rune) bool {
	unit := unitSpelling.Replace(norm.NFKC.String(string(r)))
	if isDigit(rune(unit[len(unit)-1])) && isPoint(t.peek(1)) && t.src.numberAt(t.pos+1) {
		return false // The power would gain decimals.
	}
	return t.spaced(unicode.IsLetter, unit, isAlphanumeric)
}
