package wctp

import (
	"regexp"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// verbatim returns an attribute that is a password, or is only ever repeated.
func verbatim(e *xmldoc.Element, name string) string {
	value, ok := e.Lookup(name)
	if ok && value == "" {
		e.Note(xmldoc.KindEmptyAttribute, name)
	}
	return value
}

// expected returns an attribute that the DTD requires, but that the meaning of
// the document does not.
func expected(e *xmldoc.Element, name string) string {
	value := e.Attr(name)
	if value == "" {
		e.Note(xmldoc.KindMissing, name)
	}
	return value
}

// expectedChild is to an element what expected is to an attribute.
func expectedChild(e *xmldoc.Element, name string, lookalikes ...string) *xmldoc.Element {
	child := childLike(e, name, lookalikes...)
	if child == nil {
		e.Note(xmldoc.KindMissing, name)
	}
	return child
}

// childLike returns a child, or its counterpart from another operation.
func childLike(e *xmldoc.Element, name string, lookalikes ...string) *xmldoc.Element {
	names := append(make([]string, 0, 4), name)
	child := e.Child(append(names, lookalikes...)...)
	if child != nil && child.Name != name {
		child.Note(xmldoc.KindMisplaced, "taken for "+name)
	}
	return child
}

// checkLength notes an id that is longer than Appendix D allows, and keeps it whole.
func checkLength(e *xmldoc.Element, name, id string) string {
	if utf8.RuneCountInString(id) > maxID {
		e.Note(kindLength, name)
	}
	return id
}

// advisoryInt returns a number that is not worth refusing a response for: the
// peer has acted, and a refusal would make it act twice.
func advisoryInt(e *xmldoc.Element, name string) *int {
	written := e.Attr(name)
	if written == "" {
		return nil
	}
	n, err := strconv.ParseUint(written, 10, 31)
	if err != nil {
		e.Note(xmldoc.KindValue, name+" is not a whole number, and is ignored")
		return nil
	}
	return new(int(n))
}

// pollInterval reads minNextPollInterval (5.1.1). It is held to the hour of D.18,
// so that one wrong number cannot stop the polling for days.
func pollInterval(e *xmldoc.Element) time.Duration {
	seconds := advisoryInt(e, "minNextPollInterval")
	if seconds == nil {
		return 0
	}
	interval := time.Duration(*seconds) * time.Second
	if interval > maxPollInterval {
		e.Note(xmldoc.KindValue, "minNextPollInterval is over an hour, and is taken as one")
	}
	return min(interval, maxPollInterval)
}

func optionalBool(e *xmldoc.Element, name string) *bool {
	if e.Attr(name) == "" {
		return nil
	}
	return new(e.Bool(name, false))
}

// yes reads a yes-or-no attribute.
func yes(e *xmldoc.Element, name string) bool {
	if value, ok := e.TryEnum(name, "yes", "no"); ok {
		return value == "yes"
	}
	e.Note(xmldoc.KindValue, name+" is not spelled yes or no")
	return e.Bool(name, false)
}

// ownNotation matches 5.1.4, which allows 24:00:00 and a fraction of any length.
var ownNotation = regexp.MustCompile(`^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(,\d+)?$`)

// deliveryTime reads a time that decides when a message is sent.
func deliveryTime(e *xmldoc.Element, name string) time.Time {
	if written := e.Attr(name); written != "" && ownNotation.MatchString(written) {
		if t, err := xmldoc.ParseTime(written); err == nil {
			return t
		}
	}
	return e.Time(name, layoutSeconds)
}
