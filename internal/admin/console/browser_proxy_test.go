//go:build browser

package console_test

import (
	"bytes"
	"crypto/tls"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pagebridge/pagebridge/internal/testing/certtest"
	gt "github.com/pagebridge/pagebridge/internal/testing/gatewaytest"
	"github.com/pagebridge/pagebridge/pap"
)

// startNginx runs the configuration that the project ships, with some replacements,
// on loopback and in front of a gateway. It returns the port.
func startNginx(t *testing.T, g *gt.Gateway, replacements ...string) string {
	t.Helper()
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	shipped, err := os.ReadFile("../../../deploy/nginx.conf")
	must(err)
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(err)
	must(listener.Close())

	dir := t.TempDir()
	cert, key := certtest.NewRSA(t).Files(t)
	site := strings.NewReplacer(
		"listen 443", "listen "+listener.Addr().String(), "/etc/pagebridge/cert.pem", cert, "/etc/pagebridge/key.pem", key,
		"http://127.0.0.1:8080", g.URL(), "http://127.0.0.1:8081", g.AdminURL(),
	).Replace(strings.NewReplacer(replacements...).Replace(string(shipped)))
	whole := "error_log stderr; daemon off; master_process off; pid pid; events {} http { access_log off;\n"
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		whole += kind + "_temp_path " + kind + ";\n"
	}
	must(os.WriteFile(filepath.Join(dir, "nginx.conf"), []byte(whole+site+"}\n"), 0o600))

	nginx := exec.CommandContext(t.Context(), "/usr/sbin/nginx", "-p", dir, "-c", "nginx.conf", "-e", "stderr")
	nginx.Stderr = t.Output()
	must(nginx.Start())
	t.Cleanup(func() { _ = nginx.Wait() })
	gt.Eventually(t, "nginx to listen", func() bool {
		_, err := os.Stat(filepath.Join(dir, "pid")) // which it writes once it has the port
		return err == nil
	})
	return fmt.Sprint(listener.Addr().(*net.TCPAddr).Port)
}

func TestTheConsoleWorksBehindNginx(t *testing.T) {
	for name, proxy := range map[string]struct {
		scheme       string
		replacements []string
	}{
		"as shipped": {"https", nil},
		// A browser then sends no Sec-Fetch-Site, and the Origin has a port that the Host lacks.
		"without TLS or the port": {"http", []string{" ssl;", ";", "$http_host;", "$host;"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := newStage(t, "admin_token: a-long-enough-token\ntrusted_proxies: 127.0.0.1")
			console := proxy.scheme + "://paging.test:" + startNginx(t, s.g, proxy.replacements...) + "/pagebridge/"
			here := func() string { return strings.Replace(evaluate[string](s.tab, "location.href"), console, "./", 1) }
			id := string(s.push("p1", "Bed 4", "5550100"))

			s.open(console + "messages/" + id)
			s.load(enter("[name=token]", "a-long-enough-token"))
			gt.Equal(t, "where signing in leads", here(), "./messages/"+id)
			s.examine("proxied") // which needs the stylesheet
			s.load(click(".brand"))
			s.load(click(".links [popovertarget]"), click(":popover-open .primary"))
			gt.Equal(t, "after pausing", here()+" "+s.text(".links .badge"), "./ paused")
			s.load(enter(".find input", "5550100"))
			gt.Equal(t, "a search", here(), "./messages?recipient=5550100")
			gt.Contains(t, "its CSV", evaluate[string](s.tab, `fetch(document.querySelector("[href*=csv]").href).then(r => r.text())`), id)
			gt.Equal(t, "links that leave the console", evaluate[string](s.tab,
				fmt.Sprintf(`[...document.links].filter(a => !a.href.startsWith(%q)).join()`, console)), "")
			gt.Equal(t, "after signing out", fmt.Sprint(s.load(click(".who button")), " ", here()), "401 ./")
		})
	}
}

func TestAllowFromSeesTheClientBehindNginx(t *testing.T) {
	g := gt.Start(t, `
admin_listen: 127.0.0.1:0
trusted_proxies: 127.0.0.1
accounts: [{name: ward, allow_from: 127.0.0.7}]
links: [{name: metro, protocol: wctp, url: "`+gt.NewListener(t).URL+`", sender_id: gw@clinic.example}]
routes: [{match: "*", link: metro}]`)
	url := "https://127.0.0.1:" + startNginx(t, g) + "/pap"
	contentType, body, err := (&pap.Document{Operation: &pap.Push{
		PushID: "p1", Addresses: []string{"5550100"}, Content: pap.Entity{ContentType: "text/plain", Body: []byte("Bed 4")},
	}}).Marshal(pap.WriteOptions{})
	gt.Equal(t, "the error", err, nil)
	for host, want := range map[byte]int{7: http.StatusAccepted, 8: http.StatusUnauthorized} {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, url, bytes.NewReader(body))
		gt.Equal(t, "the error", err, nil)
		request.Header = http.Header{"Content-Type": {contentType}, "X-Forwarded-For": {"127.0.0.7"}}
		response, err := (&http.Transport{
			DialContext:     (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.IPv4(127, 0, 0, host)}}).DialContext,
			TLSClientConfig: &tls.Config{InsecureSkipVerify: true}, DisableKeepAlives: true,
		}).RoundTrip(request)
		if err != nil {
			t.Fatal(err)
		}
		gt.Equal(t, fmt.Sprint("the status for 127.0.0.", host), response.StatusCode, want)
		gt.Equal(t, "the error", response.Body.Close(), nil)
	}
	gt.Contains(t, "the log", g.Log(), "account=ward reference=p1")
	gt.Contains(t, "the log", g.Log(), "from=127.0.0.8")
}
