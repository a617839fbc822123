package main

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

// cluster is the processes of one round: the servers, and then the gateways.
type cluster struct {
	dir       string
	processes []*exec.Cmd
}

func listenAddress(gateway int) string { return fmt.Sprint("127.0.0.1:", 8080+2*gateway) }
func adminAddress(gateway int) string  { return fmt.Sprint("127.0.0.1:", 8081+2*gateway) }

func admin(gateway int) *api.Client {
	return &api.Client{URL: "http://" + adminAddress(gateway), HTTP: http.DefaultClient}
}

// start returns once the links are spread over the gateways.
func (c *cluster) start(ctx context.Context, b *bench, gateways int, carrierURL string) (err error) {
	if c.dir, err = os.MkdirTemp(b.dir, "cluster"); err != nil {
		return err
	}
	for i := range clusterServers {
		if err := c.run(fmt.Sprint("nats", i), serverConfig(i), b.natsBinary()); err != nil {
			return err
		}
	}
	if err := await(ctx, "the servers to elect a leader", func() bool { return hasLeader(ctx) }); err != nil {
		return err
	}
	for i := range gateways {
		if err := c.run(fmt.Sprint("gateway", i), gatewayConfig(i, carrierURL), b.binary(), "serve"); err != nil {
			return err
		}
		if err := await(ctx, "the links to be spread", func() bool {
			status, err := admin(i).Status(ctx)
			return err == nil && len(status.Gateways) == i+1 &&
				!slices.ContainsFunc(status.Gateways, func(g api.Gateway) bool { return len(g.Links) != clusterLinks/(i+1) })
		}); err != nil {
			return err
		}
	}
	return nil
}

// run starts a process in a directory of its own, with a configuration file.
func (c *cluster) run(name, configuration, binary string, args ...string) error {
	cmd := exec.Command(binary, append(args, "--config", "config")...)
	cmd.Dir, cmd.Stderr = filepath.Join(c.dir, name), os.Stderr
	if err := os.Mkdir(cmd.Dir, 0o700); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(cmd.Dir, "config"), []byte(configuration), 0o600); err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	c.processes = append(c.processes, cmd)
	return nil
}

// serverConfig has the settings of deploy/nats-cluster.conf.
func serverConfig(i int) string {
	return fmt.Sprintf(`server_name: nats%d
listen: 127.0.0.1:%d
http: 127.0.0.1:%d
log_file: log
max_payload: 8MB
jetstream {store_dir: data, sync_interval: always}
cluster {name: benchmark, listen: 127.0.0.1:%d, routes: ["nats://127.0.0.1:6222", "nats://127.0.0.1:6223", "nats://127.0.0.1:6224"]}
`, i, 4222+i, 8222+i, 6222+i)
}

func hasLeader(ctx context.Context) bool {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://127.0.0.1:8222/jsz", nil)
	if err != nil {
		return false
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return false
	}
	defer response.Body.Close()
	var state struct {
		Meta struct{ Leader string } `json:"meta_cluster"`
	}
	return json.NewDecoder(response.Body).Decode(&state) == nil && state.Meta.Leader != ""
}

// gatewayConfig deals the pages to the links in turn, by the last two digits of their numbers.
func gatewayConfig(i int, carrierURL string) string {
	var links, routes []string
	for n := range clusterLinks {
		links = append(links, strings.Replace(wctpLink(carrierURL), "name: peer", fmt.Sprint("name: link", n), 1))
	}
	for n := range 100 {
		routes = append(routes, fmt.Sprintf(`{match: "*%02d", link: link%d}`, n, n%clusterLinks))
	}
	return fmt.Sprintf(`listen: %s
admin_listen: %s
log: {level: error}
nats: {url: "nats://127.0.0.1:%d", replicas: %d}
accounts: [{name: load, password: load}]
links: [%s]
routes: [%s]`, listenAddress(i), adminAddress(i), 4222+i, clusterServers, strings.Join(links, ", "), strings.Join(routes, ", "))
}

func (c *cluster) used() (used []time.Duration, err error) {
	for _, cmd := range c.processes {
		spent, known := processorTime(cmd.Process.Pid)
		if !known {
			return nil, fmt.Errorf("the processor time of %s is not known", cmd.Dir)
		}
		used = append(used, spent)
	}
	return used, nil
}

func (c *cluster) remove() {
	for _, cmd := range slices.Backward(c.processes) {
		_ = cmd.Process.Signal(syscall.SIGKILL)
		_ = cmd.Wait()
	}
	_ = os.RemoveAll(c.dir)
}
