package httpd

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptrace"
	"sync/atomic"
	"time"
)

const (
	connectTimeout    = 10 * time.Second
	maxResponseHeader = 64 << 10

	// clientIdleTimeout is well under the half minute after which the strictest
	// firewalls forget a connection.
	clientIdleTimeout = 10 * time.Second
)

// ClientMaker is [NewClient], or what a simulation puts in its place.
type ClientMaker func(tlsConfig *tls.Config, maxConns int) *http.Client

// NewClient returns a client for up to maxConns requests at a time to each
// host, with the system's roots if tlsConfig is nil.
//
// It returns a redirect as the answer, since following one would post a page to
// a URL that nobody configured. It asks for no compression and undoes none.
// HTTP_PROXY, HTTPS_PROXY and NO_PROXY apply, but never to loopback. A request's
// context is its only overall time limit. A POST of which any byte has been
// written is never sent again; see [ErrDeadConnection].
func NewClient(tlsConfig *tls.Config, maxConns int) *http.Client {
	var protocols http.Protocols
	protocols.SetHTTP1(true)
	return &http.Client{
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport: transport{&http.Transport{
			Protocols:              &protocols,
			Proxy:                  http.ProxyFromEnvironment,
			DialContext:            (&net.Dialer{Timeout: connectTimeout}).DialContext,
			TLSClientConfig:        tlsConfig.Clone(),
			TLSHandshakeTimeout:    connectTimeout,
			MaxIdleConnsPerHost:    maxConns,
			IdleConnTimeout:        clientIdleTimeout,
			MaxResponseHeaderBytes: maxResponseHeader,
			DisableCompression:     true,
		}},
	}
}

// ErrDeadConnection is wrapped by the error of a request that went out on a
// connection kept from an earlier one, and failed before the first byte of an
// answer. Most often a firewall has forgotten the connection, but the peer may
// have the request all the same. The other idle connections have been dropped,
// so it is worth repeating the request at once.
var ErrDeadConnection = errors.New("a connection that had been idle was dead")

// transport drops its idle connections when one proves dead, and says which
// setting would mend a failure of TLS.
type transport struct{ *http.Transport }

func (t transport) RoundTrip(request *http.Request) (*http.Response, error) {
	var reused, answered, handshakeFailed atomic.Bool
	ctx := httptrace.WithClientTrace(request.Context(), &httptrace.ClientTrace{
		// net/http asks again if its first connection died with nothing written.
		GetConn:              func(string) { reused.Store(false) },
		GotConn:              func(conn httptrace.GotConnInfo) { reused.Store(conn.Reused) },
		GotFirstResponseByte: func() { answered.Store(true) },
		TLSHandshakeDone:     func(_ tls.ConnectionState, err error) { handshakeFailed.Store(err != nil) },
	})
	response, err := t.Transport.RoundTrip(request.WithContext(ctx))
	switch {
	case err == nil:
		return response, nil
	case reused.Load() && !answered.Load():
		// Silence counts too, since some firewalls drop what they do not know.
		t.CloseIdleConnections()
		if ctx.Err() == nil {
			err = fmt.Errorf("%w: %w", ErrDeadConnection, err)
		}
		return nil, err
	default:
		return nil, adviseClient(err, t.TLSClientConfig, handshakeFailed.Load())
	}
}
