// Package kannel runs Kannel, as Debian's kannel and kannel-extras install it,
// as a push proxy gateway in front of its fake SMS centre. The interoperability
// tests and the benchmark use it.
//
// # Failure rules
//
// Kannel listens on every interface, so [Start] refuses to run anywhere but
// inside [Isolate]. A start that fails leaves nothing behind, and the processes
// die with the program that started them.
package kannel

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync"
	"time"
)

// Extras is where kannel-extras keeps test_ppg, fakesmsc and their samples.
const Extras = "/usr/lib/kannel/test"

const (
	bearerbox = "/usr/sbin/bearerbox"
	wapbox    = "/usr/sbin/wapbox"
	fakesmsc  = Extras + "/fakesmsc"

	startTimeout = 30 * time.Second
)

// ErrNotIsolated is what [Start] returns outside [Isolate].
var ErrNotIsolated = errors.New("kannel: it listens on every interface, so it runs only in a network namespace of its own")

// Options configures [Start]. The zero value works.
type Options struct {
	// Dir is where the temporary directory with the spool is made. If it is
	// empty, the system's is used.
	Dir string

	// Log gets the debug logs of bearerbox and wapbox, one write at a time. If it
	// is nil their logging is off.
	Log io.Writer

	// OnSMS is called for each SMS that reaches fakesmsc, in order and from one
	// goroutine. A push that does not fit in one SMS comes as several.
	OnSMS func(SMS)
}

// Kannel is a running bearerbox, wapbox and fakesmsc.
type Kannel struct {
	// URL takes pushes, without a password. They need an address of TYPE=PLMN
	// with a +, and the network gsm and the bearer sms required.
	URL string

	dir       string
	processes []*process
	ended     chan error
}

type process struct {
	cmd  *exec.Cmd
	done chan struct{}
}

// Start runs Kannel, and returns once a push would reach fakesmsc. The context
// bounds only the start.
func Start(ctx context.Context, opts Options) (*Kannel, error) {
	if !isolated() {
		return nil, ErrNotIsolated
	}
	dir, err := os.MkdirTemp(opts.Dir, "kannel")
	if err != nil {
		return nil, fmt.Errorf("kannel: %w", err)
	}
	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	k := &Kannel{dir: dir, ended: make(chan error, 3)}
	if err := k.start(ctx, opts); err != nil {
		k.Stop()
		return nil, fmt.Errorf("kannel: %w", err)
	}
	return k, nil
}

func (k *Kannel) start(ctx context.Context, opts Options) error {
	ports, err := writeConfig(k.dir)
	if err != nil {
		return err
	}
	k.URL = fmt.Sprintf("http://127.0.0.1:%d%s", ports.ppg, papPath)
	level, log := "4", io.Writer(nil) // only panics
	if opts.Log != nil {
		level, log = "0", &lockedWriter{w: opts.Log}
	}

	if err := k.run(log, bearerbox, "-v", level, configFile); err != nil {
		return err
	}
	if err := k.await(ctx, "bearerbox", func() bool { return listens(ports.wapbox) && listens(ports.smsc) }); err != nil {
		return err
	}
	if err := k.run(log, wapbox, "-v", level, configFile); err != nil {
		return err
	}
	// fakesmsc names what it receives only in its debug log. It must be given a
	// message of its own, which -m 0 keeps it from sending.
	if err := k.run(&smsWriter{on: opts.OnSMS}, fakesmsc, "-v", "0", "-H", "127.0.0.1", "-r", strconv.Itoa(ports.smsc), "-m", "0", "1 2 text unused"); err != nil {
		return err
	}
	return k.await(ctx, "wapbox and fakesmsc", func() bool { return listens(ports.ppg) && connected(ctx, ports.admin) })
}

func (k *Kannel) run(stderr io.Writer, path string, args ...string) error {
	cmd := exec.Command(path, args...)
	cmd.Dir, cmd.Stderr, cmd.SysProcAttr = k.dir, stderr, dieWithParent()
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("%w (are the packages kannel and kannel-extras installed?)", err)
	}
	p := &process{cmd, make(chan struct{})}
	k.processes = append(k.processes, p)
	go func() {
		defer close(p.done)
		_ = cmd.Wait() // any end is too early, unless Stop caused it
		k.ended <- fmt.Errorf("%s ended: %s", filepath.Base(path), cmd.ProcessState)
	}()
	return nil
}

func (k *Kannel) await(ctx context.Context, what string, ready func() bool) error {
	ticker := time.NewTicker(10 * time.Millisecond)
	defer ticker.Stop()
	for !ready() {
		select {
		case err := <-k.ended:
			return err
		case <-ctx.Done():
			return fmt.Errorf("waiting for %s: %w", what, ctx.Err())
		case <-ticker.C:
		}
	}
	return nil
}

// PIDs returns the process ids of bearerbox, wapbox and fakesmsc, in that order.
func (k *Kannel) PIDs() []int {
	pids := make([]int, len(k.processes))
	for i, p := range k.processes {
		pids[i] = p.cmd.Process.Pid
	}
	return pids
}

// Stop kills the processes and removes their directory. After it, neither OnSMS
// nor Log is used. It may be called more than once.
func (k *Kannel) Stop() {
	for _, p := range k.processes {
		_ = p.cmd.Process.Kill() // it may have ended already
	}
	for _, p := range k.processes {
		<-p.done
	}
	_ = os.RemoveAll(k.dir)
}

// connected reports whether bearerbox's status page shows wapbox and fakesmsc.
func connected(ctx context.Context, adminPort int) bool {
	url := fmt.Sprintf("http://127.0.0.1:%d/status.txt?password=%s", adminPort, adminPassword)
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return false
	}
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return false
	}
	defer response.Body.Close()
	status, _ := io.ReadAll(response.Body) // a part of the page proves as much
	return bytes.Contains(status, []byte("wapbox, IP")) && bytes.Contains(status, []byte("(online"))
}

// listens reports whether a TCP port is open. It does not connect, since
// bearerbox would take the connection for a wapbox or an SMS centre.
func listens(port int) bool {
	const listening = "0A"
	table, _ := os.ReadFile("/proc/self/net/tcp") // unreadable counts as not yet
	return bytes.Contains(table, fmt.Appendf(nil, ":%04X 00000000:0000 %s", port, listening))
}

type lockedWriter struct {
	mu sync.Mutex
	w  io.Writer
}

func (l *lockedWriter) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.w.Write(p)
}
