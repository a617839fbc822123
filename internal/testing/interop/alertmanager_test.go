//go:build interop

package interop

import (
	"bytes"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
)

// startAlertmanager runs Debian's Alertmanager, alone and on loopback, with one
// webhook. It returns the URL that takes alerts.
func startAlertmanager(t *testing.T, webhook, repeatInterval string) string {
	t.Helper()
	dir := t.TempDir()
	file := filepath.Join(dir, "alertmanager.yml")
	must.Succeed(t, os.WriteFile(file, fmt.Appendf(nil, `
route: {receiver: pager, group_by: [alertname], group_wait: 0s, group_interval: 1s, repeat_interval: %s}
receivers:
  - name: pager
    webhook_configs:
      - url: %s
        http_config: {basic_auth: {username: monitoring, password: secret}}`, repeatInterval, webhook), 0o600))

	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must.Succeed(t, err)
	must.Succeed(t, listener.Close())
	address := listener.Addr().String()

	var log bytes.Buffer
	cmd := exec.CommandContext(t.Context(), "prometheus-alertmanager",
		"--config.file="+file, "--storage.path="+dir, "--web.listen-address="+address, "--cluster.listen-address=")
	cmd.Stderr = &log
	must.Succeed(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Wait() // the end of the test has killed it
		if t.Failed() {
			t.Logf("Alertmanager's log:\n%s", &log)
		}
	})
	return "http://" + address + "/api/v2/alerts"
}

// raise posts alerts as Prometheus does, as soon as Alertmanager takes them.
func raise(t *testing.T, url, alerts string) {
	t.Helper()
	gt.Eventually(t, "Alertmanager to take alerts", func() bool {
		response, err := http.Post(url, "application/json", strings.NewReader(alerts))
		return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
	})
}

func startForAlerts(t *testing.T) (*gt.Gateway, *gt.Carrier) {
	t.Helper()
	metro := gt.NewCarrier(t, carrier.Options{})
	return gt.Start(t, fmt.Sprintf(`
accounts: [{name: monitoring, password: secret}]
links: [{name: metro, protocol: wctp, url: %q, sender_id: gw@clinic.example}]
routes: [{match: "*", link: metro}]`, metro.URL)), metro
}

const fridge = `[{"labels": {"alertname": "FridgeWarm"}, "annotations": {"summary": "Fridge 2 is at 9 C"}%s}]`

func TestAlertmanagersRetryIsOnePage(t *testing.T) {
	g, metro := startForAlerts(t)
	target, err := url.Parse(g.URL())
	must.Succeed(t, err)

	// The gateway's first two answers are lost on their way back.
	var posts atomic.Int32
	proxy := httputil.NewSingleHostReverseProxy(target)
	lossy := gt.NewPeer(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if posts.Load() < 2 {
			proxy.ServeHTTP(httptest.NewRecorder(), r)
			w.WriteHeader(http.StatusBadGateway)
		} else {
			proxy.ServeHTTP(w, r)
		}
		posts.Add(1)
	}))
	alerts := startAlertmanager(t, lossy.URL+"/v1/alertmanager?to=5550100", "4h")

	raise(t, alerts, fmt.Sprintf(fridge, ""))
	gt.Eventually(t, "two retries", func() bool { return posts.Load() >= 3 })
	raise(t, alerts, fmt.Sprintf(fridge, fmt.Sprintf(`, "endsAt": %q`, time.Now().Format(time.RFC3339Nano))))
	gt.Equal(t, "the first page", metro.Pages.Next(t).Text, "FIRING FridgeWarm: Fridge 2 is at 9 C")
	gt.Equal(t, "the second page", metro.Pages.Next(t).Text, "RESOLVED FridgeWarm: Fridge 2 is at 9 C")
}

func TestAlertmanagersRepeatIsANewPage(t *testing.T) {
	g, metro := startForAlerts(t)
	raise(t, startAlertmanager(t, g.URL()+"/v1/alertmanager?to=5550100&retry_window=1s", "2s"), fmt.Sprintf(fridge, ""))
	for range 2 {
		gt.Equal(t, "the page", metro.Pages.Next(t).Text, "FIRING FridgeWarm: Fridge 2 is at 9 C")
	}
}
