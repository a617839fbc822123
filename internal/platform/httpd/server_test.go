package httpd

import (
	"bufio"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pagebridge/pagebridge/internal/testing/certtest"
	"github.com/pagebridge/pagebridge/internal/testing/must"
)

const patience = 30 * time.Second

func eventually(t *testing.T, what string, condition func() bool) {
	t.Helper()
	for deadline, tick := time.Now().Add(patience), time.Tick(5*time.Millisecond); !condition(); <-tick {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func serve(t *testing.T, opts Options, handler http.HandlerFunc) *Server {
	t.Helper()
	s, err := Listen("127.0.0.1:0", opts)
	must.Succeed(t, err)
	served := make(chan error, 1)
	go func() { served <- s.Serve(handler) }()
	t.Cleanup(func() {
		_ = s.Shutdown(t.Context()) // the context has ended, so this cuts clients off
		must.Succeed(t, <-served)
	})
	return s
}

// client is a connection on which a test writes HTTP itself.
type client struct {
	net.Conn
	answers *bufio.Reader
}

func dial(t *testing.T, s *Server, request string) client {
	t.Helper()
	conn, err := net.Dial("tcp", s.Addr().String())
	must.Succeed(t, err)
	t.Cleanup(func() { conn.Close() })
	must.Succeed(t, conn.SetDeadline(time.Now().Add(patience)))
	_, err = io.WriteString(conn, request)
	must.Succeed(t, err)
	return client{conn, bufio.NewReader(conn)}
}

// expect reads an answer, which must have a length and start with want, as in
// "200 text".
func (c client) expect(t *testing.T, want string) {
	t.Helper()
	answer, err := http.ReadResponse(c.answers, nil)
	must.Succeed(t, err)
	defer answer.Body.Close()
	body, err := io.ReadAll(answer.Body)
	must.Succeed(t, err)
	if got := fmt.Sprintf("%d %s", answer.StatusCode, body); !strings.HasPrefix(got, want) || answer.StatusCode == http.StatusOK && answer.ContentLength < 0 {
		t.Fatalf("got %.200q with length %d, want %.200q", got, answer.ContentLength, want)
	}
}

func (c client) expectDropped(t *testing.T) {
	t.Helper()
	if _, err := c.answers.ReadByte(); err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatalf("the connection is still open: %v", err)
	}
}

func head(length int, headers ...string) string {
	return fmt.Sprintf("POST / HTTP/1.1\r\nHost: x\r\nContent-Length: %d\r\n%s\r\n", length, strings.Join(append(headers, ""), "\r\n"))
}

func post(body string, headers ...string) string { return head(len(body), headers...) + body }

// holding echoes bodies, and holds the answer to "hold" until release is closed.
func holding() (handler http.HandlerFunc, held, release chan struct{}) {
	held, release = make(chan struct{}), make(chan struct{})
	return func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		if string(body) == "hold" {
			close(held)
			<-release
		}
		Reply(w, http.StatusOK, "text/plain", body)
	}, held, release
}

func TestHTTP10WithoutHostAndLongAnswers(t *testing.T) {
	t.Parallel()
	handler, _, _ := holding()
	s, long := serve(t, Options{MaxHeaderBytes: 1024}, handler), strings.Repeat("x", 100_000)
	dial(t, s, "POST /wctp HTTP/1.0\r\nContent-Length: 2\r\n\r\nhi").expect(t, "200 hi")
	dial(t, s, post(long)).expect(t, "200 "+long)
	dial(t, s, post("", "X: "+long[:10_000])).expect(t, "431")
}

func TestLongestStalledMakesWayForANewcomer(t *testing.T) {
	t.Parallel()
	for name, stall := range map[string]string{"silent": "", "in its headers": "POST / HT", "in its body": head(9) + "half", "idle": post("a")} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			handler, held, release := holding()
			s := serve(t, Options{MaxConnections: 3}, handler)
			working := dial(t, s, post("hold"))
			<-held
			oldest := dial(t, s, stall)
			if name == "idle" {
				oldest.expect(t, "200 a")
			}
			eventually(t, "one has stalled", func() bool { return s.conns.longestStalled() != nil })
			younger := dial(t, s, head(2)+"o")

			dial(t, s, post("new")).expect(t, "200 new")
			oldest.expectDropped(t)
			fmt.Fprint(younger, "k")
			younger.expect(t, "200 ok")
			close(release)
			working.expect(t, "200 hold")
		})
	}
}

