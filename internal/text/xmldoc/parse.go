package xmldoc

import (
	"bytes"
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
// so that the refusal can be sent in the version of the request.
func Parse(data []byte, opts Options) (*Document, error) {
	doc := &Document{namespace: opts.Namespace}
	text, p, err := doc.decode(data, opts.Charset)
	doc.Doctype, doc.Instructions = p.doctype, p.instructions
	if p.late {
		doc.Deviations.Add(KindProlog, "the XML declaration is not first")
	}
	if err == nil {
		err = doc.build(text, p, opts.MaxDepth)
	} else if text != nil {
		// The markup is ASCII in any charset, so the start can still be read.
		_ = doc.build(text, p, opts.MaxDepth)
	}
	return doc, err
}

// decode converts data to UTF-8 and reads its prolog. If only the charset is at
// fault it returns the bytes as they are, with the error.
func (d *Document) decode(data []byte, transport string) ([]byte, prolog, error) {
	text, settled, err := decodeMarked(data)
	if form, wide := sniffWide(data); wide && !settled {
		if !isWideLabel(cleanLabel(transport)) {
			d.Deviations.Add(KindCharset, form.label, "without a byte-order mark")
		}
		text, err = form.decode(data)
		settled = true
	}
	if !settled {
		text = data
	}
	p, prologErr := readProlog(text)
	switch {
	case err != nil:
		return text, p, err
	case prologErr != nil:
		return nil, p, prologErr
	case settled:
		return text, p, nil
	}
	if text, err = decodeNarrow(data, p.charset, transport, &d.Deviations); err != nil {
		return data, p, err
	}
	if !bytes.Equal(text, data) {
		p, err = readProlog(text)
	}
	return text, p, err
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
