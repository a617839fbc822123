package httpd

import (
	"context"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/pagebridge/pagebridge/internal/testing/must"
)

func postTo(ctx context.Context, client *http.Client, url string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, url, strings.NewReader("page"))
	if err != nil {
		return err
	}
	response, err := client.Do(request)
	if err != nil {
		return err
	}
	return response.Body.Close()
}

// forgetfulPeer fills a client's pool with eight connections. From then on it
// hands a request on one of them to forgotten, and answers those on any other.
func forgetfulPeer(t *testing.T, forgotten http.HandlerFunc) (client *http.Client, url string) {
	t.Helper()
	const pool = 8
	var known sync.Map
	var arrived atomic.Int64
	full := make(chan struct{})
	peer := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		if _, old := known.Load(r.RemoteAddr); old {
			forgotten(w, r)
		} else if n := arrived.Add(1); n <= pool {
			known.Store(r.RemoteAddr, true)
			if n == pool {
				close(full)
			}
			<-full
		}
	}))
	t.Cleanup(peer.Close)
	client = NewClient(nil, pool)
	var filling sync.WaitGroup
	for range pool {
		filling.Go(func() {
			if err := postTo(t.Context(), client, peer.URL); err != nil {
				t.Error(err)
			}
		})
	}
	filling.Wait()
	return client, peer.URL
}

// hangUp returns a handler that writes some bytes and resets the connection.
func hangUp(written string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		conn, _, _ := http.NewResponseController(w).Hijack()
		if written == "" {
			_ = conn.(*net.TCPConn).SetLinger(0)
		}
		_, _ = io.WriteString(conn, written)
		_ = conn.Close()
	}
}

func TestOneDeadConnectionEmptiesThePool(t *testing.T) {
	t.Parallel()
	var resets atomic.Int64
	client, url := forgetfulPeer(t, func(w http.ResponseWriter, r *http.Request) {
		resets.Add(1)
		hangUp("")(w, r)
	})
	if err := postTo(t.Context(), client, url); !errors.Is(err, ErrDeadConnection) {
		t.Fatalf("got %v, want a dead connection", err)
	}
	must.Succeed(t, postTo(t.Context(), client, url))
	if n := resets.Load(); n != 1 {
		t.Errorf("%d requests went to dead connections, want 1", n)
	}
}

func TestOneSilentConnectionEmptiesThePool(t *testing.T) {
	t.Parallel()
	ctx, giveUp := context.WithCancel(t.Context())
	defer giveUp()
	client, url := forgetfulPeer(t, func(w http.ResponseWriter, r *http.Request) {
		if ctx.Err() != nil {
			hangUp("")(w, r)
			return
		}
		giveUp()
		<-r.Context().Done()
	})
	if err := postTo(ctx, client, url); !errors.Is(err, context.Canceled) || errors.Is(err, ErrDeadConnection) {
		t.Fatalf("got %v, want only the context's error", err)
	}
	must.Succeed(t, postTo(t.Context(), client, url))
}

func TestOtherFailuresAreNotDeadConnections(t *testing.T) {
	t.Parallel()
	client, halfAnswering := forgetfulPeer(t, hangUp("HTTP/1.1 2"))
	resetting := httptest.NewServer(hangUp(""))
	defer resetting.Close()
	for name, url := range map[string]string{"an answer that breaks off": halfAnswering, "a new connection": resetting.URL} {
		if err := postTo(t.Context(), client, url); err == nil || errors.Is(err, ErrDeadConnection) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
