package wctp

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// The kinds of deviation that only WCTP has.
const (
	kindExtension = "extension" // a part of IHE's extension under a version that lacks it
	kindLeftOut   = "left-out"  // a part of IHE's extension that cannot be read
	kindForm      = "form"      // the document came as a form's field
	kindLength    = "length"    // an id longer than Appendix D allows
)

const rootName = "wctp-Operation"

// ReadOptions says how to read a document.
type ReadOptions struct {
	ContentType string // the HTTP header, for its charset
	MaxDepth    int    // of nested elements; 32 if zero

	// FromCarrier says that the body comes from a carrier, so a new message in it is
	// a device's. A device cannot be asked to mend its message, so that is read as
	// leniently as a reply is.
	FromCarrier bool
}

// Read reads an HTTP body. The error is an [*Error], whose code is 300 for an
// unknown operation, 301 for what is not XML, 302 for XML that is not WCTP, 303
// for a request in a later version, or 405 for an unreadable delivery time.
//
// A payload keeps any control characters, though XML forbids them. Bytes outside the
// charset refuse a sender's request; in a response, a reply or a status each
// becomes U+FFFD.
func Read(body []byte, opts ReadOptions) (*Document, error) {
	parsing := xmldoc.Options{Charset: charsetOf(opts.ContentType), MaxDepth: opts.MaxDepth, Namespace: hl7Namespace}
	r := reader{parsing: parsing, fromCarrier: opts.FromCarrier}
	if err := r.read(body, opts.ContentType); err != nil {
		return nil, r.refusal(err)
	}
	for _, d := range r.tree.Deviations {
		r.doc.Deviations = append(r.doc.Deviations, Deviation(d))
	}
	doc := r.doc
	return &doc, nil
}

// A reader turns one tree into one document. Its methods follow xmldoc's rule:
// they take nil elements, and leave their first error on the tree.
type reader struct {
	fromCarrier bool
	parsing     xmldoc.Options
	tree        *xmldoc.Document
	doc         Document
	name        string        // of the operation, once known
	future      bool          // the version is later than those known here
	damaged     map[int]error // the messages of a batch that were not XML, by position
}

// operations has the reader of each operation.
var operations = map[string]func(*reader, *xmldoc.Element) Operation{
	"wctp-ClientQuery":               (*reader).clientQuery,
	"wctp-ClientQueryResponse":       (*reader).clientQueryResponse,
	"wctp-Confirmation":              (*reader).confirmation,
	"wctp-DeviceLocation":            (*reader).deviceLocation,
	"wctp-DeviceLocationResponse":    (*reader).deviceLocationResponse,
	"wctp-IHEPCDSubmitRequestUpdate": (*reader).submitRequestUpdate,
	"wctp-LookupResponse":            (*reader).lookupResponse,
	"wctp-LookupSubscriber":          (*reader).lookupSubscriber,
	"wctp-MessageReply":              (*reader).messageReply,
	"wctp-PollForMessages":           (*reader).pollForMessages,
	"wctp-PollResponse":              (*reader).pollResponse,
	"wctp-ReturnToSvc":               (*reader).returnToSvc,
	"wctp-SendMsgMulti":              (*reader).sendMsgMulti,
	"wctp-SendMsgMultiResponse":      (*reader).sendMsgMultiResponse,
	"wctp-StatusInfo":                (*reader).statusInfo,
	"wctp-SubmitClientMessage":       (*reader).submitClientMessage,
	"wctp-SubmitClientResponse":      (*reader).submitClientResponse,
	"wctp-SubmitRequest":             (*reader).submitRequest,
	"wctp-VersionQuery":              (*reader).versionQuery,
	"wctp-VersionResponse":           (*reader).versionResponse,
}

var operationNames = slices.Sorted(maps.Keys(operations))

