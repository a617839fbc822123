package wctp

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// The limits of Appendix D.
const (
	maxID           = 32
	maxCode         = 9999
	maxResultText   = 128
	maxResultBody   = 254
	maxContactInfo  = 255
	maxBatch        = 99
	maxRecipients   = 9999
	maxPollInterval = time.Hour
)

// WriteOptions says how to write a document.
type WriteOptions struct {
	NoDoctype bool // for peers that would try to fetch the DTD
}

// Marshal returns the document as an HTTP body: 7-bit XML in lines that end in
// CRLF, with no encoding in its declaration and its DOCTYPE on one line.
//
// The error is an [*Error], whose code is 300 if the version lacks the
// operation, 303 if the version is no release, 400 if it lacks a feature or XML
// cannot hold a character, 405 for a time outside the years 1 to 9999, or 302
// if the operation is incomplete or contradicts itself.
func (d *Document) Marshal(opts WriteOptions) ([]byte, error) {
	const usualSize = 768
	w := &writer{Writer: *xmldoc.NewWriter(make([]byte, 0, usualSize)), version: d.Version.orDefault()}
	w.document(d, opts)
	if w.err != nil {
		w.err.Version, w.err.VersionName = d.Version, d.VersionName
		if d.Operation != nil {
			w.err.Operation = d.Operation.Name()
		}
		return nil, w.err
	}
	return w.Bytes(), nil
}

// A writer keeps its first error, so that operations are straight-line code.
type writer struct {
	xmldoc.Writer
	version Version
	ihe     IHEVersion
	err     *Error
}

func (w *writer) document(d *Document, opts WriteOptions) {
	if w.version.Name() == "" {
		w.failf(CodeVersionNotSupported, "%s is not a version of WCTP", w.version)
	}
	if w.version == Version13 {
		w.ihe = IHEVersionOf(d.VersionName)
	}
	w.Raw("<?xml version=\"1.0\"?>\r\n")
	if !opts.NoDoctype {
		w.Raw(`<!DOCTYPE wctp-Operation SYSTEM "http://dtd.wctp.org/`)
		w.Raw(cmp.Or(w.ihe.Name(), max(w.version, Version11).Name()))
		w.Raw(".dtd\">\r\n")
	}
	w.Start(rootName)
	w.attr("wctpVersion", cmp.Or(d.VersionName, w.version.Name()))
	w.optional("wctpToken", d.Token)
	w.operation(d.Operation)
	w.End()
	w.Raw("\r\n")
}

func (w *writer) operation(op Operation) {
	if op == nil {
		w.failf(CodeInvalidDocument, "there is no operation")
		return
	}
	if since := firstVersion(op); since > w.version {
		w.failf(CodeOperationNotSupported, "%s needs version %s, not %s", op.Name(), since, w.version)
	}
	w.Start(op.Name())
	op.write(w)
	w.End()
}

func (w *writer) failf(code Code, format string, args ...any) {
	if w.err == nil {
		w.err = &Error{Code: code, Text: fmt.Sprintf(format, args...)}
	}
}

// exactly refuses a value that would not arrive as it is.
func (w *writer) exactly(name, value string) string {
	if !xmldoc.CanHold(value) {
		w.failf(CodeFunctionNotSupported, "%s has a control character or invalid UTF-8, which XML cannot hold", name)
	}
	return value
}

// attr writes an attribute that the DTD requires but that may be empty.
func (w *writer) attr(name, value string) { w.Attr(name, w.exactly(name, value)) }

// required writes an attribute without which the operation means nothing.
func (w *writer) required(name, value string) {
	if xmldoc.Trim(value) == "" {
		w.failf(CodeInvalidDocument, "%s is empty", name)
	}
	w.attr(name, value)
}

func (w *writer) optional(name, value string) {
	if value != "" {
		w.attr(name, value)
	}
}

// attrIf writes an attribute when it differs from the DTD's default.
func (w *writer) attrIf(differs bool, name, value string) {
	if differs {
		w.Attr(name, value)
	}
}

func (w *writer) bool(name string, value *bool) {
	if value != nil {
		w.Attr(name, strconv.FormatBool(*value))
	}
}

func (w *writer) count(name string, n int) {
	if n < 0 {
		w.failf(CodeInvalidDocument, "%s is negative", name)
	}
	w.IntAttr(name, n)
}

func (w *writer) time(name string, t time.Time) {
	if t.IsZero() {
		return
	}
	if t = t.UTC(); t.Year() < 1 || t.Year() > 9999 {
		w.failf(CodeInvalidTime, "%s is outside the years 1 to 9999", name)
	}
	w.Attr(name, t.Format(layoutMillis))
}

func (w *writer) code(name string, code Code) {
	if code < 1 || code > maxCode {
		w.failf(CodeInvalidDocument, "%s must be from 1 to %d, not %d", name, maxCode, code)
	}
	w.IntAttr(name, int(code))
}

// oneOf refuses an operation unless exactly one of its alternatives is set.
func (w *writer) oneOf(alternatives string, set ...bool) {
	count := 0
	for _, isSet := range set {
		if isSet {
			count++
		}
	}
	if count != 1 {
		w.failf(CodeInvalidDocument, "exactly one of %s must be set", alternatives)
	}
}

// forPeople returns a text that only people read, cut to limit characters, or
// fallback if it is blank.
func forPeople(text, fallback string, limit int) string {
	const ellipsis = "..."
	text = cmp.Or(strings.TrimSpace(text), fallback)
	count, cut := 0, 0
	for at := range text {
		switch count++; {
		case count == limit-len(ellipsis)+1:
			cut = at
		case count > limit:
			return text[:cut] + ellipsis
		}
	}
	return text
}
