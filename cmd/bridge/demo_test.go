package main

import (
	"net/http"
	"strings"
	"testing"

	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
)

func TestDemoOnceShowsBothDirections(t *testing.T) {
	t.Parallel()
	stdout, stderr := run(t, exitOK, "demo", "--once")
	for _, want := range []string{
		"delivered, 1000 OK, confirmed", "refused: 403", "undeliverable, 2002", "cancelled, 1000",
		`push proxy  7700900400 gets "Theatre 2 is ready"`, "DELIVERED\n", "gets CANCEL for its page", "All 6 journeys ended as they should.\n",
	} {
		gt.Contains(t, "the output", stdout, want)
	}
	gt.Equal(t, "the default port is in use", strings.Contains(stdout, ":8080"), false)
	gt.Equal(t, "warnings", stderr, "")
}

func TestDemoSaysWhichPortIsTaken(t *testing.T) {
	t.Parallel()
	taken := strings.TrimPrefix(gt.NewPeer(t, http.NotFoundHandler()).URL, "http://")
	for _, flag := range []string{"--listen", "--admin-listen"} {
		_, stderr := run(t, exitFailure, "demo", "--once", flag, taken)
		gt.Contains(t, "the error", stderr, taken)
		gt.Contains(t, "the error", stderr, "Another program has that port")
	}
}
