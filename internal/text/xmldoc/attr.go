package xmldoc

import (
	"strconv"
	"strings"
	"time"
)

func (e *Element) attrIndex(name string) int {
	if e == nil {
		return -1
	}
	for i, a := range e.Attrs {
		if len(a.Name) == len(name) && strings.EqualFold(a.Name, name) {
			return i
		}
	}
	return -1
}

// Lookup returns an attribute exactly as it was written, which suits passwords
// and values that are only repeated. Names match in any letter case.
func (e *Element) Lookup(name string) (value string, ok bool) {
	i := e.attrIndex(name)
	if i < 0 {
		return "", false
	}
	e.asked |= 1 << i
	if written := e.Attrs[i].Name; written != name {
		e.doc.Deviations.Add(KindNameCase, written, "for", name)
	}
	return e.Attrs[i].Value, true
}

// Attr returns an optional attribute without its padding. An empty one counts
// as absent.
func (e *Element) Attr(name string) string {
	raw, ok := e.Lookup(name)
	value := Trim(raw)
	switch {
	case ok && value == "":
		e.Note(KindEmptyAttribute, name)
	case value != raw:
		e.Note(KindValue, name+" is padded")
	}
	return value
}

// RequiredAttr is like [Element.Attr], and refuses the document if the
// attribute is absent or empty.
func (e *Element) RequiredAttr(name string) string {
	value := e.Attr(name)
	if value == "" && e != nil {
		e.Failf("%s has no %s", e.Name, name)
	}
	return value
}

// TryEnum returns the one of values that the attribute matches in any letter
// case. It returns "" and true if the attribute is absent, and "" and false if
// it is something else.
func (e *Element) TryEnum(name string, values ...string) (value string, ok bool) {
	written := e.Attr(name)
	for _, v := range values {
		if written == v {
			return v, true
		}
	}
	for _, v := range values {
		if strings.EqualFold(written, v) {
			e.Note(KindValue, name+" is in another letter case")
			return v, true
		}
	}
	return "", written == ""
}

// Enum is like [Element.TryEnum], and refuses the document for any other value.
func (e *Element) Enum(name string, values ...string) string {
	value, ok := e.TryEnum(name, values...)
	if !ok {
		e.Failf("%s of %s must be one of %s", name, e.Name, strings.Join(values, ", "))
	}
	return value
}

// Bool returns a true-or-false attribute, or fallback if it is absent. It
// forgives 1, yes and on and their opposites, and refuses anything else.
func (e *Element) Bool(name string, fallback bool) bool {
	written := e.Attr(name)
	var value bool
	switch strings.ToLower(written) {
	case "":
		return fallback
	case "true", "1", "yes", "y", "on":
		value = true
	case "false", "0", "no", "n", "off":
	default:
		e.Failf("%s of %s must be true or false", name, e.Name)
		return fallback
	}
	if written != strconv.FormatBool(value) {
		e.Note(KindValue, name+" is not spelled true or false")
	}
	return value
}

// Int returns an attribute that is a whole number from 0 to 2^31-1, and whether
// it is present. Anything else refuses the document.
func (e *Element) Int(name string) (n int, ok bool) {
	written := e.Attr(name)
	if written == "" {
		return 0, false
	}
	value, err := strconv.ParseInt(written, 10, 32)
	if err != nil || value < 0 {
		e.Failf("%s of %s must be a whole number", name, e.Name)
		return 0, false
	}
	return int(value), true
}

// Time returns a timestamp attribute as [ParseTime] reads it, or the zero time
// if it is absent. Any notation but the protocol's own layout is a deviation.
// An unreadable one refuses the document as [BadTime].
func (e *Element) Time(name, layout string) time.Time {
	written := e.Attr(name)
	if written == "" {
		return time.Time{}
	}
	t, err := ParseTime(written)
	if err != nil {
		e.doc.fail(BadTime, "%s: %v", name, err)
		return time.Time{}
	}
	if t.Format(layout) != written {
		e.Note(KindTimestamp, name)
	}
	return t
}
