package httpd

import (
	"crypto/tls"
	"net"
	"net/http"
	"time"
)

const (
	connectTimeout    = 10 * time.Second
	maxResponseHeader = 64 << 10
	clientIdleTimeout = 30 * time.Second
)

// ClientMaker is [NewClient], or what a simulation puts in its place.
type ClientMaker func(tlsConfig *tls.Config, maxConns int) *http.Client

// NewClient returns a client for up to maxConns requests at a time to each
// host, with the system's roots if tlsConfig is nil.
//
// It returns a redirect as the answer, since following one would post a page to
// a URL that nobody configured. It asks for no compression, so a limit on the
// answer's size is one on memory. HTTP_PROXY, HTTPS_PROXY and NO_PROXY apply,
// but never to loopback. A request's context is its only overall time limit.
func NewClient(tlsConfig *tls.Config, maxConns int) *http.Client {
	var protocols http.Protocols
	protocols.SetHTTP1(true)
	return &http.Client{
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport: &http.Transport{
			Protocols:              &protocols,
			Proxy:                  http.ProxyFromEnvironment,
			DialContext:            (&net.Dialer{Timeout: connectTimeout}).DialContext,
			TLSClientConfig:        tlsConfig.Clone(),
			TLSHandshakeTimeout:    connectTimeout,
			MaxIdleConnsPerHost:    maxConns,
			IdleConnTimeout:        clientIdleTimeout,
			MaxResponseHeaderBytes: maxResponseHeader,
			DisableCompression:     true,
		},
	}
}
