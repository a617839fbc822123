package pap

import (
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// An Address is a client address taken apart. Its full form is
//
//	WAPPUSH=value[/key=value…]/TYPE=type@ppg
type Address struct {
	Value      string      // unescaped
	Qualifiers []Qualifier // the pairs between the value and the type
	Type       string      // in upper case, such as "PLMN" or "USER"; empty if missing
	PPG        string      // empty if missing

	// Bare is set for an address such as "5550100", which has none of this
	// syntax. Value is then the whole of it.
	Bare bool
}

// A Qualifier is one of an address's extra key=value pairs, unescaped.
type Qualifier struct {
	Key   string
	Value string
}

// ParseAddress takes an address-value apart. Keywords may be in any case, and
// any part but the value may be missing. If it fails, a PPG owes the
// sender [CodeAddressError].
func ParseAddress(s string) (Address, error) {
	a, err := splitAddress(strings.TrimSpace(s))
	if err == nil {
		err = a.check()
	}
	if err != nil {
		return Address{}, fmt.Errorf("pap: address %.80q %w", s, err)
	}
	return a, nil
}

func splitAddress(s string) (Address, error) {
	rest, keyword := cutKeyword(strings.TrimPrefix(s, "/"))
	typeAt := lastIndexFold(rest, "/TYPE=")
	if !keyword && typeAt < 0 {
		return Address{Value: s, Bare: true}, nil
	}
	var a Address
	// An @ before the type belongs to a value that was not escaped.
	if at := strings.LastIndexByte(rest, '@'); at > typeAt {
		rest, a.PPG = rest[:at], rest[at+1:]
	}
	value, pairs, _ := strings.Cut(strings.TrimSuffix(rest, "/"), "/")
	var err error
	if a.Value, err = unescapeAddress(value); err != nil || pairs == "" {
		return a, err
	}
	for pair := range strings.SplitSeq(pairs, "/") {
		if err := a.addPair(pair); err != nil {
			return a, err
		}
	}
	return a, nil
}

func (a *Address) addPair(pair string) error {
	key, value, ok := strings.Cut(pair, "=")
	if !ok {
		return errors.New("has a / that is not escaped as %2F")
	}
	value, err := unescapeAddress(value)
	switch key = strings.TrimSpace(key); {
	case !strings.EqualFold(key, "TYPE"):
		a.Qualifiers = append(a.Qualifiers, Qualifier{Key: key, Value: value})
	case a.Type != "":
		return errors.New("has two types")
	default:
		a.Type = strings.ToUpper(value)
	}
	return err
}

func (a Address) check() error {
	switch {
	case a.Value == "":
		return errors.New("names no recipient")
	case !utf8.ValidString(a.Value) || strings.ContainsFunc(a.Value, unicode.IsControl):
		return errors.New("has a control character or is not UTF-8")
	case a.Type == "PLMN" && a.phoneDigits() == "":
		return errors.New("has type PLMN but is not a telephone number")
	case a.isPhone() && strings.Contains(a.Value, "(0)"):
		return errors.New("has a (0) that may or may not be part of the number")
	}
	return nil
}

// Recipient returns the recipient free of PAP's syntax. A telephone number
// (type PLMN, or a leading + and no type) gives its digits, so
// "WAPPUSH=+1-555-0100/TYPE=PLMN@ppg" gives "15550100". Any other address
// gives its Value.
func (a Address) Recipient() string {
	if a.isPhone() {
		return cmp.Or(a.phoneDigits(), a.Value)
	}
	return a.Value
}

func (a Address) isPhone() bool {
	return a.Type == "PLMN" || a.Type == "" && !a.Bare && strings.HasPrefix(a.Value, "+")
}

// String returns the address as an address-value.
func (a Address) String() string {
	if a.Bare {
		return a.Value
	}
	var b strings.Builder
	b.WriteString("WAPPUSH=" + EscapeAddressValue(a.Value))
	for _, q := range a.Qualifiers {
		b.WriteString("/" + q.Key + "=" + EscapeAddressValue(q.Value))
	}
	if a.Type != "" {
		b.WriteString("/TYPE=" + EscapeAddressValue(a.Type))
	}
	if a.PPG != "" {
		b.WriteString("@" + a.PPG)
	}
	return b.String()
}

// EscapeAddressValue makes s fit to follow "WAPPUSH=": every byte but letters,
// digits and + - . _ becomes %XX.
func EscapeAddressValue(s string) string {
	const hex = "0123456789ABCDEF"
	b := make([]byte, 0, 64)
	for _, c := range []byte(s) {
		switch {
		case 'a' <= c && c <= 'z', 'A' <= c && c <= 'Z', '0' <= c && c <= '9', c == '+', c == '-', c == '.', c == '_':
			b = append(b, c)
		default:
			b = append(b, '%', hex[c>>4], hex[c&15])
		}
	}
	return string(b)
}

// phoneDigits returns the digits of a telephone number, or "" if the value is
// not one. A port is left out, or its digits would make it another number.
func (a Address) phoneDigits() string {
	number := strings.TrimPrefix(withoutPort(a.Value), "+")
	if strings.Trim(number, "0123456789-. ()") != "" {
		return ""
	}
	return strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, number)
}

// withoutPort drops the application port that some initiators append to a value.
func withoutPort(value string) string {
	before, after, _ := strings.Cut(value, ":")
	if _, err := strconv.ParseUint(after, 10, 16); err != nil {
		return value
	}
	return before
}

func unescapeAddress(s string) (string, error) {
	value, err := url.PathUnescape(strings.TrimSpace(s))
	if err != nil {
		return "", errors.New("has a % that two hexadecimal digits do not follow")
	}
	return value, nil
}

func cutKeyword(s string) (rest string, found bool) {
	if key, rest, ok := strings.Cut(s, "="); ok && strings.EqualFold(strings.TrimSpace(key), "WAPPUSH") {
		return rest, true
	}
	return s, false
}

func lastIndexFold(s, sub string) int {
	for i := len(s) - len(sub); i >= 0; i-- {
		if s[i] == sub[0] && strings.EqualFold(s[i:i+len(sub)], sub) {
			return i
		}
	}
	return -1
}
