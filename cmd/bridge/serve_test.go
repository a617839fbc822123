//go:build unix

package main

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"syscall"
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
)

// The signal goes to the whole process, so this test runs alone.
func TestServeReloadsOnSIGHUPUnlessTheFileIsBad(t *testing.T) {
	_, carrier := simulate(t, "carrier")
	yaml := strings.Replace(twoLinks("", ""), "http://127.0.0.1:8090/wctp", carrier, 1)
	path := writeFile(t, yaml)
	gateway := start(t, "", "serve", "--config", path)
	url := gateway.stderr.await(t, `ready" url=(\S+)`)
	send := func(password string, want int) {
		t.Helper()
		run(t, want, "send", "--url", url, "--user=ward", "--password", password, "--to=5550100", "--wait", "Call the lab")
	}
	reload := func(yaml, logged string) {
		t.Helper()
		if err := errors.Join(os.WriteFile(path, []byte(yaml), 0o600), syscall.Kill(os.Getpid(), syscall.SIGHUP)); err != nil {
			t.Fatal(err)
		}
		gateway.stderr.await(t, logged)
	}

	changed := strings.Replace(yaml, "password: s3cret", "password: n3w", 1)
	reload(changed+"retention: soon\n", "the old one stays in force")
	send("s3cret", exitOK)
	reload(changed+"retention: 1h\n", "the configuration was reloaded")
	send("s3cret", exitFailure)
	send("n3w", exitOK)

	gateway.interrupt()
	_, log := gateway.ends(t, exitOK)
	gt.Contains(t, "the log", log, `"some changes take a restart" keys=[retention]`)
}

func TestServeStopsCleanlyWhileItWaitsForNATS(t *testing.T) {
	t.Parallel()
	gone := httptest.NewServer(http.NotFoundHandler())
	gone.Close()
	nats := "nats: {url: " + strings.Replace(gone.URL, "http", "nats", 1) + "}\n"
	gateway := start(t, "", "serve", "--config", writeFile(t, twoLinks("", "")+nats))
	gateway.stderr.await(t, "waiting for NATS")
	gateway.interrupt()
	gateway.ends(t, exitOK)
}
