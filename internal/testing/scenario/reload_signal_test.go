//go:build unix

package scenario

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
)

func TestReloadOnSIGHUPTakesOnlyAGoodFile(t *testing.T) {
	t.Parallel()
	b := bridgeBinary{filepath.Join(t.TempDir(), "bridge"), t.TempDir()}
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-ldflags=-s -w", "-o", b.path, "../../../cmd/bridge").CombinedOutput(); err != nil {
		t.Fatalf("go build: %v\n%s", err, out)
	}
	old, moved, ward := gt.NewCarrier(t, carrier.Options{}), gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	p := b.start(t, ward.config(faultLink("metro", old.URL, "")))
	client := pap.Client{URL: p.ready() + "/pap", Username: "ward", Password: "secret"}
	file := filepath.Join(b.dir, "bridge.yaml")
	original, err := os.ReadFile(file)
	must.Succeed(t, err)
	good := strings.Replace(string(original), old.URL, moved.URL, 1)

	for _, tt := range []struct{ id, yaml, logged string }{
		{"misspelt", strings.Replace(good, "sender_id", "sendr_id", 1), "sendr_id"},
		{"cut short", good[:len(good)/3], "the old one stays in force"},
		{"empty", "", "the old one stays in force"},
		{"good", good, "the configuration was reloaded"},
	} {
		must.Succeed(t, os.WriteFile(file, []byte(tt.yaml), 0o600))
		p.signal(syscall.SIGHUP)
		line := p.lines.Next(t)
		for !strings.Contains(line, "reloaded") {
			line = p.lines.Next(t)
		}
		gt.Contains(t, "the log after a file that is "+tt.id, line, tt.logged)
		_, err := client.Do(t.Context(), &pap.Document{Operation: ward.page(tt.id, "metro1")})
		must.Succeed(t, err)
		ward.hears(tt.id + " delivered 1000")
	}
	gt.Equal(t, "pages", [][]string{textsTakenBy(old), textsTakenBy(moved)}, [][]string{{"misspelt", "cut short", "empty"}, {"good"}})
}
