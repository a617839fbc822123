package xmldoc

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"unicode/utf8"
)

// outline writes a tree with everything that the scanner decides.
func outline(e *Element) string {
	var b strings.Builder
	b.WriteString("<" + e.Name)
	for _, a := range e.Attrs {
		fmt.Fprintf(&b, " %s=%q", a.Name, a.Value)
	}
	fmt.Fprintf(&b, ">%q", e.Text)
	for _, c := range e.Children {
		fmt.Fprintf(&b, "%s%q", outline(c), c.Tail)
	}
	return b.String() + "</>"
}

// standardTree builds the tree of a document with encoding/xml.
func standardTree(src string) (*Element, error) {
	top := &Element{}
	open := []*Element{top}
	for tokens := xml.NewDecoder(strings.NewReader(src)); ; {
		token, err := tokens.Token()
		if errors.Is(err, io.EOF) && len(top.Children) == 1 && strings.Trim(top.Text+top.Children[0].Tail, space) == "" {
			return top.Children[0], nil
		}
		if err != nil {
			return nil, err
		}
		e := open[len(open)-1]
		switch t := token.(type) {
		case xml.StartElement:
			child := &Element{Name: t.Name.Local}
			for _, a := range t.Attr {
				if child.attrIndex(a.Name.Local) >= 0 {
					return nil, errors.New("an attribute is repeated")
				}
				child.Attrs = append(child.Attrs, Attr{Name: a.Name.Local, Value: a.Value})
			}
			e.Children, open = append(e.Children, child), append(open, child)
		case xml.EndElement:
			open = open[:len(open)-1]
		case xml.CharData:
			if n := len(e.Children); n > 0 {
				e.Children[n-1].Tail += string(t)
			} else {
				e.Text += string(t)
			}
		case xml.Directive:
			return nil, errors.New("there is a declaration")
		}
	}
}

// FuzzScanner checks that the scanner and encoding/xml take the same documents,
// and read the same from them.
func FuzzScanner(f *testing.F) {
	for _, src := range []string{
		`<a b = "1&#x9;&quot;" c='>"'>x&amp;&#181;<d/>` + "\r\n\r" + `<![CDATA[&<` + "\r" + `]]><!-- - --><?p q?></a >`,
		"<a b='µ\r\n'c=''>µ&#13;\n</a>", "<a>]]></a>", "<a><!-- -- --></a>", "<a b='<'/>", "<a/ >", "<a b/>", "<1/>", "<a>&</a>",
		"<a>&b;</a>", "<a>&#1;</a>", "<a>\x01</a>", "<a></a b>", "<a><!b></a>", "<a><? ?></a>", "<a b='", "<a>\uffff</a>",
	} {
		f.Add(src)
	}
	f.Fuzz(func(t *testing.T, src string) {
		if !utf8.ValidString(src) || strings.Contains(src, "<?xml") || strings.Contains(src, "xml:") {
			t.Skip("settled before the scanner runs, or renamed after it")
		}
		doc := &Document{}
		err := buildTree(doc, src, 0, len(src)+1)
		want, wantErr := standardTree(src)
		if e, ok := errors.AsType[*Error](err); len(doc.Deviations) > 0 || ok && e.Class == TooBig {
			return
		}
		switch {
		case err == nil && wantErr == nil:
			if got, want := outline(doc.Root), outline(want); got != want {
				t.Fatalf("got %s, and encoding/xml %s", got, want)
			}
		case err != nil && wantErr != nil:
		case err != nil && strings.ContainsRune(outline(want), utf8.RuneError): // its stand-in for a surrogate
		case isASCII([]byte(src)) && !strings.Contains(src, "&#X"): // the two differ on rare letters in names
			t.Fatalf("got %v, and encoding/xml %v", err, wantErr)
		}
	})
}
