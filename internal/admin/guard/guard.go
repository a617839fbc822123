// Package guard decides who may use the operators' listener, and under what name.
//
// With tokens, whoever has one gets in. Without any the listener is on loopback,
// and whoever is on the machine gets in, but not a site that is open in their
// browser: it cannot act (Sec-Fetch-Site and Origin), read (no CORS, and no
// name that DNS could turn to loopback) or frame a page.
//
// # Failure rules
//
// A refused request reaches no handler, and its answer holds nothing of the
// gateway's state.
package guard

import (
	"context"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
	"github.com/pagebridge/pagebridge/internal/platform/sleep"
)

// policy allows the console's own files and forms, and nothing inline.
const policy = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'self'; frame-ancestors 'none'"

// The reasons for which a request is kept out.
var (
	ErrNoToken    = api.Errorf(http.StatusUnauthorized, "the admin token is missing or wrong")
	ErrTooMany    = api.Errorf(http.StatusTooManyRequests, "too many wrong tokens have come from this address; try again in a few seconds")
	errViewer     = api.Errorf(http.StatusForbidden, "a viewer may look, but not act")
	errNotLocal   = api.Errorf(http.StatusForbidden, "without admin_token, the Host must be localhost or a loopback address")
	errNotOnHost  = api.Errorf(http.StatusForbidden, "without admin_token, only those on the gateway's own machine get in")
	errOtherSites = api.Errorf(http.StatusForbidden, "the request came from another site, or through a proxy that changes the Host")
)

// Refuser writes the answer to a request that is kept out.
type Refuser func(http.ResponseWriter, *http.Request, *api.Error)

// Guard wraps handlers in its checks.
type Guard struct {
	operators func() []config.Operator
	log       *slog.Logger
	throttle  throttle
}

// New returns a guard that admits the operators that a function lists at the time.
func New(operators func() []config.Operator, log *slog.Logger) *Guard {
	return &Guard{operators: operators, log: log}
}

// Open reports whether no token is needed.
func (g *Guard) Open() bool { return len(g.operators()) == 0 }

// Isolate keeps other sites from using a browser against next.
func (g *Guard) Isolate(next http.Handler, refuse Refuser) http.Handler {
	origins := http.NewCrossOriginProtection()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", policy)
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("Cross-Origin-Opener-Policy", "same-origin")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "same-origin") // no-referrer would make a form's Origin "null"
		h.Set("Cache-Control", "no-store")
		switch {
		case g.Open() && !local(r.Host):
			refuse(w, r, errNotLocal)
		case g.Open() && !httpd.Source(r).IsLoopback():
			refuse(w, r, errNotOnHost)
		case origins.Check(r) != nil && !portDropped(r):
			refuse(w, r, errOtherSites)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// portDropped reports whether a request's Origin differs from its Host only by a
// port that a trusted proxy has left out, as nginx's $host does. It matters only
// over plain HTTP, where browsers send no Sec-Fetch-Site.
func portDropped(r *http.Request) bool {
	origin, err := url.Parse(r.Header.Get("Origin"))
	return err == nil && httpd.Proxied(r) && r.Header.Get("Sec-Fetch-Site") == "" && strings.TrimSuffix(origin.Host, ":"+origin.Port()) == r.Host
}

type operatorKey struct{}

// Authenticate lets through the requests that have a token or a session, or need
// neither. Those of a viewer must not act.
func (g *Guard) Authenticate(next http.Handler, refuse Refuser) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		who, err := g.identify(r)
		if err != nil {
			Challenge(w, err)
			refuse(w, r, err)
			return
		}
		r = r.WithContext(context.WithValue(r.Context(), operatorKey{}, who))
		if who.Role == config.RoleViewer && r.Method != http.MethodGet && r.Method != http.MethodHead {
			refuse(w, r, errViewer)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// Operator returns whom [Guard.Authenticate] has admitted, or else the zero value.
func Operator(r *http.Request) config.Operator {
	who, _ := r.Context().Value(operatorKey{}).(config.Operator)
	return who
}

func (g *Guard) identify(r *http.Request) (config.Operator, *api.Error) {
	if g.Open() {
		return config.Operator{Name: config.LocalName, Role: config.RoleOperator}, nil
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") { // a proxy may have asked for a password of its own
		token = ""
	}
	session := sessionOf(r)
	if token = strings.TrimSpace(token); token == "" && session == "" {
		return config.Operator{}, ErrNoToken
	}
	return g.find(r, func(o config.Operator) bool { return o.Token.Equal(token) || holds(session, o.Token, time.Now()) })
}

// find returns the operator whom a request proves itself to be. A session counts
// as an attempt too, since one can be made from a guess at a token.
func (g *Guard) find(r *http.Request, proves func(config.Operator) bool) (who config.Operator, err *api.Error) {
	for _, o := range g.operators() {
		if proves(o) {
			who = o
		}
	}
	source := httpd.Source(r)
	wait, ok := g.throttle.attempt(source, who.Name != "", time.Now())
	if !ok || !sleep.For(r.Context(), wait) {
		return config.Operator{}, ErrTooMany
	}
	if who.Name == "" {
		g.log.Warn("a wrong admin token or session was given", "from", source)
		return who, ErrNoToken
	}
	return who, nil
}

// Challenge adds the header that must go with the status of an error.
func Challenge(w http.ResponseWriter, err *api.Error) {
	if err.Status == http.StatusTooManyRequests {
		w.Header().Set("Retry-After", "3")
	} else {
		w.Header().Set("WWW-Authenticate", `Bearer realm="Pagebridge"`)
	}
}

// local reports whether a Host header names this machine without help from DNS.
// No browser leaves the header out, but health checks in HTTP/1.0 do.
func local(host string) bool {
	name := (&url.URL{Host: host}).Hostname()
	ip, err := netip.ParseAddr(name)
	return host == "" || strings.EqualFold(name, "localhost") || err == nil && ip.IsLoopback()
}
