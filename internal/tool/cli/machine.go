package cli

import (
	"io"
	"os"
	"strings"
	"time"

	"github.com/mattn/go-isatty"

	"github.com/pagebridge/pagebridge/internal/tool/terminal"
)

// localZone returns the name of this machine's time zone, or "" if it has none
// that a gateway would know.
func localZone() string {
	name, set := os.LookupEnv("TZ")
	if !set {
		name, _ = os.Readlink("/etc/localtime")
	}
	if _, inDatabase, ok := strings.Cut(name, "zoneinfo/"); ok {
		name = inDatabase
	}
	name = strings.TrimPrefix(name, ":")
	if zone, err := time.LoadLocation(name); err != nil || zone == time.Local {
		return ""
	}
	return name
}

// isTerminal reports whether a person is at the other end of a stream.
func isTerminal[S any](stream S) bool {
	f, ok := any(stream).(*os.File)
	return ok && isatty.IsTerminal(f.Fd())
}

// escaper spells out what a terminal would obey.
type escaper struct{ io.Writer }

func (e escaper) Write(p []byte) (int, error) {
	lines := strings.Split(strings.ReplaceAll(string(p), "\r", ""), "\n")
	for i := range lines {
		lines[i] = terminal.Line(lines[i])
	}
	_, err := io.WriteString(e.Writer, strings.Join(lines, "\n"))
	return len(p), err
}
