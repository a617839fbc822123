//go:build unix

package scenario

import (
	"bufio"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/ledger"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/pap"
)

func TestTheRealProcess(t *testing.T) {
	t.Parallel()
	binary := buildBridge(t)
	for name, test := range map[string]func(*testing.T, bridgeBinary){
		"loses nothing to SIGKILL":              losesNothingToSIGKILL,
		"finishes what is in flight on SIGTERM": finishesOnSIGTERM,
		"keeps a second one off its store":      keepsASecondProcessOut,
		"stops at damage until it is repaired":  stopsAtDamage,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, bridgeBinary{binary, t.TempDir()})
		})
	}
}

func losesNothingToSIGKILL(t *testing.T, b bridgeBinary) { //nolint:thelper // it is a test
	const kills, pushesPerLife = 20, 40
	rig := ledger.Start(t, "127.0.0.1")
	random := rand.New(rand.NewPCG(5, 5))
	var resumed []time.Duration
	for life := range kills {
		// Only with "always" are writes gathered into batches.
		yaml := rig.Config() + "nats: {dir: data, sync: " + [...]string{"always", "interval"}[life%2] + "}"
		started := time.Now()
		p := b.start(t, yaml)
		url := p.ready()
		before := rig.Sends()
		rig.Use(url)
		rig.Offer(pushesPerLife)
		gt.Eventually(t, "work to resume", func() bool { return rig.Sends() > before })
		resumed = append(resumed, time.Since(started))

		moment := before + random.IntN(pushesPerLife*2/3)
		gt.Eventually(t, "the moment to kill", func() bool { return rig.Sends() > moment })
		rig.Use()
		p.kill()

		switch life % 4 {
		case 0: // and once more, while it recovers
			p = b.start(t, yaml)
			time.Sleep(time.Duration(random.Float64() * float64(resumed[life])))
			p.kill()
		case 2: // these lives are too short for a checkpoint, but a clean stop leaves one
			p = b.start(t, yaml)
			p.ready()
			p.signal(syscall.SIGTERM)
			gt.Equal(t, "exit status", p.wait(), 0)
		}
	}
	rig.Use(b.start(t, rig.Config()).ready())
	rig.Check(time.Minute)
	slices.Sort(resumed)
	t.Logf("from a restart to the next page at the carrier: median %v, longest %v", resumed[kills/2], resumed[kills-1])
}

func finishesOnSIGTERM(t *testing.T, b bridgeBinary) { //nolint:thelper // it is a test
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	arrived, release := stallPeer(metro.Peer)
	yaml := ward.config(faultLink("metro", metro.URL, ""))
	p := b.start(t, yaml)
	client := pap.Client{URL: p.ready() + "/pap", Username: "ward", Password: "secret"}
	push := &pap.Document{Version: pap.Version20, Operation: ward.page("p1", "metro1")}
	if _, err := client.Do(t.Context(), push); err != nil {
		t.Fatal(err)
	}
	arrived.Next(t)

	p.signal(syscall.SIGTERM)
	gt.Eventually(t, "the port to close", func() bool {
		response, err := http.Get(client.URL)
		return err != nil || response.Body.Close() != nil
	})
	release()
	gt.Equal(t, "exit status", p.wait(), 0)

	g := gt.StartIn(t, b.dir, yaml)
	d := ward.settled(g, "p1")
	gt.Equal(t, "state, attempts and pages", fmt.Sprint(d.State, " ", d.Attempts, " ", len(metro.Pages.All())), "delivered 1 1")
}

func keepsASecondProcessOut(t *testing.T, b bridgeBinary) { //nolint:thelper // it is a test
	metro, ward := gt.NewCarrier(t, carrier.Options{}), newFaultWard(t)
	yaml := ward.config(faultLink("metro", metro.URL, ""))
	first := gt.StartIn(t, b.dir, yaml)

	second := b.start(t, yaml)
	gt.Equal(t, "the second one fails", second.wait() > 0, true)
	gt.Contains(t, "its message", strings.Join(second.lines.All(), "\n"), "is in use by another process")

	ward.push(first, ward.page("p1", "metro1"))
	ward.hears("p1 delivered 1000")
}

func buildBridge(t *testing.T) string {
	t.Helper()
	binary := filepath.Join(t.TempDir(), "bridge")
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-ldflags=-s -w", "-o", binary, "../../../cmd/bridge").CombinedOutput(); err != nil {
		t.Fatalf("go build: %v\n%s", err, out)
	}
	return binary
}

// bridgeBinary is the built command, and a directory for it to work in.
type bridgeBinary struct{ path, dir string }

// bridgeProcess is a run of "bridge serve".
type bridgeProcess struct {
	t      *testing.T
	cmd    *exec.Cmd
	lines  gt.Inbox[string]
	exited chan struct{}
}

func (b bridgeBinary) start(t *testing.T, yaml string) *bridgeProcess {
	t.Helper()
	file := filepath.Join(b.dir, "bridge.yaml")
	must.Succeed(t, os.WriteFile(file, []byte(yaml+"\nlisten: 127.0.0.1:0\nlog: {format: json}"), 0o600))
	p := &bridgeProcess{t: t, cmd: exec.CommandContext(t.Context(), b.path, "serve", "--config", file), exited: make(chan struct{})}
	stderr, err := p.cmd.StderrPipe()
	must.Succeed(t, err)
	must.Succeed(t, p.cmd.Start())
	go func() {
		defer close(p.exited)
		for lines := bufio.NewScanner(stderr); lines.Scan(); {
			p.lines.Add(lines.Text())
		}
		_ = p.cmd.Wait() // wait reports the status
	}()
	t.Cleanup(func() {
		<-p.exited
		for _, line := range p.lines.All() {
			if t.Failed() && !strings.Contains(line, `"level":"INFO"`) {
				t.Logf("process %d: %s", p.cmd.Process.Pid, line)
			}
		}
	})
	return p
}

// ready waits until the gateway serves, and returns its URL.
func (p *bridgeProcess) ready() string {
	p.t.Helper()
	for {
		var line struct{ Msg, URL string }
		if json.Unmarshal([]byte(p.lines.Next(p.t)), &line) == nil && line.Msg == "the gateway is ready" {
			return line.URL
		}
	}
}

func (p *bridgeProcess) signal(s syscall.Signal) {
	p.t.Helper()
	must.Succeed(p.t, p.cmd.Process.Signal(s))
}

func (p *bridgeProcess) kill() {
	p.t.Helper()
	p.signal(syscall.SIGKILL)
	gt.Equal(p.t, "exit status after a kill", p.wait(), -1)
}

// wait returns the exit status, which is -1 if a signal ended the process.
func (p *bridgeProcess) wait() int {
	p.t.Helper()
	gt.Eventually(p.t, "the process to end", func() bool {
		select {
		case <-p.exited:
			return true
		default:
			return false
		}
	})
	return p.cmd.ProcessState.ExitCode()
}
