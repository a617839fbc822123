//go:build unix

package scenario

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/internal/platform/storedir"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
)

// store runs a subcommand of bridge store, and returns its output and exit code.
func (b bridgeBinary) store(t *testing.T, command string) (string, int) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), b.path, "store", command, "--config", filepath.Join(b.dir, "bridge.yaml"))
	out, _ := cmd.CombinedOutput()
	return string(out), cmd.ProcessState.ExitCode()
}

func stopsAtDamage(t *testing.T, b bridgeBinary) { //nolint:thelper // it is a test
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	metro.Misbehave(gt.Unavailable)
	yaml, data := ward.config(faultLink("metro", metro.URL, "")), filepath.Join(b.dir, "data")
	p := b.start(t, yaml)
	client := pap.Client{URL: p.ready() + "/pap", Username: "ward", Password: "secret"}
	_, err := client.Do(t.Context(), &pap.Document{Version: pap.Version20, Operation: ward.page("5 mg", "metro1")})
	must.Succeed(t, err)
	out, code := b.store(t, "repair")
	gt.Equal(t, "repair beside a gateway: "+out, code == 1 && strings.Contains(out, "stop the gateway first"), true)
	p.kill()

	block := firstBlock(data, storedir.Log)
	harm(t, block, `5 mg"},"options"`, flipBit)
	before := fingerprint(t, data)
	p = b.start(t, yaml)
	gt.Equal(t, "exit status of serve", p.wait(), 1)
	gt.Contains(t, "its message", strings.Join(p.lines.All(), "\n"), block+": a bit is flipped")
	gt.Contains(t, "its message", strings.Join(p.lines.All(), "\n"), "bridge store repair")
	_, code = b.store(t, "verify")
	gt.Equal(t, "exit status of verify", code, 1)
	gt.Equal(t, "the store", fingerprint(t, data), before)

	out, code = b.store(t, "repair")
	gt.Equal(t, "repair: "+out, code == 0 && strings.Contains(out, "Records lost: 0."), true)
	metro.Behave()
	b.start(t, yaml).ready()
	gt.Equal(t, "the page", metro.Pages.Next(t).Text, "5 mg")
}
