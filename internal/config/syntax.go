package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"sort"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"
	"golang.org/x/text/encoding"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// toUTF8 undoes what editors do to a text file: UTF-16 or UTF-32, a byte-order
// mark, other line ends, a closing Ctrl-Z.
func toUTF8(data []byte) []byte {
	var wide encoding.Encoding
	switch {
	case len(data) < 4:
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")):
		wide = utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		wide = utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case bytes.HasPrefix(data, []byte("\xff\xfe")), data[0] != 0 && data[1] == 0:
		wide = utf16.UTF16(utf16.LittleEndian, utf16.IgnoreBOM)
	case bytes.HasPrefix(data, []byte("\xfe\xff")), data[0] == 0 && data[1] != 0:
		wide = utf16.UTF16(utf16.BigEndian, utf16.IgnoreBOM)
	}
	if wide != nil {
		if narrow, err := wide.NewDecoder().Bytes(data); err == nil {
			data = narrow
		}
	}
	data = bytes.TrimSuffix(bytes.TrimLeft(data, "\ufeff"), []byte("\x1a"))
	return []byte(lineEnds.Replace(string(data)))
}

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// parseYAML returns the mapping at the top of a file, or the mistake that
// keeps the file from being read.
func parseYAML(data []byte) (*yaml.Node, *Mistake) {
	lines := strings.Split(string(toUTF8(data)), "\n")
	for i, line := range lines {
		// Neither of these says anything, so their bytes do not matter.
		if rest := strings.TrimSpace(line); rest == "" || rest[0] == '#' && !utf8.ValidString(rest) {
			lines[i] = ""
		} else if text := characterMistake(line); text != "" {
			return nil, &Mistake{Line: i + 1, Text: text}
		}
	}

	var root *yaml.Node
	for decoder := yaml.NewDecoder(strings.NewReader(strings.Join(lines, "\n"))); ; {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF) && root == nil:
			return nil, &Mistake{Line: 1, Text: "the configuration is empty"}
		case errors.Is(err, io.EOF):
			return root, nil
		case err != nil:
			return nil, syntaxMistake(err, lines)
		case len(document.Content) == 0 || isEmpty(document.Content[0]):
		case root != nil:
			return nil, &Mistake{Line: document.Line, Text: "a second YAML document starts here; the configuration is one document"}
		case document.Content[0].Kind != yaml.MappingNode:
			return nil, &Mistake{Line: document.Content[0].Line, Text: `expected YAML keys and values, such as "listen: 127.0.0.1:8080"`}
		default:
			root = document.Content[0]
		}
	}
}

func characterMistake(line string) string {
	if !utf8.ValidString(line) {
		return "this line is not UTF-8; save the file as UTF-8"
	}
	for _, r := range line {
		if r != '\t' && unicode.IsControl(r) {
			return fmt.Sprintf("this line holds the control character %U", r)
		}
	}
	if m := falseSpace.FindStringSubmatch(line); m != nil {
		r, _ := utf8.DecodeRuneInString(m[1] + m[2])
		return fmt.Sprintf("this line holds %U, which only looks like a space; type the spaces again", r)
	}
	return ""
}

// falseSpace finds the spaces that come with text pasted from a web page, where
// YAML needs real ones: in the indentation, around a colon, before a comment.
var falseSpace = regexp.MustCompile(`^[ -]*(?:\w+:?)?([^\P{Zs} ])|^[^#"']*([^\P{Zs} ])#`)

var (
	yamlError     = regexp.MustCompile(`^yaml: (?:line (\d+): )?(.*)`)
	unknownAnchor = regexp.MustCompile(`^unknown anchor '(.*)' referenced`)
)

// slips are the usual reasons why a line is not YAML.
var slips = []struct {
	line  *regexp.Regexp
	cause string
}{
	{regexp.MustCompile("^```"), "this line is a Markdown code fence; remove it"},
	{regexp.MustCompile(`^[ -]*\t`), "this line is indented with a tab; YAML takes only spaces"},
	{regexp.MustCompile(`(^ *-|:|\[|,) *\*([^\w-]|$)`), "a value that starts with * needs quotes"},
	{regexp.MustCompile("(^ *-|:) +[@%`]"), "a value that starts with @, % or ` needs quotes"},
	{regexp.MustCompile(`(^ *-|:) +[\[{][^"']*\$\{`), "inside [ ] or { }, a value with ${...} needs quotes"},
	{regexp.MustCompile(`: +\{(id|recipient)\}\S`), "a value that starts with { needs quotes"},
	{regexp.MustCompile(`"[^"]*\\[^"\\]`), `between double quotes \ starts an escape; use single quotes`},
	{regexp.MustCompile(`^[ -]*\w+:[^\s]`), "a space is missing after the colon"},
	{regexp.MustCompile(`^[ -]*\w+ *=`), `write "key: value", not "key = value"`},
}

// syntaxMistake words the YAML parser's error. That names where the enclosing
// block starts as often as where the fault is, so the line is found again.
func syntaxMistake(err error, lines []string) *Mistake {
	from, problem := 1, err.Error()
	if m := yamlError.FindStringSubmatch(problem); m != nil {
		from, _ = strconv.Atoi(m[1])
		problem = m[2]
	}
	line := faultyLine(err, lines, min(max(from, 1), len(lines)))
	if unknownAnchor.MatchString(problem) { // its name may be a password
		return &Mistake{Line: line, Text: "a value that starts with * needs quotes, unless it names an anchor above"}
	}
	// A line without its colon is only noticed on the next.
	for _, at := range []int{line, max(line-1, 1)} {
		for _, slip := range slips {
			if text := lines[at-1]; slip.line.MatchString(text) && !strings.HasPrefix(strings.TrimSpace(text), "#") {
				return &Mistake{Line: at, Text: slip.cause}
			}
		}
	}
	return &Mistake{Line: line, Text: "not valid YAML (check the indentation, quotes and brackets): " + problem}
}

// faultyLine returns the first line, from a given one, at which the file can be
// cut and still fail in the same way.
func faultyLine(want error, lines []string, from int) int {
	return from + sort.Search(len(lines)-from, func(i int) bool {
		var document yaml.Node
		err := yaml.Unmarshal([]byte(strings.Join(lines[:from+i], "\n")+"\n"), &document)
		return err != nil && err.Error() == want.Error()
	})
}
