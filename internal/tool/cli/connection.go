package cli

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"os"
	"strings"
	"sync/atomic"
	"time"
	"unicode"

	"github.com/spf13/cobra"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/pagebridge/pagebridge/internal/admin/api"
)

const (
	defaultURL    = "http://127.0.0.1:8081"
	urlVariable   = "BRIDGE_ADMIN"
	tokenVariable = "BRIDGE_ADMIN_TOKEN"

	// patience leaves a link the time to answer a cancellation.
	patience = 30 * time.Second
)

// connection holds the flags that say how to reach a gateway. The token is not
// among them, since every user of a machine can read a command line.
type connection struct {
	url, tokenFile, ca, cert, key string
}

// operate makes cmd a command that talks to a gateway.
func operate(cmd *cobra.Command, run func(ctx context.Context, client *api.Client, args []string) error) *connection {
	c, flags := &connection{}, cmd.Flags()
	flags.StringVar(&c.url, "admin", "", "the `URL` of the gateway's admin_listen (default $"+urlVariable+", or "+defaultURL+")")
	flags.StringVar(&c.tokenFile, "token-file", "", "a `FILE` that holds your token, or the admin_token (default $"+tokenVariable+")")
	flags.StringVar(&c.ca, "ca", "", "a PEM `FILE` with the authority of the gateway's certificate")
	flags.StringVar(&c.cert, "cert", "", "a PEM `FILE` with a client certificate")
	flags.StringVar(&c.key, "key", "", "a PEM `FILE` with its key")
	cmd.MarkFlagsRequiredTogether("cert", "key")
	cmd.ValidArgsFunction = cobra.NoFileCompletions
	if flags.Lookup("link") != nil {
		_ = cmd.RegisterFlagCompletionFunc("link", c.completeLinks)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		client, err := c.client()
		if err != nil {
			return exitError{err, exitUsage}
		}
		defer client.HTTP.CloseIdleConnections()
		return explain(run(cmd.Context(), client, args))
	}
	return c
}

func (c *connection) client() (*api.Client, error) {
	address := strings.TrimSpace(cmp.Or(c.url, os.Getenv(urlVariable), defaultURL))
	if !strings.Contains(address, "://") { // as admin_listen has it
		address = "http://" + address
	}
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || u.User != nil || u.RawQuery+u.Fragment != "" {
		return nil, errors.New("--admin or " + urlVariable + " must be a URL such as " + defaultURL + ", without a password or a query")
	}
	token, err := c.token()
	if err != nil {
		return nil, err
	}
	secure, err := c.tls()
	if err != nil {
		return nil, err
	}
	return &api.Client{URL: strings.TrimRight(u.String(), "/"), Token: token, HTTP: &http.Client{
		Timeout:       patience,
		Transport:     &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: secure},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}, nil
}

func (c *connection) token() (string, error) {
	token := os.Getenv(tokenVariable)
	if c.tokenFile != "" {
		data, err := readText(c.tokenFile)
		if err != nil {
			return "", fmt.Errorf("--token-file: %w", err)
		}
		token = string(data)
	}
	if token = strings.TrimSpace(token); strings.ContainsFunc(token, unicode.IsControl) {
		return "", errors.New("the token must be one line of text")
	}
	return token, nil
}

func (c *connection) tls() (*tls.Config, error) {
	secure := &tls.Config{}
	if c.ca != "" {
		pem, err := readText(c.ca)
		if err != nil {
			return nil, fmt.Errorf("--ca: %w", err)
		}
		if secure.RootCAs = x509.NewCertPool(); !secure.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("--ca: %s holds no certificate in PEM", c.ca)
		}
	}
	if c.cert != "" {
		cert, certErr := readText(c.cert)
		key, keyErr := readText(c.key)
		pair, err := tls.X509KeyPair(cert, key)
		if err = cmp.Or(certErr, keyErr, err); err != nil {
			return nil, fmt.Errorf("--cert and --key: %w", err)
		}
		secure.Certificates = []tls.Certificate{pair}
	}
	return secure, nil
}

// readText reads a file that may have a byte order mark, or be in UTF-16.
func readText(path string) ([]byte, error) {
	data, err := os.ReadFile(path)
	if err == nil {
		data, _, err = transform.Bytes(utf.BOMOverride(transform.Nop), data)
	}
	return data, err
}

// change runs a request that acts. If it fails after the gateway may have acted,
// the error says so.
func change[T any](ctx context.Context, request func(context.Context) (*T, error)) (*T, error) {
	var connected atomic.Bool
	result, err := request(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GotConn: func(httptrace.GotConnInfo) { connected.Store(true) },
	}))
	refusal, refused := errors.AsType[*api.Error](err)
	if err == nil || !connected.Load() || refused && refusal.Status < http.StatusInternalServerError {
		return result, err
	}
	return nil, exitError{fmt.Errorf("%w\nIt may have been done all the same. The command is safe to repeat", err), exitUnknown}
}
