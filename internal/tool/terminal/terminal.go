// Package terminal makes what others wrote safe to print. A page, an address or
// a peer's error text can then neither move the cursor nor pass for a line of
// the program's own.
package terminal

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"
	"unicode/utf8"
)

// Line returns s on one line. Whatever is not a visible character or a space,
// and every byte that is not UTF-8, is written as a Go escape such as \x1b.
func Line(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		if strconv.IsGraphic(r) && (r != utf8.RuneError || size > 1) {
			b.WriteString(s[:size])
		} else {
			quoted := strconv.Quote(s[:size])
			b.WriteString(quoted[1 : len(quoted)-1])
		}
		s = s[size:]
	}
	return b.String()
}

// Block is like Line, but keeps tabs and line ends. It puts indent before each
// line that is not empty, and LF after every line.
func Block(s, indent string) string {
	var b strings.Builder
	for line := range strings.Lines(strings.ReplaceAll(s, "\r\n", "\n")) {
		cells := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		for i := range cells {
			cells[i] = Line(cells[i])
		}
		if line != "\n" {
			b.WriteString(indent)
		}
		b.WriteString(strings.Join(cells, "\t") + "\n")
	}
	return b.String()
}

// A Printer prints whole lines for several goroutines.
type Printer struct {
	mu sync.Mutex
	w  io.Writer
}

// NewPrinter returns a printer that writes to w.
func NewPrinter(w io.Writer) *Printer { return &Printer{w: w} }

// Linef prints one line, made safe by Line.
func (p *Printer) Linef(format string, args ...any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	fmt.Fprintln(p.w, Line(fmt.Sprintf(format, args...)))
}
