package main

import (
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
)

// simulate starts a simulator on a free port, and returns its URL.
func simulate(t *testing.T, args ...string) (*invocation, string) {
	t.Helper()
	simulator := start(t, "", append([]string{"simulate", "--listen=127.0.0.1:0"}, args...)...)
	return simulator, simulator.stderr.await(t, `listens on (\S+)\n`)
}

func TestSimulatorsPrintWhatArrivesAndStopCleanly(t *testing.T) {
	t.Parallel()
	for _, tt := range []struct{ simulator, sender []string }{
		{[]string{"carrier", "--security-code=s3cret"}, []string{"--from=ward"}},
		{[]string{"ppg", "--username=ward", "--password=s3cret"}, []string{"--user=ward"}},
	} {
		t.Run(tt.simulator[0], func(t *testing.T) {
			t.Parallel()
			simulator, url := simulate(t, tt.simulator...)
			send := append([]string{"send", "--url", url, "--wait", "Bed 4\nCall the lab"}, tt.sender...)

			run(t, exitFailure, append(send, "--password=wrong", "--to=5550199")...)
			run(t, exitFailure, append(send, "--password=s3cret", "--to=5550403")...)
			stdout, _ := run(t, exitOK, append(send, "--password=s3cret", "--to=5550100")...)
			gt.Contains(t, "the result", stdout, "5550100  delivered")

			simulator.interrupt()
			stdout, _ = simulator.ends(t, exitOK)
			gt.Contains(t, "the simulator's output", stdout, ` 5550100 gets "Bed 4\nCall the lab"`+"\n")
		})
	}
}
