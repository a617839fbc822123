package wctp

import (
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/pagebridge/pagebridge/internal/xmldoc"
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

// pollInterval reads minNextPollInterval (5.1.1).
func pollInterval(e *xmldoc.Element) time.Duration {
	if seconds := advisoryInt(e, "minNextPollInterval"); seconds != nil {
		return time.Duration(*seconds) * time.Second
	}
	return 0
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

// readResult reads a wctp-Success, wctp-ClientSuccess or wctp-Failure that stands
// where it could have been its opposite.
func readResult(e *xmldoc.Element) Result {
	var result Result
	switch {
	case e == nil:
		return result
	case e.Name == "wctp-Failure":
		result = *readFailure(e)
	default:
		result = Result{OK: true, Code: CodeOK, Text: e.Attr("successText"), Body: remark(e)}
		if expected(e, "successCode") != "" {
			result.Code = readCode(e, "successCode")
		}
	}
	if result.contradictory() {
		e.Failf("%s has the code %d, which means the opposite", e.Name, result.Code)
	}
	return result
}

func (r Result) contradictory() bool {
	class := r.Code.Class()
	return class != ClassUnknown && class != ClassExperimental && r.OK != r.Code.Success()
}

func readFailure(e *xmldoc.Element) *Result {
	if e == nil {
		return nil
	}
	return &Result{Code: readCode(e, "errorCode"), Text: e.Attr("errorText"), Body: remark(e)}
}

func readCode(e *xmldoc.Element, name string) Code {
	n, err := strconv.Atoi(e.RequiredAttr(name))
	if err != nil || n < 1 || n > maxCode {
		e.Failf("%s of %s must be a number from 1 to %d", name, e.Name, maxCode)
		return 0
	}
	return Code(n)
}

// remark returns the text of a result. It has no defined meaning and may quote
// the request (2.4.3), so markup in it is dropped rather than refused.
func remark(e *xmldoc.Element) string {
	if len(e.Children) > 0 {
		e.Note(xmldoc.KindUnknownElement, "markup in the text")
		e.Prune(func(*xmldoc.Element) bool { return true })
	}
	return strings.TrimSpace(e.Content())
}
