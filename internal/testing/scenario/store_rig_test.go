package scenario

import (
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/gateway"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/store"
	"github.com/pagebridge/pagebridge/internal/tool/terminal"
)

const (
	storeToken = "the-night-operators-token"
	storeAdmin = "admin_listen: 127.0.0.1:0\nadmin_token: " + storeToken + "\n"
)

// storeTool returns the commands for a configuration file that is in dir, and
// what they print.
func storeTool(t *testing.T, dir, yaml string) (*store.Tool, *strings.Builder) {
	t.Helper()
	cfg, err := gateway.ParseConfig([]byte(yaml+"\nlisten: 127.0.0.1:0"), dir)
	must.Succeed(t, err)
	var out strings.Builder
	return &store.Tool{Config: cfg, Out: terminal.NewPrinter(&out), Progress: terminal.NewPrinter(io.Discard)}, &out
}

func operatorOf(g *gt.Gateway) *api.Client {
	return &api.Client{URL: g.AdminURL(), Token: storeToken, HTTP: http.DefaultClient}
}

func pausedLinks(t *testing.T, g *gt.Gateway) (paused []string) {
	t.Helper()
	links, err := operatorOf(g).Links(t.Context())
	must.Succeed(t, err)
	for _, link := range links.Links {
		if link.Paused {
			paused = append(paused, link.Name)
		}
	}
	return paused
}

func pauseMetro(t *testing.T, g *gt.Gateway) {
	t.Helper()
	_, err := operatorOf(g).Switch(t.Context(), api.Pause, "metro", api.Reason{})
	must.Succeed(t, err)
}

func resumeLinks(t *testing.T, g *gt.Gateway, links ...string) {
	t.Helper()
	for _, link := range links {
		_, err := operatorOf(g).Switch(t.Context(), api.Resume, link, api.Reason{})
		must.Succeed(t, err)
	}
}

// adminPage returns a page of the admin listener, such as the metrics.
func adminPage(t *testing.T, g *gt.Gateway, path string) string {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, g.AdminURL()+path, nil)
	must.Succeed(t, err)
	request.Header.Set("Authorization", "Bearer "+storeToken)
	answer, err := http.DefaultClient.Do(request)
	must.Succeed(t, err)
	defer answer.Body.Close()
	body, err := io.ReadAll(answer.Body)
	must.Succeed(t, err)
	return string(body)
}

// copyStore copies dir/data into a new directory. While a gateway is at rest,
// that is what a kill would leave.
func copyStore(t *testing.T, dir string) string {
	t.Helper()
	to := t.TempDir()
	for name, data := range filesUnder(t, filepath.Join(dir, "data")) {
		path := filepath.Join(to, "data", name)
		must.Succeed(t, os.MkdirAll(filepath.Dir(path), 0o700))
		must.Succeed(t, os.WriteFile(path, data, 0o600))
	}
	return to
}

// filesUnder reads a store's files, but for those that hold nothing of it.
func filesUnder(t *testing.T, dir string) map[string][]byte {
	t.Helper()
	files := map[string][]byte{}
	must.Succeed(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
		case name == "history":
			return fs.SkipDir
		case entry.Type().IsRegular() && name != "reserve" && name != "lock":
			files[name], err = os.ReadFile(filepath.Join(dir, name))
		}
		return err
	}))
	return files
}

// fingerprint changes with any byte under a directory.
func fingerprint(t *testing.T, dir string) map[string]string {
	t.Helper()
	sums := map[string]string{}
	for name, data := range filesUnder(t, dir) {
		sums[name] = fmt.Sprintf("%x", sha256.Sum256(data))
	}
	return sums
}

func firstBlock(dir string, s stream.Config) string {
	return filepath.Join(storedir.StreamDir(dir, s), "msgs", "1.blk")
}

// harm changes a file where it last holds some text.
func harm(t *testing.T, path, text string, change func(from []byte)) {
	t.Helper()
	data, err := os.ReadFile(path)
	must.Succeed(t, err)
	at := strings.LastIndex(string(data), text)
	if at < 0 {
		t.Fatalf("%s does not hold %q", path, text)
	}
	change(data[at:])
	must.Succeed(t, os.WriteFile(path, data, 0o600))
}

func flipBit(b []byte)  { b[0] ^= 4 }
func zeroSome(b []byte) { clear(b[:40]) }

func errorText(err error) string { return fmt.Sprint(err) }
