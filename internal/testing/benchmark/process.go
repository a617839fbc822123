package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"

	"github.com/pagebridge/pagebridge/internal/config"
)

// The namespace is ours, so the ports are free.
const (
	papURL   = "http://127.0.0.1:8080/pap"
	wctpURL  = "http://127.0.0.1:8080/wctp"
	adminURL = "http://127.0.0.1:8081"
)

// process is the gateway's binary, with a store of its own.
type process struct {
	binary, dir string
	cmd         *exec.Cmd
}

func wctpLink(url string) string {
	return fmt.Sprintf("{name: peer, protocol: wctp, url: %q, sender_id: gw@clinic.example, networks: [gsm], bearers: [sms], timeout: 5m}", url)
}

// start runs a gateway with one link, on an empty store.
func (b *bench) start(ctx context.Context, sync config.Sync, link, callback string) (*process, error) {
	dir, err := os.MkdirTemp(b.dir, "gateway")
	if err != nil {
		return nil, err
	}
	yaml := fmt.Sprintf(`listen: 127.0.0.1:8080
admin_listen: 127.0.0.1:8081
log: {level: error}
nats: {dir: data, sync: %s}
accounts: [{name: load, password: load, callbacks: [%q]}]
links: [%s]
routes: [{match: "*", link: peer}]`, sync, callback, link)
	if err := os.WriteFile(filepath.Join(dir, "bridge.yaml"), []byte(yaml), 0o600); err != nil {
		return nil, err
	}
	p := &process{binary: b.binary(), dir: dir}
	_, err = p.run(ctx)
	return p, err
}

// withSink calls measure with a gateway in front of a sink.
func (b *bench) withSink(ctx context.Context, sync config.Sync, measure func(*process, *sink) error) error {
	carrier, err := newSink()
	if err != nil {
		return err
	}
	defer carrier.Close()
	p, err := b.start(ctx, sync, wctpLink(carrier.URL), carrier.URL)
	if err != nil {
		return err
	}
	defer p.remove()
	return measure(p, carrier)
}

// run starts the binary, and returns how long it took to be ready.
func (p *process) run(ctx context.Context) (time.Duration, error) {
	p.cmd = exec.Command(p.binary, "serve", "--config", filepath.Join(p.dir, "bridge.yaml"))
	p.cmd.Stderr = os.Stderr
	start := time.Now()
	if err := p.cmd.Start(); err != nil {
		return 0, err
	}
	err := await(ctx, "the gateway", func() bool {
		_, err := get(ctx, "/readyz")
		return err == nil
	})
	if err != nil {
		p.signal(syscall.SIGKILL)
	}
	return time.Since(start), err
}

// signal ends the process.
func (p *process) signal(s syscall.Signal) {
	_ = p.cmd.Process.Signal(s)
	_ = p.cmd.Wait()
}

func (p *process) remove() {
	p.signal(syscall.SIGKILL)
	_ = os.RemoveAll(p.dir)
}

func (p *process) memory() string { return peakMemory(p.cmd.Process.Pid) }

// get returns a page of the admin listener.
func get(ctx context.Context, path string) ([]byte, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, adminURL+path, nil)
	if err != nil {
		return nil, err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("GET %s: %s: %.200s", path, response.Status, body)
	}
	return body, err
}
