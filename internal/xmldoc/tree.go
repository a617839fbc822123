package xmldoc

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"strings"
)

// A node of the tree is much larger than "<a/>". To keep memory a small multiple
// of the input, a document gets freeNodes elements and attributes, and one more
// for each bytesPerNode bytes. Real documents spend twice that on a node.
const (
	freeNodes    = 4096
	bytesPerNode = 16
	maxAttrs     = 64 // the bits of Element.asked
)

// builder makes the tree from the tokenizer's output.
type builder struct {
	doc      *Document
	data     []byte
	tokens   *xml.Decoder
	skipped  int // lines before data
	maxDepth int
	budget   int
	open     []*Element
	text     []byte    // since the last tag
	spare    []Element // allocated together, to be handed out one by one
}

func newBuilder(doc *Document, data []byte, skipped, maxDepth int) *builder {
	return &builder{
		doc:      doc,
		data:     data,
		tokens:   xml.NewDecoder(bytes.NewReader(data)),
		skipped:  skipped,
		maxDepth: maxDepth,
		budget:   freeNodes + len(data)/bytesPerNode,
		open:     make([]*Element, 0, 8),
	}
}

func (b *builder) run() error {
	for {
		if countAttrs(b.data[b.tokens.InputOffset():]) > maxAttrs {
			return b.errorf(TooBig, "an element has too many attributes")
		}
		token, err := b.tokens.RawToken()
		if err != nil {
			return b.stopped(err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			err = b.start(t)
		case xml.EndElement:
			err = b.end(t)
		case xml.CharData:
			if len(b.open) == 0 && len(bytes.Trim(t, space)) > 0 {
				err = b.errorf(Malformed, "there is text outside the root element")
			}
			b.text = append(b.text, t...)
		case xml.Directive:
			err = b.errorf(Malformed, "there is a <! declaration inside the document")
		}
		if err != nil {
			return err
		}
	}
}

// countAttrs counts the attributes of the start tag that begins data, if one
// does, before the tokenizer allocates them all.
func countAttrs(data []byte) int {
	if len(data) < 2 || data[0] != '<' || data[1] == '!' || data[1] == '?' {
		return 0
	}
	count := 0
	for i := 1; i < len(data) && data[i] != '>'; i++ {
		if c := data[i]; c == '"' || c == '\'' {
			size := bytes.IndexByte(data[i+1:], c)
			if size < 0 {
				break
			}
			i += size + 1
			count++
		}
	}
	return count
}

func (b *builder) start(t xml.StartElement) error {
	b.budget -= 1 + len(t.Attr)
	switch {
	case len(b.open) == 0 && b.doc.Root != nil:
		return b.errorf(Malformed, "there is a second root element")
	case len(b.open) >= b.maxDepth:
		return errorf(TooBig, "elements are nested more than %d deep", b.maxDepth)
	case b.budget < 0:
		return errorf(TooBig, "the document has too many elements and attributes for its size")
	}
	b.flushText()
	if len(b.spare) == 0 {
		b.spare = make([]Element, 8)
	}
	e := &b.spare[0]
	b.spare = b.spare[1:]
	e.Name, e.doc = t.Name.Local, b.doc
	if t.Name.Space != "" {
		b.doc.Deviations.Add(KindNamespace, "a prefix on an element")
	}
	if len(b.open) == 0 {
		b.doc.Root = e
	} else {
		parent := b.open[len(b.open)-1]
		parent.Children = append(parent.Children, e)
	}
	b.open = append(b.open, e)
	return b.setAttrs(e, t.Attr)
}

func (b *builder) setAttrs(e *Element, attrs []xml.Attr) error {
	e.Attrs = make([]Attr, 0, len(attrs))
	for _, a := range attrs {
		name := a.Name.Local
		switch {
		case a.Name.Space == "xmlns" || name == "xmlns":
			b.doc.Deviations.Add(KindNamespace, "a namespace declaration")
			continue
		case a.Name.Space == "xml":
			name = "xml:" + name
		case a.Name.Space != "":
			b.doc.Deviations.Add(KindNamespace, "a prefix on an attribute")
		}
		switch i := e.attrIndex(name); {
		case i < 0:
			e.Attrs = append(e.Attrs, Attr{Name: name, Value: a.Value})
		case e.Attrs[i].Value == a.Value:
			b.doc.Deviations.Add(KindDuplicate, "the attribute", clip(name, maxQuotedName))
		default:
			return b.errorf(Malformed, "the attribute "+clip(name, maxQuotedName)+" is given twice with different values")
		}
	}
	return nil
}

func (b *builder) end(t xml.EndElement) error {
	last := len(b.open) - 1
	if last < 0 || !b.open[last].Is(t.Name.Local) {
		return b.errorf(Malformed, "an end tag does not match its start tag (in text, write < as &lt;)")
	}
	if b.open[last].Name != t.Name.Local {
		b.doc.Deviations.Add(KindNameCase, "an end tag differs from its start tag")
	}
	b.flushText()
	b.open = b.open[:last]
	return nil
}

// flushText stores the text since the last tag. Gathering it first keeps the
// work linear when comments or CDATA sections cut it into many pieces.
func (b *builder) flushText() {
	if len(b.open) > 0 && len(b.text) > 0 {
		e := b.open[len(b.open)-1]
		if n := len(e.Children); n > 0 {
			e.Children[n-1].Tail = string(b.text)
		} else {
			e.Text = string(b.text)
		}
	}
	b.text = b.text[:0]
}

// syntaxCauses rewords the tokenizer's messages, which may quote the document.
var syntaxCauses = []struct{ message, cause string }{
	{"illegal character", "there is a control character that XML does not allow"},
	{"unescaped <", "an attribute value holds a < or lacks its closing quote"},
	{"attribute", "an attribute is not written as name=\"value\" (in text, write < as &lt;)"},
	{"]]>", "the text holds ]]>"},
	{"--", "a comment holds --"},
	{"name", "a tag has no valid name (in text, write < as &lt;)"},
}

// stopped explains why the tokenizer has no more to give.
func (b *builder) stopped(err error) error {
	var message string
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		message = syntax.Msg
	}
	atEnd := errors.Is(err, io.EOF)
	switch {
	case atEnd && len(b.open) == 0 && b.doc.Root != nil:
		return nil
	case atEnd || strings.HasPrefix(message, "unexpected EOF"):
		return errCutShort()
	}
	for _, c := range syntaxCauses {
		if strings.Contains(message, c.message) {
			return b.errorf(Malformed, c.cause)
		}
	}
	return b.errorf(Malformed, "the XML is not well-formed")
}

func (b *builder) errorf(class Class, cause string) error {
	line, _ := b.tokens.InputPos()
	return errorf(class, "line %d: %s", b.skipped+line, cause)
}
