package demo

import (
	"bytes"
	"context"
	"io"
	"log/slog"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
)

// screen is a terminal that a test can read while the demo writes to it.
type screen struct{ gt.Inbox[string] }

func (s *screen) Write(p []byte) (int, error) {
	s.Add(string(p))
	return len(p), nil
}

func (s *screen) String() string { return strings.Join(s.All(), "") }

func (s *screen) await(t *testing.T, text string, times int) {
	t.Helper()
	gt.Eventually(t, text, func() bool { return strings.Count(s.String(), text) == times })
}

// options also sees to it that the test fails if the demo leaves a file behind.
func options(t *testing.T) (Options, *screen) {
	t.Helper()
	out, dir := &screen{}, t.TempDir()
	t.Setenv("TMPDIR", dir)
	t.Cleanup(func() {
		if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
			t.Errorf("the demo left %v behind (%v)", left, err)
		}
		if t.Failed() {
			t.Logf("the demo printed:\n%s", out)
		}
	})
	return Options{Listen: "127.0.0.1:0", AdminListen: "127.0.0.1:0", Out: out, Log: slog.New(slog.DiscardHandler)}, out
}

func TestAWrongOutcomeIsAnError(t *testing.T) {
	for _, tt := range []struct{ name, from, to, want string }{
		{"a changed dose", "5 ug", "5 mg", "journey 1 went wrong"},
		{"a lost choice", ">No<", ">So<", "journey 5 went wrong"},
	} {
		t.Run(tt.name, func(t *testing.T) {
			opts, out := options(t)
			opts.Once = true
			opts.tamper = func(peer http.Handler) http.Handler {
				return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
					body, _ := io.ReadAll(r.Body)
					r.Body = io.NopCloser(bytes.NewReader(bytes.ReplaceAll(body, []byte(tt.from), []byte(tt.to))))
					peer.ServeHTTP(w, r)
				})
			}
			err := Run(t.Context(), opts)
			if err == nil || strings.Contains(out.String(), "as they should") {
				t.Fatalf("the demo calls it a success: %v", err)
			}
			gt.Contains(t, "the error", err.Error(), tt.want)
		})
	}
}

func TestTheCurlLinesCanBePastedTwice(t *testing.T) {
	if _, err := exec.LookPath("curl"); err != nil {
		t.Skip("curl is not installed")
	}
	opts, out := options(t)
	ctx, interrupt := context.WithCancel(t.Context())
	ended := make(chan error, 1)
	go func() { ended <- Run(ctx, opts) }()
	defer func() {
		interrupt()
		gt.Equal(t, "the error after Ctrl-C", <-ended, nil)
	}()

	out.await(t, "Ctrl-C", 1)
	lines := regexp.MustCompile(`(?ms)^curl .*?\n\n`).FindAllString(out.String(), -1)
	if len(lines) != 3 {
		t.Fatalf("found %d curl lines, want 3", len(lines))
	}
	paste := func(line, want string) {
		t.Helper()
		answer, err := exec.CommandContext(ctx, "sh", "-c", line).Output()
		if err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		gt.Contains(t, "the answer to "+line, string(answer), want)
	}
	push, query, submit := lines[0], lines[1], lines[2]

	paste(push, `code="1001"`)
	out.await(t, "1 to 5550100: Accepted by the link; delivery is not confirmed, PAP 1000, WCTP 200", 1)
	paste(push, `code="2007"`)
	for times := 1; times <= 2; times++ {
		paste(query, `message-state="delivered"`)
		paste(submit, `successCode="200"`)
		out.await(t, `7700900123 gets "Theatre 2 is ready"`, times)
		out.await(t, "to 7700900123: Delivered to the device", times)
	}
	gt.Equal(t, "pages for the two pushes", strings.Count(out.String(), `5550100 gets "Bed 4: call the lab"`), 1)
}
