package wctp

import (
	"bytes"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/url"
	"regexp"
	"strings"
)

// What may stand around raw XML in a form: other fields, and its own field's
// name, which may be empty.
var (
	fieldsBefore = regexp.MustCompile(`^(?:[\w.\[\]-]+=[^&<\s]*&)*[\w.\[\]-]*=`)
	fieldsAfter  = regexp.MustCompile(`^\s*(?:&[\w.\[\]-]+=[^&<\s]*)+\s*$`)
)

const leadingSpace = " \t\r\n\ufeff"

func startsAsXML(text []byte) bool {
	return bytes.HasPrefix(bytes.TrimLeft(text, leadingSpace), []byte("<"))
}

// unwrapForm takes a document out of an HTML form's field. It goes by the bytes
// and not by the Content-Type, because many clients call raw XML a form, and
// decoding that would turn "K+ 5%25" into "K  5%".
func unwrapForm(body []byte, contentType string) (document []byte, inForm bool, err error) {
	if startsAsXML(body) {
		return body, false, nil
	}
	text := bytes.TrimLeft(body, leadingSpace)
	before := fieldsBefore.Find(text)
	switch {
	case hasPrefixFold(contentType, "multipart/form-data"):
		document, err = multipartField(body, contentType)
	case before != nil && startsAsXML(text[len(before):]):
		document = text[len(before):]
		if end := bytes.LastIndexByte(document, '>') + 1; fieldsAfter.Match(document[end:]) {
			document = document[:end]
		}
	case (before != nil || bytes.HasPrefix(text, []byte("%"))) && !bytes.Contains(text, []byte("<")):
		document, err = encodedField(string(text))
	}
	if document == nil {
		return body, false, err
	}
	return document, true, err
}

// multipartField returns the field or the uploaded file that holds XML, if there
// is one.
func multipartField(body []byte, contentType string) ([]byte, error) {
	_, params, _ := mime.ParseMediaType(contentType) // without a boundary, the reader fails
	parts := multipart.NewReader(bytes.NewReader(body), params["boundary"])
	var document []byte
	for {
		var value []byte
		part, err := parts.NextPart()
		if err == nil {
			value, err = io.ReadAll(part)
		}
		switch {
		case errors.Is(err, io.EOF):
			return document, nil
		case err != nil:
			return nil, formError("whose parts cannot be read")
		case !startsAsXML(value):
		case document != nil:
			return nil, formError("with XML in more than one field")
		default:
			document = value
		}
	}
}

func formError(fault string) error {
	return &Error{Code: CodeCannotParse, Text: "the body is a form " + fault}
}

// encodedField returns the field of a percent-encoded form that holds XML, if
// there is one.
func encodedField(form string) ([]byte, error) {
	var document []byte
	for field := range strings.SplitSeq(form, "&") {
		if name, value, ok := strings.Cut(field, "="); ok && !strings.Contains(strings.ToUpper(name), "%3C") {
			field = value
		} else {
			field = strings.TrimSuffix(field, "=") // the XML is the name of an empty field
		}
		// An encoder that writes a space as %20 leaves a plus sign for what it is.
		unescape := url.QueryUnescape
		if strings.Contains(field, "%20") {
			unescape = url.PathUnescape
		}
		value, err := unescape(field)
		switch {
		case err != nil:
			return nil, formError("with a % that starts no escape")
		case !startsAsXML([]byte(value)):
		case document != nil:
			return nil, formError("with XML in more than one field")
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
