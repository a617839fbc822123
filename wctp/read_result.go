package wctp

import (
	"cmp"
	"regexp"
	"strconv"
	"strings"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// codeUnstated stands in for the code of a failure that names none. The
// specification will never give it another meaning (2.4.4).
const codeUnstated Code = 999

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
		result = Result{OK: true, Code: successCode(e), Text: e.Attr("successText"), Body: remark(e)}
	}
	// A warning says in so many words that the message will be delivered (Appendix E).
	if !result.OK && result.Code.Success() && result.Code != CodeOK {
		result.OK = true
		e.Note(xmldoc.KindValue, "has a success code")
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
	return &Result{Code: errorCode(e), Text: e.Attr("errorText"), Body: remark(e)}
}

// errorCode refuses nothing: whatever its code, a failure is one.
func errorCode(e *xmldoc.Element) Code { return cmp.Or(readCode(e, "errorCode"), codeUnstated) }

// successCode refuses a value that leaves a doubt whether it is a success.
func successCode(e *xmldoc.Element) Code {
	if code := readCode(e, "successCode"); code != 0 {
		return code
	}
	switch strings.ToLower(e.Attr("successCode")) {
	case "", "0", "ok", "success":
	default:
		e.Failf("successCode of %s must be a number from 1 to %d", e.Name, maxCode)
	}
	return CodeOK
}

// leadingCode matches the number in "200" and in "200 OK".
var leadingCode = regexp.MustCompile(`^\d{1,4}\b`)

// readCode returns the code that an attribute starts with, or zero.
func readCode(e *xmldoc.Element, name string) Code {
	written := expected(e, name)
	n, _ := strconv.Atoi(leadingCode.FindString(written))
	if written != "" && (n == 0 || written != strconv.Itoa(n)) {
		e.Note(xmldoc.KindValue, name+" is not a plain code")
	}
	return Code(n)
}

// remark returns the text of a result. It has no defined meaning and may quote
// the request (2.4.3), so markup in it is dropped rather than refused. It is
// passed on, so it keeps no control character.
func remark(e *xmldoc.Element) string {
	if len(e.Children) > 0 {
		e.Note(xmldoc.KindUnknownElement, "markup in the text")
		e.Prune(func(*xmldoc.Element) bool { return true })
	}
	return xmldoc.Holdable(strings.TrimSpace(e.Content()))
}
