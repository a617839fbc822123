package config

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
)

// maxFileSize bounds the configuration and every file that it names.
const maxFileSize = 8 * MiB

// Load reads the configuration in a file. Mistakes in it come as an [*Error].
func Load(path string, protocols []Protocol) (*Config, error) {
	data, err := readFile(path)
	if err != nil {
		return nil, fmt.Errorf("read the configuration: %w", err)
	}
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, fmt.Errorf("find the configuration's directory: %w", err)
	}
	c, err := Parse(data, dir, protocols)
	if mistakes, ok := errors.AsType[*Error](err); ok {
		mistakes.File = path
	}
	return c, err
}

// Parse reads a configuration whose relative paths start from dir, and whose links
// may speak the given protocols. Its error is an [*Error].
func Parse(data []byte, dir string, protocols []Protocol) (*Config, error) {
	root, mistake := parseYAML(data)
	if mistake != nil {
		return nil, &Error{Mistakes: []Mistake{*mistake}}
	}

	l := &loader{
		report:    report{lines: map[key]int{}, failed: map[key]bool{}, misspelt: map[key]bool{}},
		dir:       dir,
		protocols: protocols,
		budget:    expansionBudget(len(data)),
		owners:    map[claim]key{},
	}
	c := new(Config)
	l.decode(root, "", reflect.ValueOf(c).Elem())
	if l.budget < 0 {
		return nil, &Error{Mistakes: []Mistake{{Line: 1, Text: "its aliases refer to themselves or expand to too much"}}}
	}
	l.check(c)
	if len(l.mistakes) > 0 {
		slices.SortStableFunc(l.mistakes, func(a, b Mistake) int { return cmp.Compare(a.Line, b.Line) })
		return nil, &Error{Mistakes: l.mistakes}
	}
	c.doubts, c.doubts.lines = l.doubts, l.lines
	return c, nil
}

// loader is the state of one call to Parse.
type loader struct {
	report
	doubts    doubts
	dir       string
	protocols []Protocol
	budget    int           // keys and values that may still be visited
	owners    map[claim]key // who has each value that must be unique
}

func (l *loader) resolve(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(l.dir, path)
}

// read returns a file that the configuration names.
func (l *loader) read(path string) ([]byte, error) {
	if strings.Contains(path, "-----BEGIN") || strings.Contains(path, "\n") {
		return nil, errors.New("takes the path of a file, not its contents")
	}
	path = l.resolve(path)
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", path)
	}
	data, err := readFile(path)
	if err != nil {
		return nil, err
	}
	return toUTF8(data), nil
}

func readFile(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, int64(maxFileSize)+1))
	if Size(len(data)) > maxFileSize {
		return nil, fmt.Errorf("%s is larger than %v", path, maxFileSize)
	}
	return data, err
}
