package pagetext

import (
	"strings"
	"unicode"
)

// A gap parts two pieces of text. Where gaps meet, the widest stands.
type gap uint8

const (
	noGap gap = iota
	wordGap
	lineGap
)

func (g gap) String() string { return [...]string{"", " ", "\n"}[g] }

// A run is text on the line or, with a mark, above or below it.
type run struct {
	mark string
	text []byte
}

// A layout gathers the text of markup. Gaps at its ends are kept aside, for the
// layout that it will be placed in.
type layout struct {
	runs        []run
	lead, trail gap
}

func (l *layout) gap(g gap) {
	if len(l.runs) == 0 {
		l.lead = max(l.lead, g)
	} else {
		l.trail = max(l.trail, g)
	}
}

// write appends s as it is.
func (l *layout) write(s string) { l.writeMarked("", s) }

func (l *layout) writeMarked(mark, s string) {
	if s != "" {
		l.extend("", l.trail.String())
		l.extend(mark, s)
		l.trail = noGap
	}
}

func (l *layout) extend(mark, s string) {
	if s == "" {
		return
	}
	if len(l.runs) == 0 || l.runs[len(l.runs)-1].mark != mark {
		l.runs = append(l.runs, run{mark: mark})
	}
	last := &l.runs[len(l.runs)-1]
	last.text = append(last.text, s...)
}

// flow appends s with its white space collapsed.
func (l *layout) flow(s string) {
	for {
		end := strings.IndexAny(s, " \t\n\r\f")
		if end < 0 {
			l.write(s)
			return
		}
		l.write(s[:end])
		l.gap(wordGap)
		s = s[end+1:]
	}
}

// String puts raised and lowered runs on the line.
func (l *layout) String() string {
	var out []byte
	for i := 0; i < len(l.runs); i++ {
		r := l.runs[i]
		switch {
		case r.mark == "":
			out = append(out, r.text...)
		case l.fractionAt(i):
			if before := lastRune(out); isAlphanumeric(before) || isPoint(before) {
				out = append(out, ' ')
			}
			out = append(out, string(r.text)+"/"+string(l.runs[i+2].text)...)
			if i += 2; l.startOf(i + 1).numberAt(0) {
				out = append(out, ' ')
			}
		default:
			out = append(out, scriptForm(r.mark, string(r.text), lastRune(out), l.startOf(i+1))...)
		}
	}
	return string(out)
}

// fractionAt reports whether the runs from i are <sup>1</sup>/<sub>2</sub>.
func (l *layout) fractionAt(i int) bool {
	if i+2 >= len(l.runs) {
		return false
	}
	above, slash, below := l.runs[i], string(l.runs[i+1].text), l.runs[i+2]
	return above.mark == superscript && below.mark == subscript && (slash == "/" || slash == string(fractionSlash)) &&
		allDigits(string(above.text)) && allDigits(string(below.text))
}

// startOf returns the first characters of run i, if it is on the line.
func (l *layout) startOf(i int) runes {
	if i >= len(l.runs) || l.runs[i].mark != "" {
		return nil
	}
	text := l.runs[i].text
	return runes(string(text[:min(len(text), 8)]))
}

func isBlankText(s string) bool { return strings.TrimFunc(s, unicode.IsSpace) == "" }
