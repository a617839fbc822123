package pagetext

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/html"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

func readHTML(body []byte, opts xmldoc.Options) (string, error) {
	if opts.Charset == "" {
		opts.Charset = declaredCharset(body)
	}
	source, err := xmldoc.DecodeText(body, opts.Charset)
	if err != nil {
		return "", err
	}
	root, err := parseHTML(strings.TrimRight(source, terminators), opts.MaxDepth)
	if err != nil {
		return "", err
	}
	return render(root)
}

var charsetLabel = regexp.MustCompile(`(?i)<(?:meta\s[^<>]*?charset|\?xml\s[^<>]*?encoding)\s*=\s*["']?([\w.:-]+)`)

// declaredCharset returns the charset that the start of a page names. What
// could be read here is not UTF-16, whatever it says.
func declaredCharset(body []byte) string {
	const prescan = 1024
	match := charsetLabel.FindSubmatch(body[:min(len(body), prescan)])
	if match == nil || bytes.HasPrefix(bytes.ToLower(match[1]), []byte("utf-16")) {
		return ""
	}
	return string(match[1])
}

var (
	voids = names(`area base br col embed hr img input link meta param source track wbr`)
	// optionalEnds need no end tag in HTML.
	optionalEnds = names(`body caption colgroup dd dt li optgroup option p rp rt tbody td tfoot th thead tr`)
	tableParts   = names(`caption colgroup table tbody td tfoot th thead tr`)
	tables       = names(`table`)
	cellScope    = names(`caption table td th`)
	itemScope    = names(`dir dl menu ol select table td th ul`)
	paragraphs   = names(`p`)

	// endedBy lists the open elements that a start tag ends.
	endedBy = map[string]nameSet{
		"li": names(`li`), "dd": names(`dd dt`), "dt": names(`dd dt`), "a": names(`a`),
		"option": names(`option`), "optgroup": names(`option optgroup`), "rt": names(`rp rt`), "rp": names(`rp rt`),
		"td": cells, "th": cells, "tr": names(`caption colgroup td th tr`),
		"tbody": tableSections, "tfoot": tableSections, "thead": tableSections,
	}
	tableSections = names(`caption colgroup tbody td tfoot th thead tr`)
)

// parseHTML builds a tree from the tokens of a page. html.Parse will not do:
// it repairs misnested tags by copying them, which lets a small page take
// gigabytes, and it moves text out of tables, which can join two numbers.
func parseHTML(source string, maxDepth int) (*node, error) {
	root := &node{name: "html"}
	b := treeBuilder{open: []*node{root}}
	tokens := html.NewTokenizer(strings.NewReader(source))
	tokens.AllowCDATA(true)
	for len(b.open) <= maxDepth {
		kind := tokens.Next()
		if err := checkToken(kind, tokens.Raw()); err != nil {
			return nil, err
		}
		switch kind {
		case html.ErrorToken:
			b.closeFrom(1)
			return root, nil
		case html.TextToken:
			b.top().addText(string(tokens.Text()))
		case html.StartTagToken, html.SelfClosingTagToken:
			n := startTag(tokens)
			// <s/> opens an element, as in a browser; <script/> and SVG's <path/> do not.
			ordinary := inlines[n.name] || blocks[n.name] || cells[n.name]
			empty := voids[n.name] || kind == html.SelfClosingTagToken && !ordinary
			if empty || n.name == "noscript" { // No script runs on a pager.
				tokens.NextIsNotRawText()
			}
			b.start(n, empty)
		case html.EndTagToken:
			name, _ := tokens.TagName()
			b.end(string(name))
		default: // comments and the DOCTYPE
		}
	}
	return nil, fmt.Errorf("elements are nested more than %d deep", maxDepth)
}

// checkToken refuses the markup that would swallow text unnoticed.
func checkToken(kind html.TokenType, raw []byte) error {
	switch {
	case kind == html.ErrorToken && len(raw) > 0:
		return errors.New("a tag has no end (in text, write < as &lt;)")
	case kind == html.CommentToken && bytes.HasPrefix(raw, []byte("<!--")) && !bytes.HasSuffix(raw, []byte("-->")):
		return errors.New("a comment has no end")
	case kind == html.DoctypeToken && bytes.Contains(raw, []byte("<!ENTITY")):
		return errors.New("entities declared in the DOCTYPE are not expanded")
	default:
		return nil
	}
}

func startTag(tokens *html.Tokenizer) *node {
	name, more := tokens.TagName()
	n := &node{name: string(name)}
	for more {
		var key, value []byte
		key, value, more = tokens.TagAttr()
		n.attrs = append(n.attrs, xmldoc.Attr{Name: string(key), Value: string(value)})
	}
	return n
}

// A treeBuilder supplies the end tags that HTML lets authors leave out.
type treeBuilder struct {
	open []*node // the root first
}

func (b *treeBuilder) top() *node { return b.open[len(b.open)-1] }

func (b *treeBuilder) start(n *node, empty bool) {
	if n.name == "html" || n.name == "head" {
		return // What a head holds is unseen by its own name.
	}
	scope := itemScope
	if tableParts[n.name] {
		scope = tables
	}
	b.closeFrom(b.outermost(endedBy[n.name], scope))
	if blocks[n.name] && n.name != "br" && n.name != "select" && n.name != "textarea" {
		b.closeFrom(b.outermost(paragraphs, itemScope))
	}
	b.top().children = append(b.top().children, n)
	if !empty {
		b.open = append(b.open, n)
	}
}

// outermost returns the index of the outermost open element of a class within
// the innermost scope, or the number of open elements if there is none.
func (b *treeBuilder) outermost(class, scope nameSet) int {
	found := len(b.open)
	for i := len(b.open) - 1; class != nil && i > 0 && !scope[b.open[i].name]; i-- {
		if class[b.open[i].name] {
			found = i
		}
	}
	return found
}

func (b *treeBuilder) end(name string) {
	scope := cellScope
	if tableParts[name] {
		scope = tables
	}
	i := len(b.open) - 1
	for i > 0 && b.open[i].name != name && !scope[b.open[i].name] {
		i--
	}
	switch {
	case i == 0 || b.open[i].name != name:
		if blocks[name] || cells[name] { // A stray </p> or </br> still parts two lines.
			b.start(&node{name: "br"}, true)
		}
	case inlines[name] && slices.ContainsFunc(b.open[i+1:], func(n *node) bool { return blocks[n.name] }):
		b.open[i].unclosed = true // In <b><p>1</b>0, the paragraph goes on.
		b.open = slices.Delete(b.open, i, i+1)
	default:
		b.closeFrom(i + 1)
		b.open = b.open[:i]
	}
}

// closeFrom ends open elements without their end tags.
func (b *treeBuilder) closeFrom(i int) {
	for _, n := range b.open[i:] {
		n.unclosed = !optionalEnds[n.name]
	}
	b.open = b.open[:i]
}
