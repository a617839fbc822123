//go:build cluster

package cluster

import (
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/internal/testing/must"
)

const (
	root     = "../../.."
	patience = 5 * time.Minute
)

// try runs a command in the root of the repository, with more environment.
func try(env []string, args ...string) (string, error) {
	// Not the test's context, which has ended by the time of the clean-up.
	ctx, cancel := context.WithTimeout(context.Background(), 15*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, args[0], args[1:]...)
	var stderr bytes.Buffer
	cmd.Dir, cmd.Env, cmd.Stderr = root, append(os.Environ(), env...), &stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s%s", strings.Join(args, " "), err, out, &stderr)
	}
	return strings.TrimSpace(string(out)), nil
}

func run(t *testing.T, env []string, args ...string) string {
	t.Helper()
	out, err := try(env, args...)
	must.Succeed(t, err)
	return out
}

func docker(t *testing.T, args ...string) string {
	t.Helper()
	return run(t, nil, append([]string{"docker"}, args...)...)
}

// eventually waits until a condition holds.
func eventually(t *testing.T, what string, condition func() bool) {
	t.Helper()
	start := time.Now()
	for !condition() {
		if time.Since(start) > patience {
			t.Fatalf("gave up waiting for %s", what)
		}
		time.Sleep(50 * time.Millisecond)
	}
}

// uniqueName keeps what a run makes apart from everything else on the engine.
func uniqueName() string { return "pagebridge-test-" + strings.ToLower(rand.Text()[:8]) }

// project is one compose project.
type project struct {
	t       *testing.T
	name    string
	command []string
	env     []string
	urls    map[string]string // by the variable that holds the port
}

// newProject prepares a compose file to run on free ports until the test ends.
func newProject(t *testing.T, file string, images []string) *project {
	t.Helper()
	p := &project{t: t, name: uniqueName(), command: []string{"docker", "compose"}, urls: map[string]string{}}
	if _, err := try(nil, "docker", "compose", "version"); err != nil {
		p.command = []string{"docker-compose"}
	}
	p.command = append(p.command, "--project-name", p.name, "--file", file)
	p.env = append([]string{"DISPATCH_PASSWORD=" + password}, images...)
	for _, variable := range []string{"PAGEBRIDGE_PORT", "PAGEBRIDGE_ADMIN_PORT", "PAGEBRIDGE_PORT_2", "PAGEBRIDGE_ADMIN_PORT_2"} {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		must.Succeed(t, err)
		defer listener.Close()
		_, port, _ := net.SplitHostPort(listener.Addr().String())
		p.env, p.urls[variable] = append(p.env, variable+"="+port), "http://127.0.0.1:"+port
	}
	t.Cleanup(func() {
		defer p.compose("down", "--volumes", "--timeout", "1")
		if t.Failed() {
			for line := range strings.Lines(p.compose("logs", "--no-color")) {
				if !strings.Contains(line, "level=INFO") && !strings.Contains(line, "did not serve") || strings.Contains(line, "share of the work") {
					t.Log(strings.TrimSpace(line))
				}
			}
		}
	})
	return p
}

func (p *project) compose(args ...string) string {
	p.t.Helper()
	return run(p.t, p.env, slices.Concat(p.command, args)...)
}

func (p *project) container(service string) string {
	p.t.Helper()
	return docker(p.t, "ps", "--all", "--quiet",
		"--filter", "label=com.docker.compose.project="+p.name, "--filter", "label=com.docker.compose.service="+service)
}

func (p *project) inspect(service, format string) string {
	p.t.Helper()
	return docker(p.t, "inspect", "--format", format, p.container(service))
}

// awaitHealthy waits for the image's own health check.
func (p *project) awaitHealthy(services ...string) {
	p.t.Helper()
	for _, service := range services {
		eventually(p.t, service+" to be healthy", func() bool { return p.inspect(service, "{{.State.Health.Status}}") == "healthy" })
	}
}
