package gatewaytest

import (
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/tool/sim/carrier"
	"github.com/pagebridge/pagebridge/internal/tool/sim/ppg"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/wctp"
)

// Peer is an HTTP server whose behaviour a test can change. Start peers before
// the gateway, so that they outlive it.
type Peer struct {
	URL      string
	normal   http.Handler
	override atomic.Pointer[http.HandlerFunc]
}

// NewPeer serves a handler.
func NewPeer(tb testing.TB, handler http.Handler) *Peer {
	tb.Helper()
	p := &Peer{normal: handler}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if override := p.override.Load(); override != nil {
			(*override)(w, r)
		} else {
			p.normal.ServeHTTP(w, r)
		}
	}))
	tb.Cleanup(func() {
		server.CloseClientConnections()
		server.Close()
	})
	p.URL = server.URL
	return p
}

// Misbehave has a handler answer in the peer's place, until Behave.
func (p *Peer) Misbehave(handler http.HandlerFunc) { p.override.Store(&handler) }

// Behave undoes Misbehave.
func (p *Peer) Behave() { p.override.Store(nil) }

// Normal returns the handler that answers while the peer behaves.
func (p *Peer) Normal() http.Handler { return p.normal }

// Unavailable answers as a proxy does when its server is down.
func Unavailable(w http.ResponseWriter, _ *http.Request) {
	httpd.Reply(w, http.StatusServiceUnavailable, "text/html", []byte("<html><body>Back soon</body></html>"))
}

// Hang reads the request, and never answers.
func Hang(_ http.ResponseWriter, r *http.Request) {
	_, _ = io.Copy(io.Discard, r.Body)
	<-r.Context().Done()
}

// Carrier is the simulated carrier.
type Carrier struct {
	*Peer
	Sim     *carrier.Carrier
	Pages   Inbox[carrier.Page]
	Updates Inbox[carrier.Update]
}

// NewCarrier starts a carrier. It sets OnPage and OnUpdate.
func NewCarrier(tb testing.TB, opts carrier.Options) *Carrier {
	tb.Helper()
	c := &Carrier{}
	opts.OnPage, opts.OnUpdate = c.Pages.Add, c.Updates.Add
	c.Sim = carrier.New(opts)
	tb.Cleanup(c.Sim.Close)
	c.Peer = NewPeer(tb, c.Sim)
	return c
}

// PPG is the simulated push proxy gateway.
type PPG struct {
	*Peer
	Pushes Inbox[ppg.Push]
}

// NewPPG starts a push proxy gateway. It sets OnPush.
func NewPPG(tb testing.TB, opts ppg.Options) *PPG {
	tb.Helper()
	p := &PPG{}
	opts.OnPush = p.Pushes.Add
	sim := ppg.New(opts)
	tb.Cleanup(sim.Close)
	p.Peer = NewPeer(tb, sim)
	return p
}

// Listener is an account's callback. On any path, it acknowledges what it gets
// in either protocol.
type Listener struct {
	*Peer
	Posts Inbox[Post]
}

// Post is a request that a Listener received.
type Post struct {
	Target string // the path and the query
	Header http.Header
	Body   []byte
}

// NewListener starts a callback.
func NewListener(tb testing.TB) *Listener {
	tb.Helper()
	l := &Listener{}
	l.Peer = NewPeer(tb, http.HandlerFunc(l.acknowledge))
	return l
}

func (l *Listener) acknowledge(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return
	}
	l.Posts.Add(Post{r.RequestURI, r.Header, body})
	if doc, err := wctp.Read(body, wctp.ReadOptions{}); err == nil {
		_ = doc.Answer(&wctp.Confirmation{Result: wctp.Success(wctp.CodeOK, "")}).Respond(w, wctp.WriteOptions{})
	} else if doc, err := pap.Read(body, pap.ReadOptions{}); err == nil {
		if n, ok := doc.Operation.(*pap.ResultNotification); ok {
			contentType, body, _ := doc.Reply(&pap.ResultNotificationResponse{PushID: n.PushID, Code: pap.CodeOK, Address: n.Address}).Marshal(pap.WriteOptions{})
			httpd.Reply(w, http.StatusAccepted, contentType, body)
		}
	}
}

// Result waits for the next post, which must be a valid result notification.
func (l *Listener) Result(tb testing.TB) *pap.ResultNotification {
	tb.Helper()
	post := l.Posts.Next(tb)
	return Is[*pap.ResultNotification](tb, ValidPAP(tb, post.Header.Get("Content-Type"), post.Body).Operation)
}

// WCTP waits for the next post, which must be valid WCTP.
func (l *Listener) WCTP(tb testing.TB) *wctp.Document {
	tb.Helper()
	return ValidWCTP(tb, l.Posts.Next(tb).Body)
}

// Is returns an operation of either protocol as the type that it must have.
func Is[T interface{ Name() string }](tb testing.TB, op interface{ Name() string }) T {
	tb.Helper()
	typed, ok := op.(T)
	if !ok {
		tb.Fatalf("got a %s (%+v), want a %s", op.Name(), op, typed.Name())
	}
	return typed
}
