// Package guard decides who may use the operators' listener.
//
// With a token, whoever has it gets in. Without one the listener is on loopback,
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
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/internal/config"
)

// policy allows the console's own files and forms, and nothing inline.
const policy = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; connect-src 'self'; " +
	"form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// Guard wraps handlers in its checks.
type Guard struct {
	// Token returns the token in force, which may be empty.
	Token func() config.Secret
	// Refuse writes the answer to a request that is kept out.
	Refuse func(w http.ResponseWriter, status int, reason string)
}

// Isolate keeps other sites from using a browser against next.
func (g Guard) Isolate(next http.Handler) http.Handler {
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
		case g.Token() == "" && !local(r.Host):
			g.Refuse(w, http.StatusForbidden, "without admin_token, the Host must be localhost or a loopback address")
		case origins.Check(r) != nil:
			g.Refuse(w, http.StatusForbidden, "the request came from another site")
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// Authenticate lets through the requests that [Guard.Admits].
func (g Guard) Authenticate(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !g.Admits(r) {
			Challenge(w)
			g.Refuse(w, http.StatusUnauthorized, "the admin token is missing or wrong")
			return
		}
		next.ServeHTTP(w, r)
	})
}

// Admits reports whether a request has the token or a session, or needs neither.
func (g Guard) Admits(r *http.Request) bool {
	token := g.Token()
	scheme, given, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	return token == "" || strings.EqualFold(scheme, "Bearer") && token.Equal(strings.TrimSpace(given)) || inSession(r, token, time.Now())
}

// Challenge adds the header that must go with status 401.
func Challenge(w http.ResponseWriter) {
	w.Header().Set("WWW-Authenticate", `Bearer realm="Pagebridge"`)
}

// local reports whether a Host header names this machine without help from DNS.
// No browser leaves the header out, but health checks in HTTP/1.0 do.
func local(host string) bool {
	name := (&url.URL{Host: host}).Hostname()
	ip, err := netip.ParseAddr(name)
	return host == "" || strings.EqualFold(name, "localhost") || err == nil && ip.IsLoopback()
}
