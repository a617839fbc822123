package xmldoc

import "strings"

// A node of the tree is much larger than "<a/>". To keep memory a small multiple
// of the input, a document gets freeNodes elements and attributes, and one more
// for each bytesPerNode bytes. Real documents spend twice that on a node.
const (
	freeNodes    = 4096
	bytesPerNode = 16
	maxAttrs     = 64 // the bits of Element.asked

	// slab is the most elements, or attributes, that are allocated together.
	slab = 2 * maxAttrs
)

// builder makes the tree. Values and text are copied out of the source, so that
// a stored message does not keep its whole request in memory.
type builder struct {
	scanner
	maxDepth int
	budget   int
	open     []*Element
	pending  []byte // the text since the last tag

	spareElements []Element
	spareAttrs    []Attr
}

func buildTree(doc *Document, src string, line, maxDepth int) error {
	b := builder{
		scanner: scanner{doc: doc, src: src, line: line}, maxDepth: maxDepth, budget: freeNodes + len(src)/bytesPerNode,
		open:          make([]*Element, 0, 8),
		spareElements: make([]Element, min(slab, strings.Count(src, "<")-strings.Count(src, "</"))),
		spareAttrs:    make([]Attr, 0, min(slab, strings.Count(src, "="))),
	}
	for !b.done() {
		if err := b.token(); err != nil {
			return err
		}
	}
	if len(b.open) > 0 || doc.Root == nil {
		return errCutShort()
	}
	return nil
}

func (b *builder) token() error {
	switch {
	case !b.take("<"):
		return b.addText(b.text())
	case b.take("/"):
		return b.endTag()
	case b.take("?"):
		return b.instruction()
	case !b.take("!"):
		return b.startTag()
	case b.take("--"):
		return b.comment()
	case b.take("[CDATA["):
		return b.addText(b.cdata())
	case !strings.Contains(b.src[b.at:], ">"):
		return errCutShort()
	default:
		return b.errorf(Malformed, "there is a <! declaration inside the document")
	}
}

func (b *builder) addText(text string, err error) error {
	if err == nil && len(b.open) == 0 && strings.Trim(text, space) != "" {
		return b.errorf(Malformed, "there is text outside the root element")
	}
	b.pending = append(b.pending, text...)
	return err
}

// startTag reads the rest of a start tag. The element joins the tree only once
// its tag is whole.
func (b *builder) startTag() error {
	name, err := b.name(badTag)
	if err != nil {
		return err
	}
	if len(b.spareElements) == 0 {
		b.spareElements = make([]Element, slab)
	}
	e := &b.spareElements[0]
	b.spareElements = b.spareElements[1:]
	e.Name, e.doc = name.local, b.doc
	if name.prefix != "" {
		b.doc.Deviations.Add(KindNamespace, "a prefix on an element")
	}
	empty, err := b.attributes(e)
	if err == nil {
		err = b.attach(e)
	}
	if err == nil && !empty {
		b.open = append(b.open, e)
	}
	return err
}

// attributes reads up to the end of a start tag, and reports whether that is "/>".
func (b *builder) attributes(e *Element) (empty bool, err error) {
	e.Attrs = b.spareAttrs
	for count := 0; ; count++ {
		b.skipSpace()
		if empty = b.take("/"); b.take(">") {
			n := len(e.Attrs)
			e.Attrs, b.spareAttrs = e.Attrs[:n:n], e.Attrs[n:]
			b.budget -= 1 + count
			return empty, nil
		}
		if empty {
			return false, b.unexpected(badAttr)
		}
		if count == maxAttrs {
			return false, b.errorf(TooBig, "an element has too many attributes")
		}
		name, value, err := b.attribute()
		if err == nil {
			err = b.setAttr(e, name, value)
		}
		if err != nil {
			return false, err
		}
	}
}

func (b *builder) setAttr(e *Element, q qname, value string) error {
	name := q.local
	switch {
	case q.prefix == "xmlns" || name == "xmlns":
		if value == "" || value != b.doc.namespace {
			b.doc.Deviations.Add(KindNamespace, "a namespace declaration")
		}
		return nil
	case q.prefix == "xml":
		name = "xml:" + name
	case q.prefix != "":
		b.doc.Deviations.Add(KindNamespace, "a prefix on an attribute")
	}
	switch i := e.attrIndex(name); {
	case i < 0:
		e.Attrs = append(e.Attrs, Attr{Name: name, Value: strings.Clone(value)})
	case e.Attrs[i].Value == value:
		b.doc.Deviations.Add(KindDuplicate, "the attribute", quotable(name))
	default:
		return b.errorf(Malformed, "the attribute "+quotable(name)+" is given twice with different values")
	}
	return nil
}

func (b *builder) attach(e *Element) error {
	switch {
	case len(b.open) == 0 && b.doc.Root != nil:
		return b.errorf(Malformed, "there is a second root element")
	case len(b.open) >= b.maxDepth:
		return errorf(TooBig, "elements are nested more than %d deep", b.maxDepth)
	case b.budget < 0:
		return errorf(TooBig, "the document has too many elements and attributes for its size")
	}
	b.flushText()
	if len(b.open) == 0 {
		b.doc.Root = e
	} else {
		parent := b.open[len(b.open)-1]
		parent.Children = append(parent.Children, e)
	}
	return nil
}

// endTag reads the rest of an end tag.
func (b *builder) endTag() error {
	name, err := b.name(badTag)
	if err != nil {
		return err
	}
	if b.skipSpace(); !b.take(">") {
		return b.unexpected("an end tag holds more than a name")
	}
	last := len(b.open) - 1
	if last < 0 || !b.open[last].Is(name.local) {
		return b.errorf(Malformed, "an end tag does not match its start tag (in text, write < as &lt;)")
	}
	if b.open[last].Name != name.local {
		b.doc.Deviations.Add(KindNameCase, "an end tag differs from its start tag")
	}
	b.flushText()
	b.open = b.open[:last]
	return nil
}

// flushText stores the text since the last tag. Gathering it first keeps the
// work linear when comments or CDATA sections cut it into many pieces.
func (b *builder) flushText() {
	if len(b.open) > 0 && len(b.pending) > 0 {
		e := b.open[len(b.open)-1]
		if n := len(e.Children); n > 0 {
			e.Children[n-1].Tail = string(b.pending)
		} else {
			e.Text = string(b.pending)
		}
	}
	b.pending = b.pending[:0]
}
