package pagetext

import (
	"cmp"
	"errors"
	"regexp"
	"strings"

	"github.com/pagebridge/pagebridge/internal/text/xmldoc"
)

const (
	struckOpen  = "[struck out: "
	struckClose = "]"
)

// roundBrackets keeps struck-out text from seeming to end early.
var roundBrackets = strings.NewReplacer("[", "(", "]", ")")

func readXMLMarkup(root *xmldoc.Element) (string, error) { return render(fromXML(root)) }

// render returns the text that a browser would show for HTML or WML.
func render(root *node) (string, error) {
	r := renderer{sheet: sheet{}, wml: root.name == "wml"}
	r.sheet.gather(root)
	var out layout
	r.children(root, &out, context{})
	text := strings.TrimSpace(out.String())
	switch {
	case r.err != nil:
		return "", r.err
	case !r.read || text == "":
		return "", errors.New("there is no text to show")
	default:
		return text, nil
	}
}

// A renderer lays out a tree, and keeps the first reason to refuse it.
type renderer struct {
	sheet  sheet
	wml    bool
	read   bool // there is more than the marks of lists, tables and pictures
	filled int  // the places in tables that spanning cells have taken
	err    error
}

// A context is what an element hands down to its children.
type context struct {
	effects effect
	list    *counter // nil outside an ordered list
	grid    *grid    // nil outside a table, and within a cell
}

func (r *renderer) refuse(cause string) { r.err = cmp.Or(r.err, errors.New(cause)) }

func (r *renderer) children(n *node, out *layout, ctx context) {
	for _, c := range n.children {
		if r.err != nil {
			return
		}
		if c.name == "" {
			r.text(c.text, out, ctx)
		} else {
			r.element(c, out, ctx)
		}
		if ctx.effects&itemsApart != 0 {
			out.gap(wordGap)
		}
	}
}

// wmlVariable matches a reference to a variable, once "$$" is out of the way.
var wmlVariable = regexp.MustCompile(`\$\(?[A-Za-z_]`)

func (r *renderer) text(s string, out *layout, ctx context) {
	if r.wml && strings.Contains(s, "$") {
		if wmlVariable.MatchString(strings.ReplaceAll(s, "$$", "")) {
			r.refuse("the text holds a variable, whose value is not known (in text, write $ as $$)")
		}
		s = strings.ReplaceAll(s, "$$", "$")
	}
	r.read = r.read || !isBlankText(s)
	if ctx.effects&keepsLines == 0 {
		out.flow(s)
		return
	}
	for line := range strings.Lines(withLF(s)) {
		text, ended := strings.CutSuffix(line, "\n")
		if out.write(text); ended {
			out.gap(lineGap)
		}
	}
}

// element lays out n between its gaps.
func (r *renderer) element(n *node, out *layout, ctx context) {
	e, err := r.sheet.effects(n)
	if err != nil {
		r.err = err
		return
	}
	if n.unclosed && e&meaning != 0 {
		r.refuse("hidden, struck-out, raised or lowered text lacks its end tag or overlaps another element")
	}
	around := noGap
	switch {
	case e&ownLine != 0:
		around = lineGap
	case e&setOff != 0:
		around = wordGap
	}
	out.gap(around)
	ctx.effects = ctx.effects&keepsLines | e
	switch {
	case e&hidden != 0:
	case cells[n.name]:
		r.cell(n, out, ctx)
	case n.name == "li":
		out.write(ctx.list.label(n))
		out.gap(wordGap)
		out.write(r.apart(n, ctx))
	default:
		r.styled(n, out, ctx)
	}
	out.gap(around)
}

// apart returns the text of n without the gaps at its ends.
func (r *renderer) apart(n *node, ctx context) string {
	var inner layout
	r.styled(n, &inner, ctx)
	return inner.String()
}

// styled marks the content of n if it is struck out, raised or lowered.
func (r *renderer) styled(n *node, out *layout, ctx context) {
	e := ctx.effects
	if e&(struck|raised|lowered) == 0 {
		r.content(n, out, ctx)
		return
	}
	var inner layout
	r.content(n, &inner, ctx)
	text, mark := inner.String(), ""
	switch {
	case isBlankText(text):
	case e&raised != 0:
		mark = superscript
	case e&lowered != 0:
		mark = subscript
	}
	if e&struck != 0 && !isBlankText(text) {
		text = struckOpen + roundBrackets.Replace(text) + struckClose
	}
	out.gap(inner.lead)
	out.writeMarked(mark, text)
	out.gap(inner.trail)
}

func (r *renderer) content(n *node, out *layout, ctx context) {
	switch n.name {
	case "a", "anchor", "do":
		r.link(n, out, ctx)
		return
	case "input":
		r.text(inputText(n), out, ctx)
	case "card", "optgroup", "fieldset", "select":
		if r.wml {
			r.text(n.attr("title"), out, ctx)
			out.gap(lineGap)
		}
	case "option":
		out.write(checkbox(n.has("selected")))
		out.gap(wordGap)
	case "q":
		out.write(`"`)
		defer out.write(`"`)
	case "tr":
		r.row(n, out, ctx)
		return
	case "table", "thead", "tbody", "tfoot":
		ctx.grid = &grid{}
	case "ol":
		ctx.list = newCounter(n)
	case "ul", "menu", "dir":
		ctx.list = nil
	case "math":
		r.refuse("a MathML formula has no faithful form on one line")
	case "bdo":
		r.refuse("<bdo> changes the order in which characters are seen")
	}
	if embedded[n.name] {
		r.picture(n, out, ctx)
		return
	}
	r.children(n, out, ctx)
}

// picture tells the reader that something was there, unless the author marked
// it as decoration with an empty alt.
func (r *renderer) picture(n *node, out *layout, ctx context) {
	switch alt, ok := n.lookup("alt"); {
	case ok:
		r.text(alt, out, ctx)
	case n.name == "img" || n.name == "svg":
		out.write("[image]")
	default:
		out.write("[" + n.name + "]")
	}
}

// link writes the target after the text, if it leads out of the page.
func (r *renderer) link(n *node, out *layout, ctx context) {
	target := n.attr("href")
	for _, c := range n.children {
		if c.name == "go" { // WML's task of following a link
			target = c.attr("href")
		}
	}
	target = escapeLink(target)
	scheme, _, _ := strings.Cut(strings.ToLower(target), ":")
	if target == "" || target[0] == '#' || scheme == "javascript" || scheme == "data" {
		r.children(n, out, ctx)
		return
	}
	var inner layout
	r.text(n.attr("label"), &inner, ctx)
	r.children(n, &inner, ctx)
	out.gap(inner.lead)
	for _, part := range inner.runs { // A power or a fraction must still see what it follows.
		out.writeMarked(part.mark, string(part.text))
	}
	if !showsLink(inner.String(), target) {
		out.gap(wordGap)
		out.write("(" + target + ")")
	}
	out.gap(inner.trail)
	r.read = true
}

func inputText(n *node) string {
	switch strings.ToLower(n.attr("type")) {
	case "hidden", "password":
		return ""
	case "checkbox", "radio":
		return checkbox(n.has("checked"))
	default:
		return n.attr("value")
	}
}

func checkbox(checked bool) string {
	if checked {
		return "[x]"
	}
	return "[ ]"
}
