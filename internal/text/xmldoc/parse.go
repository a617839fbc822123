package xmldoc

import (
	"bytes"
	"cmp"
	"strings"
)

// DefaultMaxDepth is far more than PAP and WCTP need, which is seven.
const DefaultMaxDepth = 32

const (
	space    = " \t\r\n"
	padding  = "\x00\x1a" // the end of a C string and of a DOS file
	cutShort = "cut short; the usual cause is a Content-Length that counts characters instead of bytes"
)

func errCutShort() error { return errorf(Malformed, "the document is %s", cutShort) }

// Options says how to parse a document.
type Options struct {
	Charset   string // from the transport's Content-Type, if it names one
	MaxDepth  int    // DefaultMaxDepth if zero
	Namespace string // one that the protocol itself declares, and that is no deviation
}

// Parse reads a document. The error is an [*Error]. The document is never nil:
// after a failure it holds what was read until then, possibly with a nil Root,
// so that the refusal can be sent in the terms of the request. After a [Garbled]
// error it is whole.
func Parse(data []byte, opts Options) (*Document, error) {
	doc := &Document{namespace: opts.Namespace}
	text, p, err := doc.decode(data, opts.Charset)
	if err == nil {
		err = doc.build(text, p, opts.MaxDepth)
	}
	if err != nil && doc.garbled != nil {
		// Misread bytes may be the very reason why the markup makes no sense.
		return doc, errorf(Malformed, "%v", doc.garbled)
	}
	return doc, cmp.Or(err, doc.garbled)
}

// decode converts data to UTF-8 and reads its prolog.
func (d *Document) decode(data []byte, transport string) ([]byte, prolog, error) {
	text, settled, charsetErr := decodeMarked(data)
	if form, wide := sniffWide(data); wide && !settled {
		if !isWideLabel(cleanLabel(transport)) {
			d.Deviations.Add(KindCharset, form.label, "without a byte-order mark")
		}
		text, charsetErr = form.decode(data)
		settled = true
	}
	if !settled {
		p, err := d.readProlog(data)
		if err != nil {
			return nil, p, err
		}
		text, charsetErr = decodeNarrow(data, p.charset, transport, &d.Deviations)
		switch {
		case charsetErr == nil && bytes.Equal(text, data):
			return text, p, nil
		case charsetErr != nil && (isShifting(cleanLabel(p.charset)) || isShifting(cleanLabel(transport))):
			return nil, p, charsetErr // not even its ASCII means what it seems to
		case charsetErr != nil:
			text = data
		}
	}
	if charsetErr != nil {
		d.garble(charsetErr)
		text = bytes.Map(func(r rune) rune { return r }, text) // each byte that is not UTF-8 becomes U+FFFD
	}
	p, err := d.readProlog(text)
	return text, p, err
}

// readProlog reads the prolog of text, and notes on d what it holds.
func (d *Document) readProlog(text []byte) (prolog, error) {
	p, err := readProlog(text)
	d.Doctype, d.Instructions = p.doctype, p.instructions
	if p.late {
		d.Deviations.Add(KindProlog, "the XML declaration is not first")
	}
	return p, err
}

func (d *Document) build(text []byte, p prolog, maxDepth int) error {
	body := bytes.TrimRight(text[p.size:], space+padding)
	if bytes.ContainsAny(text[p.size+len(body):], padding) {
		d.Deviations.Add(KindTrailingBytes, "NUL or Ctrl-Z after the document")
	}
	switch {
	case len(body) == 0 && p.size > 0 && len(bytes.Trim(text, space+padding)) > 0:
		return errCutShort()
	case len(body) == 0:
		return errorf(Malformed, "the document is empty")
	case body[0] != '<':
		return errorf(Malformed, "the document is not XML: it does not start with a tag")
	}
	if maxDepth <= 0 {
		maxDepth = DefaultMaxDepth
	}
	m := mender{devs: &d.Deviations, ownEntities: p.doctype != nil && strings.Contains(p.doctype.Subset, "<!ENTITY")}
	mended, mendErr := m.mend(body)
	if mendErr != nil {
		mended = body // for the sake of the partial tree
	}
	err := buildTree(d, string(mended), bytes.Count(text[:p.size], []byte("\n")), maxDepth)
	if mendErr != nil {
		return mendErr
	}
	return err
}