func TestNewcomerWaitsWhileEveryConnectionWorks(t *testing.T) {
	t.Parallel()
	handler, held, release := holding()
	s := serve(t, Options{MaxConnections: 1}, handler)
	working := dial(t, s, post("hold"))
	<-held
	newcomer := dial(t, s, post("new"))
	close(release)
	working.expect(t, "200 hold")
	newcomer.expect(t, "200 new")
}

func TestShutdownFinishesWorkAndDropsTheStalled(t *testing.T) {
	t.Parallel()
	handler, held, release := holding()
	s := serve(t, Options{}, handler)
	stalled := dial(t, s, head(9)+"half")
	working := dial(t, s, post("hold"))
	<-held
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	done := make(chan error)
	go func() { done <- s.Shutdown(ctx) }()
	stalled.expectDropped(t)
	close(release)
	working.expect(t, "200 hold")
	must.Succeed(t, <-done)
}

func TestCertificatesChangeWithoutARestart(t *testing.T) {
	t.Parallel()
	first, second, clientCert := certtest.New(t), certtest.New(t), certtest.New(t)
	var current atomic.Pointer[tls.Config]
	current.Store(&tls.Config{Certificates: first.Pairs})
	s := serve(t, Options{TLS: current.Load}, func(w http.ResponseWriter, r *http.Request) {
		Reply(w, http.StatusOK, "", fmt.Append(nil, len(r.TLS.VerifiedChains)))
	})
	works := func(cfg *tls.Config) bool {
		answer, err := NewClient(cfg, 1).Get("https://" + s.Addr().String())
		return err == nil && answer.Body.Close() == nil
	}
	if !works(&tls.Config{RootCAs: first.Pool}) || works(nil) {
		t.Error("the first certificate is not the one served, or is not verified")
	}
	current.Store(&tls.Config{Certificates: second.Pairs, ClientCAs: clientCert.Pool, ClientAuth: tls.RequireAndVerifyClientCert})
	if !works(&tls.Config{RootCAs: second.Pool, Certificates: clientCert.Pairs}) || works(&tls.Config{RootCAs: second.Pool}) {
		t.Error("the second configuration is not in force")
	}
}

func TestAHeadOfEndlessLinesIsCutOff(t *testing.T) {
	t.Parallel()
	cert := certtest.New(t)
	handler, _, _ := holding()
	endless := "POST / HTTP/1.1\r\n" + strings.Repeat("a:\r\n", 2*maxHeadLines)
	dial(t, serve(t, Options{}, handler), endless).expect(t, "400")

	s := serve(t, Options{TLS: func() *tls.Config { return &tls.Config{Certificates: cert.Pairs} }}, handler)
	secure := tls.Client(dial(t, s, ""), &tls.Config{RootCAs: cert.Pool, ServerName: "127.0.0.1"})
	c, lines := client{secure, bufio.NewReader(secure)}, strings.Repeat("\n", 50*maxHeadLines)
	fmt.Fprint(c, post(lines))
	c.expect(t, "200 "+lines)
	fmt.Fprint(c, endless)
	c.expect(t, "400")

	dial(t, s, post("in the clear")).expect(t, "400 This port takes HTTPS, not HTTP")
}

func TestClient(t *testing.T) {
	t.Parallel()
	s := serve(t, Options{}, func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Location", "/elsewhere")
		w.Header().Set("Seen", r.URL.Path+r.Header.Get("Accept-Encoding"))
		if r.URL.Path == "/huge" {
			w.Header().Set("Filler", strings.Repeat("x", 2*maxResponseHeader))
		}
		Reply(w, http.StatusTemporaryRedirect, "", nil)
	})
	c := NewClient(nil, 4)
	for range 3 {
		answer, err := c.Get("http://" + s.Addr().String() + "/asked")
		must.Succeed(t, err)
		answer.Body.Close()
		if seen := answer.Header.Get("Seen"); seen != "/asked" {
			t.Errorf("the server saw %q, want no redirect and no compression", seen)
		}
	}
	if n := len(s.conns.all()); n != 1 {
		t.Errorf("%d connections for requests in turn", n)
	}
	if answer, err := c.Get("http://" + s.Addr().String() + "/huge"); err == nil {
		answer.Body.Close()
		t.Error("huge headers were read")
	}
}
