package config

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/pagebridge/pagebridge/internal/text/spelling"
)

// Mistake is one thing wrong with a configuration.
type Mistake struct {
	Line int    // from 1
	Key  string // such as "links[0].url"; empty if it concerns the file as a whole
	Text string
}

// Error lists every mistake in a configuration, in the order of their lines.
type Error struct {
	File     string // empty from Parse
	Mistakes []Mistake
}

// Error returns one line for each mistake.
func (e *Error) Error() string {
	lines := make([]string, len(e.Mistakes))
	for i, m := range e.Mistakes {
		where := fmt.Sprintf("line %d: ", m.Line)
		if e.File != "" {
			where = fmt.Sprintf("%s:%d: ", e.File, m.Line)
		}
		if m.Key != "" {
			where += m.Key + ": "
		}
		lines[i] = where + m.Text
	}
	return strings.Join(lines, "\n")
}

// key is the place of a value in the file, such as "links[0].url".
type key string

func (k key) sub(name string) key {
	if k == "" {
		return key(name)
	}
	return k + "." + key(name)
}

func (k key) item(i int) key { return k + "[" + key(strconv.Itoa(i)) + "]" }

func (k key) parent() key { return k[:max(0, strings.LastIndexAny(string(k), ".["))] }

// report collects mistakes, and knows where in the file each key stands.
type report struct {
	lines    map[key]int
	failed   map[key]bool
	misspelt map[key]bool // an unknown key was probably meant to be this one
	mistakes []Mistake
}

func (r *report) given(k key) bool { return r.lines[k] > 0 }

// line returns the line of a key or, if it is left out, of what holds it.
func (r *report) line(k key) int {
	for k != "" && !r.given(k) {
		k = k.parent()
	}
	return max(1, r.lines[k])
}

// fail records a mistake in a key's value, unless it follows from one that is
// already recorded for this key or for one that holds it.
func (r *report) fail(k key, format string, args ...any) {
	for outer := k; outer != ""; outer = outer.parent() {
		if r.failed[outer] || r.misspelt[outer] && !r.given(outer) {
			return
		}
	}
	r.failed[k] = true
	r.add(r.line(k), k, format, args...)
}

// add records a mistake that leaves the key's value open to further checks.
func (r *report) add(line int, k key, format string, args ...any) {
	r.mistakes = append(r.mistakes, Mistake{line, string(k), fmt.Sprintf(format, args...)})
}

// nearest returns the name that word is most likely a slip for, or "".
func nearest(word string, names []string) string {
	word = strings.ToLower(word)
	best, limit := "", 1+min(len(word)/3, 3)
	for _, name := range names {
		if len(word) > len(name)+limit {
			continue
		}
		if d := spelling.Distance(word, strings.ToLower(name)); d < limit {
			best, limit = name, d
		}
	}
	return best
}
