package pagetext

import (
	"slices"
	"strings"
	"unicode"
)

// A cost ranks the harm of ending a part at some place, least first.
type cost uint8

const (
	betweenWords cost = iota
	inPhrase          // in a row of numbers, at a no-break space
	inQuantity        // at a space of "1 1/2", "5 mg" or "< 5"
	inWord
	inUnit   // within "5mg/kg", but not within the number
	inNumber // also between a letter and its accent
	inStruck // never allowed: the rest would read as valid
	inSpace  // never chosen: the start of the same space costs less
)

// longestUnit is how far past a digit a word may still be its unit.
const longestUnit = len(" micrograms/kg/minute")

var (
	// connectors tie a quantity to what follows, as in "5 mg per kg".
	connectors = []string{"x", "to", "per", "not", "sqrt", "deg", "degrees", "fl", "sq", "micro", "million", "thousand"}
	// numberWords are numbers too: "twenty five mg" must not end at "twenty".
	numberWords = strings.Fields(`half quarter point one two three four five six seven eight nine ten eleven twelve
		thirteen fourteen fifteen sixteen seventeen eighteen nineteen twenty thirty forty fifty sixty seventy eighty
		ninety hundred minus`)
	// unitEndings are the second words of units, as in "120 mm Hg".
	unitEndings = []string{"hg", "h2o"}
	// capitalUnits tell a unit on the next line from the start of a sentence.
	capitalUnits = []string{"c", "f", "g", "l", "u", "iu", "kg", "mg", "ml", "mcg", "meq", "mmol", "unit", "units"}
)

// cheapest returns the last of the least harmful places from first to last.
// A part that ends early leaves only dearer places behind it, so each place is
// looked at a bounded number of times.
func cheapest(costs []cost, first, last int) int {
	best := first
	for i := first; i <= last; i++ {
		if costs[i] <= costs[best] {
			best = i
		}
	}
	return best
}

// breakCosts returns the cost of a break before each character of text, which
// has no white space at its end.
func breakCosts(text runes) []cost {
	costs := make([]cost, len(text))
	lastDigit := -longestUnit - 1
	for i, r := range text {
		costs[i] = costInWord(text, i, i-lastDigit <= longestUnit)
		if unicode.IsNumber(r) {
			lastDigit = i
		}
	}
	var previous string
	word, end := wordAt(text, text.skip(0, 1, unicode.IsSpace))
	for end < len(text) {
		start := text.skip(end, 1, unicode.IsSpace)
		next, nextEnd := wordAt(text, start)
		costs[end] = costAtSpace(previous, word, string(text[end:start]), next)
		previous, word, end = word, next, nextEnd
	}
	protectNames(text, costs)
	protectStruck(text, costs)
	return costs
}

// protectNames keeps a name in brackets with the numbers around it, since it may
// stand for their sign or unit. No part should start at the 5 of "2 (middle dot) 5 mg".
func protectNames(text runes, costs []cost) {
	for open, r := range text {
		if r != '(' || !unicode.IsNumber(text.beside(open, -1)) {
			continue
		}
		end := text.skip(open+1, 1, func(r rune) bool { return isASCIILetter(r) || r == ' ' })
		if text.at(end) != ')' {
			continue
		}
		if unicode.IsNumber(text.beside(end, 1)) {
			end++
		}
		for i := open; i <= end; i++ {
			costs[i] = max(costs[i], inQuantity)
		}
	}
}

// protectStruck forbids a break between the brackets around struck-out text.
func protectStruck(text runes, costs []cost) {
	opening, open := runes(struckOpen), 0
	for i, r := range text {
		if open > 0 {
			costs[i] = max(costs[i], inStruck)
		}
		switch {
		case r == '[' && (open > 0 || slices.Equal(text[i:min(len(text), i+len(opening))], opening)):
			open++
		case r == ']' && open > 0:
			open--
		}
	}
}

func wordAt(text runes, start int) (word string, end int) {
	end = text.skip(start, 1, func(r rune) bool { return !unicode.IsSpace(r) })
	return string(text[start:end]), end
}

// costInWord rates a break before text[i] as if there were no space there.
func costInWord(text runes, i int, afterDigit bool) cost {
	before, r := text.at(i-1), text[i]
	inside := func(r rune) bool { return isSign(r) || oneOf(r, ".,:'") }
	switch {
	case unicode.IsSpace(before):
		return inSpace
	case unicode.IsMark(r),
		text.numberAt(i) && (unicode.IsNumber(before) || inside(before)),
		unicode.IsNumber(before) && inside(r),
		isSign(before) && isSign(r):
		return inNumber
	case afterDigit:
		return inUnit
	default:
		return inWord
	}
}

// costAtSpace rates a break at the space between word and next.
func costAtSpace(previous, word, space, next string) cost {
	head := runes(next)
	last := lastRune([]byte(word))
	// A unit holds its number, or follows it or a connector.
	quantity := strings.ContainsFunc(word, unicode.IsNumber) ||
		unicode.IsNumber(lastRune([]byte(previous))) || previous == "per" || previous == "/"
	switch {
	case strings.Contains(space, "\n") && unicode.IsUpper(head[0]) && !among(capitalUnits, next):
		return betweenWords
	case unicode.IsNumber(last) && head.numberAt(0) && !continuesNumber(head):
		return inPhrase
	case unicode.IsNumber(last), isNumberWord(word),
		(isSign(last) || isConnector(word)) && (quantity || isSign(head[0]) || head.numberAt(0)),
		quantity && (head[0] == '/' || isConnector(next) || among(unitEndings, next)),
		word == "per" || word == "/":
		return inQuantity
	case strings.ContainsAny(space, "\u00A0\u2007\u202F"):
		return inPhrase
	default:
		return betweenWords
	}
}

// continuesNumber reports whether a word after a number may be its fraction,
// its decimals or its next three digits.
func continuesNumber(word runes) bool {
	digits := word.skip(0, 1, isDigit)
	return digits == 0 || digits == 3 || oneOf(word.at(digits), "/⁄")
}

func isSign(r rune) bool {
	return r != '|' && (oneOf(r, "-/^") || unicode.In(r, unicode.Sm, unicode.Sc, unicode.Pd))
}

func isNumberWord(word string) bool {
	word = word[strings.LastIndexByte(word, '-')+1:]
	return unicode.IsLetter(lastRune([]byte(word))) && among(numberWords, word)
}

func isConnector(word string) bool {
	return strings.TrimFunc(word, isSign) == "" || among(connectors, word)
}

// among reports whether the list has word, whatever its case and the
// punctuation after it.
func among(list []string, word string) bool {
	word = strings.TrimRight(word, ".,;:)")
	return slices.ContainsFunc(list, func(s string) bool { return len(s) == len(word) && strings.EqualFold(s, word) })
}
