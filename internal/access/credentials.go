package access

import (
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
)

// Credentials are what a request says about its sender outside its body. A TLS
// client certificate is not among them: it opens the listener and names nobody.
type Credentials struct {
	Username string
	Password config.Secret
	// Source is the peer of the connection, or the client that a trusted proxy names.
	Source netip.Addr

	unreadable bool // there is an Authorization header, and it is not Basic
}

func (c Credentials) given() bool { return c.Username != "" || c.Password != "" || c.unreadable }

// FromRequest reads HTTP Basic or, without it, the query parameters that Kannel
// (username, password) and NowSMS (user, password) take.
func FromRequest(r *http.Request) Credentials {
	c := Credentials{Source: httpd.Source(r)}

	// Some clients send Basic with nothing in it when they have no credentials.
	username, password, readable := r.BasicAuth()
	if username == "" && password == "" {
		c.unreadable = !readable && r.Header.Get("Authorization") != ""
		username, password = fromQuery(r.URL.RawQuery)
	}
	c.Username, c.Password = username, config.Secret(password)
	return c
}

// fromQuery keeps a value that is not properly escaped as it is, where
// [url.ParseQuery] would drop it and so hide that there was a password.
func fromQuery(query string) (username, password string) {
	for pair := range strings.SplitSeq(query, "&") {
		name, value, _ := strings.Cut(pair, "=")
		if unescaped, err := url.QueryUnescape(value); err == nil {
			value = unescaped
		}
		switch strings.ToLower(name) {
		case "username", "user":
			username = value
		case "password":
			password = value
		}
	}
	return username, password
}
