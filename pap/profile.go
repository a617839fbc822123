package pap

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

// A Profile is the part of a User Agent Profile (UAProf) that bears on push. It
// travels as the capabilities entity (section 8.3). A zero field is not known.
type Profile struct {
	MaxMessageSize int      // Push-MsgSize, in bytes
	ContentTypes   []string // Push-Accept
	Charsets       []string // Push-Accept-Charset
}

const (
	rdfNamespace     = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
	profileNamespace = "http://www.wapforum.org/profiles/UAPROF/ccppschema-20010430#"
)

// Entity returns the profile in RDF, as a PushCharacteristics component.
func (p Profile) Entity() Entity {
	w := xmldoc.NewWriter(nil)
	w.Raw(`<?xml version="1.0"?>` + "\r\n")
	w.Start("rdf:RDF")
	w.Attr("xmlns:rdf", rdfNamespace)
	w.Attr("xmlns:prf", profileNamespace)
	w.Start("rdf:Description")
	w.Attr("rdf:ID", "Profile")
	w.Start("prf:component")
	w.Start("rdf:Description")
	w.Attr("rdf:ID", "PushCharacteristics")
	w.Start("rdf:type")
	w.Attr("rdf:resource", profileNamespace+"PushCharacteristics")
	w.End()
	writeBag(w, "prf:Push-Accept", p.ContentTypes)
	writeBag(w, "prf:Push-Accept-Charset", p.Charsets)
	if p.MaxMessageSize > 0 {
		w.TextElement("prf:Push-MsgSize", strconv.Itoa(p.MaxMessageSize))
	}
	return Entity{ContentType: xmlType, Body: w.Bytes()}
}

func writeBag(w *xmldoc.Writer, name string, items []string) {
	if len(items) == 0 {
		return
	}
	w.Start(name)
	w.Start("rdf:Bag")
	for _, item := range items {
		w.TextElement("rdf:li", item)
	}
	w.End()
	w.End()
}

// ReadProfile reads a capabilities entity. Properties may be elements or
// attributes, in any component. Where the push properties are absent, the
// general CcppAccept and CcppAccept-Charset stand in. A profile that is only
// referred to is not fetched.
func ReadProfile(e Entity) (Profile, error) {
	tree, err := xmldoc.Parse(e.Body, xmldoc.Options{Charset: e.Charset()})
	if err != nil {
		return Profile{}, fmt.Errorf("pap: the capabilities entity: %w", err)
	}
	if !tree.Root.Is("RDF") {
		return Profile{}, errors.New("pap: the capabilities entity is not RDF")
	}
	p := Profile{
		ContentTypes: property(tree.Root, "Push-Accept", "CcppAccept"),
		Charsets:     property(tree.Root, "Push-Accept-Charset", "CcppAccept-Charset"),
	}
	sizes := slices.Compact(appendProperty(nil, tree.Root, "Push-MsgSize"))
	if len(sizes) == 0 {
		return p, nil
	}
	size, err := strconv.ParseUint(sizes[0], 10, 31)
	if err != nil || len(sizes) > 1 {
		return Profile{}, errors.New("pap: Push-MsgSize in the capabilities entity is not one whole number")
	}
	p.MaxMessageSize = int(size)
	return p, nil
}

func property(root node, name, fallback string) []string {
	if values := appendProperty(nil, root, name); len(values) > 0 {
		return values
	}
	return appendProperty(nil, root, fallback)
}

// appendProperty appends the values that the property has in or below n.
func appendProperty(values []string, n node, name string) []string {
	if n.Is(name) {
		return appendValues(values, n)
	}
	values = appendList(values, text(n, name))
	for _, c := range n.Children {
		values = appendProperty(values, c, name)
	}
	return values
}

// appendValues appends the text of a property, or the items of its bag.
func appendValues(values []string, n node) []string {
	values = appendList(values, n.Text)
	for _, c := range n.Children {
		values = appendValues(values, c)
	}
	return values
}

func appendList(values []string, list string) []string {
	for item := range strings.SplitSeq(list, ",") {
		if item = strings.Trim(item, " \t\r\n\""); item != "" {
			values = append(values, item)
		}
	}
	return values
}
