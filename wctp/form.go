package wctp

import (
	"bytes"
	"net/url"
	"strings"
)

// unwrapForm takes a document out of an HTML form's field. It goes by the bytes
// and not by the Content-Type, because many clients call raw XML a form, and
// decoding that would turn "K+ 5%25" into "K  5%".
func unwrapForm(body []byte) (document []byte, inForm bool, err error) {
	text := bytes.TrimLeft(body, " \t\r\n\ufeff")
	nameEnd := bytes.IndexFunc(text, func(r rune) bool {
		return !isASCIILetter(r) && !strings.ContainsRune("0123456789_-.[]", r)
	})
	named := nameEnd >= 0 && text[nameEnd] == '='
	switch {
	case named && bytes.HasPrefix(bytes.TrimLeft(text[nameEnd+1:], " \t\r\n\ufeff"), []byte("<")):
		return text[nameEnd+1:], true, nil
	case !named && !bytes.HasPrefix(text, []byte("%")) || bytes.Contains(text, []byte("<")):
		return body, false, nil
	}
	document, err = encodedField(string(text))
	if document == nil {
		return body, false, err
	}
	return document, true, err
}

// encodedField returns the field of a percent-encoded form that holds XML, if
// there is one.
func encodedField(form string) ([]byte, error) {
	var document []byte
	for field := range strings.SplitSeq(form, "&") {
		if name, value, ok := strings.Cut(field, "="); ok && !strings.Contains(strings.ToUpper(name), "%3C") {
			field = value
		}
		// An encoder that writes a space as %20 leaves a plus sign for what it is.
		unescape := url.QueryUnescape
		if strings.Contains(field, "%20") {
			unescape = url.PathUnescape
		}
		value, err := unescape(field)
		switch {
		case err != nil:
			return nil, &Error{Code: CodeCannotParse, Text: "the body is a form with a % that starts no escape"}
		case !strings.HasPrefix(strings.TrimLeft(value, " \t\r\n\ufeff"), "<"):
		case document != nil:
			return nil, &Error{Code: CodeCannotParse, Text: "the body is a form with XML in more than one field"}
		default:
			document = []byte(value)
		}
	}
	return document, nil
}

func isFormType(contentType string) bool {
	return hasPrefixFold(contentType, "application/x-www-form-urlencoded")
}

// charsetOf finds the charset in a Content-Type, even in one that package mime
// would refuse for its other parts.
func charsetOf(contentType string) string {
	for parameter := range strings.SplitSeq(contentType, ";") {
		if name, value, _ := strings.Cut(parameter, "="); strings.EqualFold(strings.TrimSpace(name), "charset") {
			value, _, _ = strings.Cut(value, ",")
			return value
		}
	}
	return ""
}
