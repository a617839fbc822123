package main

import (
	"context"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
)

// stream is an output that a test can read while a command writes to it.
type stream struct{ gt.Inbox[string] }

func (s *stream) Write(p []byte) (int, error) {
	s.Add(string(p))
	return len(p), nil
}

func (s *stream) String() string { return strings.Join(s.All(), "") }

// await waits for a pattern to be written, and returns its last group.
func (s *stream) await(t *testing.T, pattern string) string {
	t.Helper()
	var match []string
	gt.Eventually(t, pattern, func() bool {
		match = regexp.MustCompile(pattern).FindStringSubmatch(s.String())
		return match != nil
	})
	return match[len(match)-1]
}

// invocation is one run of the program.
type invocation struct {
	args           []string
	stdout, stderr stream
	interrupt      context.CancelFunc
	exitCode       func() int // waits for it
}

// start runs a command line in the background, until the test ends.
func start(t *testing.T, stdin string, args ...string) *invocation {
	t.Helper()
	ctx, interrupt := context.WithCancel(t.Context())
	code := make(chan int, 1)
	in := &invocation{args: args, interrupt: interrupt, exitCode: sync.OnceValue(func() int { return <-code })}
	root := rootCommand()
	root.SetArgs(append([]string{}, args...)) // nil would stand for the test's own
	root.SetIn(strings.NewReader(stdin))
	root.SetOut(&in.stdout)
	root.SetErr(&in.stderr)
	go func() { code <- execute(ctx, root) }()
	t.Cleanup(func() { in.exitCode() })
	return in
}

// ends waits for the command, which must give an exit code.
func (in *invocation) ends(t *testing.T, want int) (stdout, stderr string) {
	t.Helper()
	if got := in.exitCode(); got != want {
		t.Errorf("%q exits with %d, want %d:\n%s%s", in.args, got, want, &in.stdout, &in.stderr)
	}
	return in.stdout.String(), in.stderr.String()
}

// run runs a command line, which must give an exit code.
func run(t *testing.T, want int, args ...string) (stdout, stderr string) {
	t.Helper()
	return start(t, "", args...).ends(t, want)
}

func writeFile(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "bridge.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// twoLinks is a configuration with a link of each protocol, and more keys for them.
func twoLinks(metro, phones string) string {
	return `listen: 127.0.0.1:0
accounts: [{name: ward, password: s3cret, sender_ids: "*@hospital.example"}]
links:
  - {name: metro, protocol: wctp, url: "http://127.0.0.1:8090/wctp?key=s3cret", sender_id: gw, ` + metro + `}
  - {name: phones, protocol: pap, url: "http://127.0.0.1:8091/pap", ` + phones + `}
routes: [{match: "*555*", link: metro}, {match: "7*", link: phones, fallback: metro}]
`
}

// words makes aligned text comparable, with one space between its words.
func words(text string) string { return regexp.MustCompile(` +`).ReplaceAllString(text, " ") }
