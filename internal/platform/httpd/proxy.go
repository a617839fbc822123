package httpd

import (
	"context"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

type proxiedKey struct{}

// BehindProxies gives next each request as its client made it, if it comes from
// one of the proxies that are trusted at the time: RemoteAddr is taken from
// X-Forwarded-For, and Host from X-Forwarded-Host. Anyone else's headers are ignored.
func BehindProxies(trusted func() []netip.Prefix, next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		proxies := trusted()
		isProxy := func(addr netip.Addr) bool {
			return slices.ContainsFunc(proxies, func(p netip.Prefix) bool { return p.Contains(addr) })
		}
		if len(proxies) == 0 || !isProxy(Source(r)) {
			next.ServeHTTP(w, r)
			return
		}
		r = r.WithContext(context.WithValue(r.Context(), proxiedKey{}, true))
		// Each proxy appends its peer, so whatever comes before the last address
		// that is not a proxy's may have been written by the client.
		for _, hop := range slices.Backward(list(r, "X-Forwarded-For")) {
			client := parseSource(hop)
			if r.RemoteAddr = netip.AddrPortFrom(client, 0).String(); !isProxy(client) {
				break
			}
		}
		if hosts := list(r, "X-Forwarded-Host"); len(hosts) > 0 {
			r.Host = hosts[len(hosts)-1]
		}
		next.ServeHTTP(w, r)
	})
}

// list returns the items of a header that may be repeated, or hold several.
func list(r *http.Request, name string) (items []string) {
	for _, line := range r.Header.Values(name) {
		for item := range strings.SplitSeq(line, ",") {
			items = append(items, strings.TrimSpace(item))
		}
	}
	return items
}

// Source returns the client's address. It is invalid, and so within no network,
// if a proxy gave something else in its place.
func Source(r *http.Request) netip.Addr { return parseSource(r.RemoteAddr) }

// parseSource takes an address with a port or without.
func parseSource(text string) netip.Addr {
	addr, _ := netip.ParseAddr(strings.Trim(text, "[]"))
	if withPort, err := netip.ParseAddrPort(text); err == nil {
		addr = withPort.Addr()
	}
	return addr.Unmap().WithZone("")
}

// Proxied reports whether a request came through a trusted proxy.
func Proxied(r *http.Request) bool { return r.Context().Value(proxiedKey{}) != nil }

// Secure reports whether the client uses HTTPS, to the gateway or to a trusted proxy.
func Secure(r *http.Request) bool {
	if schemes := list(r, "X-Forwarded-Proto"); Proxied(r) && len(schemes) > 0 {
		return strings.EqualFold(schemes[0], "https")
	}
	return r.TLS != nil
}
