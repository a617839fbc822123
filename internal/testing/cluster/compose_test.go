//go:build cluster

package cluster

import (
	"strings"
	"testing"
)

const password = "a-test-password"

func TestCompose(t *testing.T) {
	images := buildStandIns(t)

	t.Run("one gateway", func(t *testing.T) {
		p := newProject(t, "docker-compose.yml", images)
		p.compose("up", "--detach")
		p.awaitHealthy("gateway")
		p.sendThroughBothSimulators("gateway")
		if user := p.inspect("gateway", "{{.Config.User}}"); user != "65532:65532" {
			t.Errorf("the gateway runs as %q", user)
		}
		if hosts := p.inspect("gateway", "{{range .NetworkSettings.Ports}}{{range .}}{{.HostIp}} {{end}}{{end}}"); hosts != "127.0.0.1 127.0.0.1" {
			t.Errorf("its ports are published on %q", hosts)
		}
	})

	t.Run("group", func(t *testing.T) {
		p := newProject(t, "deploy/cluster.yml", images)
		p.compose("up", "--detach")
		p.awaitHealthy(gateways...)
		for _, gateway := range gateways {
			p.sendThroughBothSimulators(gateway)
		}
	})

	t.Run("group under faults", func(t *testing.T) { startGroup(t, images).withstandFaults() })
}

// sendThroughBothSimulators has a page confirmed by the carrier and by the PPG.
func (p *project) sendThroughBothSimulators(gateway string) {
	p.t.Helper()
	out := p.compose("exec", "-T", gateway, "bridge", "send", "--user", "dispatch", "--password", password,
		"--to", "5550100", "--to", "447700900123", "--wait", "Hello")
	if strings.Count(out, "delivered") < 2 {
		p.t.Errorf("bridge send printed:\n%s", out)
	}
}
