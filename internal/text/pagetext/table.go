package pagetext

import (
	"slices"
	"strconv"
	"strings"
)

const (
	cellSeparator = "|"

	// These stand in the further places of a cell that spans several. An empty
	// place would read as "none", and a repeated dose as a second one.
	asLeft  = "(as left)"
	asAbove = "(as above)"

	// maxSpanned bounds such places in one page, since a few bytes can ask for many.
	maxSpanned = 1000
)

// A grid follows the rows of one table, so that each value stays in its column.
type grid struct {
	row     int
	column  int    // the places written in this row
	spans   []span // by column
	heading bool   // this row has a single cell
}

// A span is a cell that reaches down into later rows.
type span struct {
	lastRow int
	mark    string
}

// row lays out a table row, with the places that earlier rows reach into.
func (r *renderer) row(tr *node, out *layout, ctx context) {
	if ctx.grid == nil {
		ctx.grid = &grid{}
	}
	g := ctx.grid
	isCell := func(n *node) bool { return cells[n.name] }
	first := slices.IndexFunc(tr.children, isCell)
	g.row, g.column, g.heading = g.row+1, 0, first >= 0 && !slices.ContainsFunc(tr.children[first+1:], isCell)
	for len(g.spans) > 0 && g.spans[len(g.spans)-1].lastRow < g.row {
		g.spans = g.spans[:len(g.spans)-1]
	}
	r.children(tr, out, ctx)
	for g.column < len(g.spans) && r.err == nil {
		r.spanned(g, g.above(), out)
	}
}

// cell keeps empty cells too.
func (r *renderer) cell(n *node, out *layout, ctx context) {
	g := ctx.grid
	ctx.grid = nil
	text := r.apart(n, ctx)
	if g == nil {
		out.write(text)
		return
	}
	for g.column < len(g.spans) && g.spans[g.column].lastRow >= g.row && r.err == nil {
		r.spanned(g, g.above(), out)
	}
	left, above := asLeft, asAbove
	if isBlankText(text) {
		left, above = "", ""
	}
	start, columns, rows := g.column, max(1, extent(n, "colspan")), extent(n, "rowspan")
	g.place(text, out)
	if g.heading && len(g.spans) == 0 && rows == 1 {
		return // It stands for the whole row.
	}
	for g.column < start+columns && r.err == nil {
		r.spanned(g, left, out)
	}
	if rows == 0 { // to the end of the section
		rows = 1 << 16
	}
	for column := start; rows > 1 && column < g.column; column++ {
		g.spans = append(g.spans, make([]span, max(0, column+1-len(g.spans)))...)
		g.spans[column] = span{g.row + rows - 1, above}
	}
}

// extent returns a colspan or a rowspan. Like a browser, it reads "2px" as 2.
func extent(cell *node, name string) int {
	value := strings.TrimPrefix(cell.attr(name), "+")
	digits := value[:len(value)-len(strings.TrimLeft(value, "0123456789"))]
	if digits == "" {
		return 1
	}
	n, _ := strconv.ParseUint(digits, 10, 16) // the greatest, if there is no room
	return int(n)
}

// above returns what an earlier row puts in the next place.
func (g *grid) above() string {
	if s := g.spans[g.column]; s.lastRow >= g.row {
		return s.mark
	}
	return ""
}

func (g *grid) place(text string, out *layout) {
	if g.column++; g.column > 1 {
		out.gap(wordGap)
		out.write(cellSeparator)
		out.gap(wordGap)
	}
	out.write(text)
}

// spanned fills a place that has no cell of its own.
func (r *renderer) spanned(g *grid, mark string, out *layout) {
	if r.filled++; r.filled > maxSpanned {
		r.refuse("table cells span more than " + strconv.Itoa(maxSpanned) + " places")
	}
	g.place(mark, out)
}
