package pagetext

import (
	"strings"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// A node is an element of HTML or WML or, without a name, a piece of text.
type node struct {
	name     string // in lower case
	text     string
	attrs    []xmldoc.Attr
	children []*node

	// unclosed is set where an element lacks an end tag that it needs, or
	// overlaps another, so that its extent is in doubt.
	unclosed bool
}

func (n *node) lookup(name string) (value string, ok bool) {
	for _, a := range n.attrs {
		if strings.EqualFold(a.Name, name) {
			return xmldoc.Trim(a.Value), true
		}
	}
	return "", false
}

func (n *node) attr(name string) string {
	value, _ := n.lookup(name)
	return value
}

func (n *node) has(name string) bool {
	_, ok := n.lookup(name)
	return ok
}

func (n *node) addText(text string) {
	if text != "" {
		n.children = append(n.children, &node{text: text})
	}
}

// fromXML converts an element of XHTML or WML.
func fromXML(e *xmldoc.Element) *node {
	n := &node{name: strings.ToLower(e.Name), attrs: e.Attrs}
	n.addText(e.Text)
	for _, c := range e.Children {
		n.children = append(n.children, fromXML(c))
		n.addText(c.Tail)
	}
	return n
}

// A nameSet is a class of elements.
type nameSet map[string]bool

func names(list string) nameSet {
	set := nameSet{}
	for name := range strings.FieldsSeq(list) {
		set[name] = true
	}
	return set
}

var (
	// blocks stand on lines of their own.
	blocks = names(`address article aside blockquote body br caption card center dd details dialog dir div dl dt
		fieldset figcaption figure footer form h1 h2 h3 h4 h5 h6 header hgroup hr legend li listing main menu nav
		ol optgroup option p plaintext pre section select summary table tbody textarea tfoot thead tr ul xmp`)
	// inlines run on with the text around them. An element that is in neither
	// class is set off by spaces, so that it cannot join two numbers.
	inlines = names(`a abbr acronym anchor b bdi bdo big blink cite code data del dfn em font i ins kbd label mark
		nobr q s samp small span strike strong sub sup time tt u var wbr`)
	// unseen elements show nothing.
	unseen = names(`access base datalist link meta noembed noframes onevent param postfield rp script setvar
		style template timer title`)
	// embedded elements show something that is not text.
	embedded     = names(`audio canvas embed iframe img object svg video`)
	preformatted = names(`listing plaintext pre textarea xmp`)
	cells        = names(`td th`)
)
