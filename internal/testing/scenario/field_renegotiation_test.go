package scenario

import (
	"bufio"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/testing/certtest"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// renegotiator is openssl as a carrier, since crypto/tls cannot renegotiate as a server.
type renegotiator struct {
	t      *testing.T
	url    string
	input  io.Writer
	output gt.Inbox[string]
}

func startRenegotiator(t *testing.T, args ...string) *renegotiator {
	t.Helper()
	if _, err := exec.LookPath("openssl"); err != nil {
		t.Skip("openssl is not installed")
	}
	cmd := exec.CommandContext(t.Context(), "openssl", append([]string{"s_server", "-accept", "127.0.0.1:0", "-tls1_2", "-no_cache", "-no_ticket"}, args...)...)
	input, err := cmd.StdinPipe()
	must.Succeed(t, err)
	output, err := cmd.StdoutPipe()
	must.Succeed(t, err)
	cmd.Stderr = cmd.Stdout
	must.Succeed(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() }) // the end of the context has killed it
	s := &renegotiator{t: t, input: input}
	go func() {
		for lines := bufio.NewScanner(output); lines.Scan(); {
			s.output.Add(lines.Text())
		}
	}()
	s.url = "https://" + strings.TrimPrefix(s.await("ACCEPT "), "ACCEPT ")
	return s
}

// await returns the next line of output that holds a text.
func (s *renegotiator) await(text string) string {
	s.t.Helper()
	for {
		if line := s.output.Next(s.t); strings.Contains(line, text) {
			return line
		}
	}
}

// As IIS does, the carrier asks for the certificate only once it has the request.
func TestFieldClientCertificateByRenegotiation(t *testing.T) {
	t.Parallel()
	serverFile, serverKey := certtest.NewRSA(t).Files(t)
	clientFile, clientKey := certtest.NewRSA(t).Files(t)
	start := func(t *testing.T, keys string) (*papRig, *renegotiator) {
		t.Helper()
		s := startRenegotiator(t, "-cert", serverFile, "-key", serverKey, "-CAfile", clientFile)
		r := newPAPRig(t, papSettings{})
		r.metro.URL = s.url
		r.Reload(r.yaml(papSettings{metro: fmt.Sprintf("receipts: false, tls: {ca: %q, %s}", serverFile, keys)}))
		r.push(r.page("p1", 0, "5550100"), pap.CodeAccepted)
		s.await("</wctp-Operation>")
		fmt.Fprintln(s.input, "R")
		return r, s
	}

	t.Run("with a certificate", func(t *testing.T) {
		t.Parallel()
		r, s := start(t, fmt.Sprintf("cert: %q, key: %q", clientFile, clientKey))
		s.await("depth=0") // it has verified the client's certificate
		answer := fieldWCTP(t, &wctp.Confirmation{Result: wctp.Success(wctp.CodeOK, "")})
		fmt.Fprintf(s.input, "HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s", len(answer), answer)
		r.ends("p1", "delivered 1000 unconfirmed")
	})
	t.Run("without one", func(t *testing.T) {
		t.Parallel()
		r, _ := start(t, "")
		d := r.Await(r.PushID("ward", "p1"), func(d *bus.Delivery) bool { return d.Peer != nil })[0]
		gt.Contains(t, "the error", d.Peer.Text, "set tls.cert")
	})
}