func (r *reader) read(body []byte, contentType string) error {
	body, inForm, err := unwrapForm(body, contentType)
	if err != nil {
		return err
	}
	r.tree, err = xmldoc.Parse(body, r.parsing)
	if err != nil {
		err = r.salvage(body, err)
	}
	if inForm || isFormType(contentType) {
		r.tree.Deviations.Add(kindForm, "the document is sent as a form")
	}
	e := r.envelope() // even of a broken document, for the sake of its refusal
	switch root := r.tree.Root; {
	case err != nil && e != nil:
		r.doc.Operation = operations[e.Name](r, e)
		return err
	case err != nil:
		return err
	case !root.Is(rootName):
		return &Error{Code: CodeInvalidDocument, Text: fmt.Sprintf("the root element is %.40s, not %s", root.Name, rootName)}
	case e == nil && len(root.Children) == 0:
		return &Error{Code: CodeInvalidDocument, Text: rootName + " holds no operation"}
	case e == nil:
		return &Error{Code: CodeOperationNotSupported, Text: fmt.Sprintf("%.40s is not an operation of WCTP 1.0 to 1.3", root.Children[0].Name)}
	}
	return r.operation(e)
}

// envelope reads the root's attributes, and returns the operation's element.
func (r *reader) envelope() *xmldoc.Element {
	root := r.tree.Root
	if !root.Match(rootName) {
		root = nil
	}
	r.version(root)
	r.doc.Token = root.Attr("wctpToken")
	e := root.Child(operationNames...)
	if e != nil {
		r.name = e.Name
	}
	return e
}

func (r *reader) operation(e *xmldoc.Element) error {
	op := operations[e.Name](r, e)
	r.doc.Operation = op
	// Versions are negotiated across versions (6), so only other requests are refused.
	if _, response := r.doc.Result(); r.future && !response && r.name != "wctp-VersionQuery" {
		return &Error{Code: CodeVersionNotSupported, Text: "only the versions 1.0 to 1.3 are supported"}
	}
	if since := firstVersion(op); since > r.doc.Version {
		e.Note(xmldoc.KindVersion, "needs version "+since.String())
		r.doc.Version = since
	}
	refuseMisplaced(r.tree.Root)
	r.refuseIgnoredInstructions(e)
	return r.tree.Finish()
}

// refusal gives an error its code and what is known of the document.
func (r *reader) refusal(err error) *Error {
	refusal, ok := errors.AsType[*Error](err)
	if !ok {
		refusal = &Error{Code: CodeCannotParse, Text: err.Error()}
	}
	if cause, ok := errors.AsType[*xmldoc.Error](err); ok {
		switch cause.Class {
		case xmldoc.Invalid:
			refusal.Code = CodeInvalidDocument
		case xmldoc.BadTime:
			refusal.Code = CodeInvalidTime
		case xmldoc.Malformed, xmldoc.Garbled, xmldoc.TooBig:
		}
	}
	refusal.Version, refusal.VersionName, refusal.Operation = r.doc.Version, r.doc.VersionName, r.name
	refusal.Partial = r.doc.Operation
	return refusal
}

// item reads message i of a batch, and keeps its failure from the others.
func (r *reader) item(i int, e *xmldoc.Element, read func()) *Error {
	err := cmp.Or(r.damaged[i], r.tree.Try(func() {
		read()
		refuseMisplaced(e)
	}))
	if err == nil {
		return nil
	}
	e.Ignore()
	return r.refusal(err)
}

// weighty lists the elements that change what is sent, or to whom, or what
// became of it. Each matches the names that start with it.
var weighty = []string{
	"wctp-Recipient", "wctp-Payload", "wctp-Alphanumeric", "wctp-MCR", "wctp-Choice", "wctp-TransparentData",
	"wctp-Message", "wctp-MsgMulti", "wctp-ClientMessage", "wctp-Submit", "wctp-StatusInfo",
	"wctp-Fail", "wctp-Success", "wctp-Notification",
}

// refuseMisplaced refuses a weighty element that the readers did not come
// across. Other unknown elements are ignored.
func refuseMisplaced(e *xmldoc.Element) {
	if lost := e.Unread(isWeighty); lost != nil {
		e.Failf("%.40s is in a place where it would be lost", lost.Name)
	}
}

func isWeighty(e *xmldoc.Element) bool {
	return slices.ContainsFunc(weighty, func(name string) bool { return hasPrefixFold(e.Name, name) })
}

func hasPrefixFold(s, prefix string) bool {
	return len(s) >= len(prefix) && strings.EqualFold(s[:len(prefix)], prefix)
}
