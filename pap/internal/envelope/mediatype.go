package envelope

import (
	"mime"
	"strings"
)

// A Type is a media type, read more leniently than by mime.ParseMediaType,
// which loses every parameter to one that lacks its quotes.
type Type struct {
	Name   string // in lower case
	params string
}

// ParseType reads the value of a Content-Type header.
func ParseType(s string) Type {
	s = strings.TrimLeft(s, space)
	end := strings.IndexAny(s, ";, \t\r\n")
	if end < 0 {
		end = len(s)
	}
	return Type{Name: strings.ToLower(s[:end]), params: s[end:]}
}

// Param returns the value of the first parameter with that name, in any case.
func (t Type) Param(name string) string {
	for p, rest := cutParam(t.params); p.form != absent; p, rest = cutParam(rest) {
		if strings.EqualFold(p.name, name) {
			return p.value
		}
	}
	return ""
}

// textual reports whether the type is one that consists of lines of characters.
func (t Type) textual() bool {
	return t.Name == "" || strings.HasPrefix(t.Name, "text/") ||
		strings.HasSuffix(t.Name, "/xml") || strings.HasSuffix(t.Name, "+xml")
}

// A form says how well something was written. A greater one is worse.
type form int

const (
	absent form = iota
	wellFormed
	mendable
	unreadable
)

func (t Type) form() form {
	major, minor, _ := strings.Cut(t.Name, "/")
	if !isToken(major) || !isToken(minor) {
		return unreadable
	}
	worst := wellFormed
	for p, rest := cutParam(t.params); p.form != absent; p, rest = cutParam(rest) {
		worst = max(worst, p.form)
	}
	return worst
}

// format writes t in good form, with the given charset if there is one.
func (t Type) format(charset string) string {
	params := map[string]string{}
	if charset != "" {
		params["charset"] = charset
	}
	for p, rest := cutParam(t.params); p.form != absent; p, rest = cutParam(rest) {
		if name := strings.ToLower(p.name); name != "" && params[name] == "" {
			params[name] = p.value
		}
	}
	return mime.FormatMediaType(t.Name, params)
}

type param struct {
	name, value string
	form        form
}

func cutParam(s string) (p param, rest string) {
	rest = strings.TrimLeft(s, ";,"+space)
	if rest == "" {
		return param{}, ""
	}
	if rest[0] == '(' { // a comment, which few readers know
		if _, after, ok := strings.Cut(rest, ")"); ok {
			return param{form: mendable}, after
		}
		return param{form: unreadable}, ""
	}
	p.form = wellFormed
	if strings.Trim(s[:len(s)-len(rest)], space) != ";" {
		p.form = mendable
	}
	i := strings.IndexAny(rest, "=;")
	if i < 0 {
		return param{form: unreadable}, ""
	}
	if p.name = strings.TrimRight(rest[:i], space); rest[i] == ';' || !isToken(p.name) {
		return param{form: unreadable}, rest[i+1:]
	}
	var f form
	p.value, f, rest = cutValue(strings.TrimLeft(rest[i+1:], space))
	p.form = max(p.form, f)
	return p, rest
}

func cutValue(s string) (value string, f form, rest string) {
	if strings.HasPrefix(s, `"`) {
		return cutQuoted(s[1:])
	}
	end := strings.IndexAny(s, ";"+space)
	if end < 0 {
		end = len(s)
	}
	value, rest = s[:end], s[end:]
	if isToken(value) && value[0] != '\'' {
		return value, wellFormed, rest
	}
	return strings.Trim(value, `',`), mendable, rest
}

// cutQuoted reads a quoted string from just after its opening quote.
func cutQuoted(s string) (value string, f form, rest string) {
	if end := strings.IndexAny(s, `"\`); end >= 0 && s[end] == '"' {
		return s[:end], wellFormed, s[end+1:]
	}
	var b []byte
	for i := 0; i < len(s); i++ {
		if s[i] == '"' {
			return string(b), wellFormed, s[i+1:]
		}
		if s[i] == '\\' && i+1 < len(s) {
			i++
		}
		b = append(b, s[i])
	}
	return string(b), mendable, ""
}

// isToken reports whether s is a token (RFC 2045 section 5.1).
func isToken[S string | []byte](s S) bool {
	for i := range len(s) {
		switch c := s[i]; c {
		case '(', ')', '<', '>', '@', ',', ';', ':', '\\', '"', '/', '[', ']', '?', '=':
			return false
		default:
			if c <= ' ' || c >= 0x7f {
				return false
			}
		}
	}
	return len(s) > 0
}
