package config

import (
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
)

// substitute replaces ${NAME} and ${file:path} in one value. What they stand
// for is never looked at again, as YAML or for further references.
func (l *loader) substitute(value string) (string, error) {
	var out strings.Builder
	for {
		before, after, found := strings.Cut(value, "${")
		if !found {
			return out.String() + value, nil
		}
		if escaped, ok := strings.CutSuffix(before, "$"); ok {
			out.WriteString(escaped + "${")
			value = after
			continue
		}
		reference, rest, closed := strings.Cut(after, "}")
		if !closed {
			return "", errReference
		}
		text, err := l.lookup(reference)
		if err != nil {
			return "", err
		}
		if out.WriteString(before + text); Size(out.Len()) > maxFileSize {
			return "", fmt.Errorf("expands to more than %v", maxFileSize)
		}
		value = rest
	}
}

var (
	errReference = errors.New("${ must start ${NAME} or ${file:path}; write $${ for the characters themselves")
	variableName = regexp.MustCompile(`^[A-Za-z_]\w*$`)
)

func (l *loader) lookup(reference string) (string, error) {
	if path, ok := strings.CutPrefix(reference, "file:"); ok {
		data, err := l.read(strings.TrimSpace(path))
		return strings.TrimRight(string(data), "\n"), err
	}
	if !variableName.MatchString(reference) {
		return "", errReference
	}
	text, ok := os.LookupEnv(reference)
	if !ok {
		return "", fmt.Errorf("the environment variable %s is not set", reference)
	}
	// An environment file saved on Windows leaves a carriage return.
	return strings.TrimRight(text, "\r\n"), nil
}
