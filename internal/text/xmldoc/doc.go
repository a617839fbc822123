// Package xmldoc is the XML reader and writer that PAP, WCTP and content
// extraction share, so that each kind of dialect is mended in one place.
//
// [Parse] turns bytes into a small tree. A protocol then asks the tree for what
// its DTD promises, with the methods of [Element], and calls [Document.Finish].
// Those methods never return an error: the first one is kept on the document,
// and they may be called on a nil element, so a reader is straight-line code.
//
// # Failure rules
//
//   - Whatever has one clear meaning is read, and noted as a [Deviation].
//   - Whatever could mean two things is refused with an [*Error]: bytes that do
//     not fit their charset, an attribute with two values, a second root.
//     Nothing is guessed.
//   - Text keeps the control characters that XML forbids, so it may not be fit
//     to write again; see [CanHold].
//   - Nothing that cannot be read is dropped, which could join two numbers. Where
//     a document is read in spite of it, U+FFFD stands in its place.
//   - No entity is expanded and nothing is fetched.
//   - Errors and deviations give names and line numbers. They never quote text
//     or attribute values, which may be a page or a password. The one exception
//     is the date of a timestamp.
//   - Time and memory are linear in the input.
package xmldoc

import (
	"errors"
	"fmt"
)

// Document is a parsed document and what has been learnt while reading it.
type Document struct {
	Root         *Element
	Doctype      *Doctype // nil without a DOCTYPE
	Instructions []string // processing instructions before the root, without "<?" and "?>"
	Deviations   Deviations

	namespace string // as in Options
	err       error
	garbled   error // the first thing that U+FFFD had to stand in for
}

// Doctype is a document type declaration.
type Doctype struct {
	Name     string
	PublicID string
	SystemID string
	Subset   string // the internal subset, without its brackets
}

// Element is an XML element. Its content, in order, is Text and then each child
// followed by that child's Tail.
type Element struct {
	Name     string // as written, without a namespace prefix
	Attrs    []Attr
	Children []*Element
	Text     string // the text before the first child
	Tail     string // the text between this element's end and the next tag

	doc       *Document
	asked     uint64 // one bit for each attribute that a reader asked for
	known     bool   // a reader asked for the element
	textTaken bool
	ignored   bool
}

// Attr is an attribute. Only the prefix "xml:" is kept in its name.
type Attr struct {
	Name  string
	Value string
}

// Class says at which level a document failed, which decides the protocol's code.
type Class uint8

// The classes of failure.
const (
	Malformed Class = iota // not XML
	Garbled                // XML, but with bytes outside its charset or a control character in an attribute
	TooBig                 // too deep, or too many elements or attributes
	Invalid                // XML, but not what the protocol can read
	BadTime                // a timestamp that cannot be read
)

// Error is the reason why a document was refused.
type Error struct {
	Class Class
	Cause string
}

func (e *Error) Error() string { return e.Cause }

func errorf(class Class, format string, args ...any) error {
	return &Error{Class: class, Cause: fmt.Sprintf(format, args...)}
}

// Failf refuses the document as [Invalid], unless it has already been refused.
func (d *Document) Failf(format string, args ...any) {
	d.fail(Invalid, format, args...)
}

func (d *Document) fail(class Class, format string, args ...any) {
	if d.err == nil {
		d.err = errorf(class, format, args...)
	}
}

// Tolerate forgives the error of [Parse] if that is [Garbled], and returns any
// other. It is for a document that its sender only relays or cannot be asked to
// mend, such as a pager's reply or a carrier's answer.
func (d *Document) Tolerate(err error) error {
	if e, ok := errors.AsType[*Error](err); ok && e.Class == Garbled {
		d.Deviations.Add(KindCharacter, e.Cause)
		return nil
	}
	return err
}

// garble records why something in the tree is not as it was sent.
func (d *Document) garble(cause error) {
	if d.garbled == nil {
		d.garbled = &Error{Class: Garbled, Cause: cause.Error()}
	}
}

// Err returns the first [*Error] met while reading the tree.
func (d *Document) Err() error { return d.err }

// Try runs read and returns its error instead of keeping it, so that one bad
// item of a batch does not condemn the others.
func (d *Document) Try(read func()) error {
	outer := d.err
	d.err = nil
	read()
	inner := d.err
	d.err = outer
	return inner
}

// Finish notes the attributes, elements and text that no reader asked for, and
// returns [Document.Err].
func (d *Document) Finish() error {
	if d.err == nil {
		d.Root.noteLeftovers()
	}
	return d.err
}
