package config

import (
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// require reports whether a key has a value, and records a mistake if not.
func (l *loader) require(k key, present bool) bool {
	switch {
	case present:
	case l.given(k):
		l.fail(k, "must not be empty")
	default:
		l.fail(k, "is required")
	}
	return present
}

// forbid records a mistake for each of the named keys that is given.
func (l *loader) forbid(k key, why string, names ...string) {
	for _, name := range names {
		if l.given(k.sub(name)) {
			l.fail(k.sub(name), "%s", why)
		}
	}
}

func within[T int | Size](l *loader, k key, value, low, high T) {
	if value < low || value > high {
		l.fail(k, "must be from %v to %v", low, high)
	}
}

func (l *loader) positive(k key, d time.Duration) {
	if d <= 0 {
		l.fail(k, "must be more than zero")
	}
}

// retry lets a bound that is left out give way to the one that is given.
func (l *loader) retry(k key, r *Retry) {
	l.positive(k.sub("min"), r.Min)
	l.positive(k.sub("max"), r.Max)
	switch {
	case r.Min <= r.Max:
	case !l.given(k.sub("max")):
		r.Max = r.Min
	case !l.given(k.sub("min")):
		r.Min = r.Max
	default:
		l.fail(k.sub("max"), "must not be less than min")
	}
}

// claim is a value that only one key of its kind may have.
type claim struct{ kind, value string }

func (l *loader) unique(k key, kind, value string) {
	if value == "" {
		return
	}
	c := claim{kind, strings.ToLower(value)}
	if first, taken := l.owners[c]; taken {
		l.fail(k, "this %s is already used on line %d", kind, l.line(first))
		return
	}
	l.owners[c] = k
}

// sources checks that no source address could be taken for two senders.
func (l *loader) sources(k key, kind string, prefixes []netip.Prefix) {
	for i, prefix := range prefixes {
		if prefix.IsValid() {
			l.unique(k.item(i), kind, prefix.String())
		}
	}
}

// Names become NATS subject tokens and metric labels as they are.
var validName = regexp.MustCompile(`^[A-Za-z0-9_-]{1,64}$`)

func (l *loader) name(k key, kind, name string) {
	if l.require(k, name != "") && !validName.MatchString(name) {
		l.fail(k, "must be 1 to 64 letters (A to Z), digits, _ or -")
	}
	l.unique(k, kind+" name", name)
}

// linkName checks a reference to a link.
func (l *loader) linkName(k key, name string, c *Config) {
	if len(c.Links) == 0 || c.Link(name) != nil {
		return
	}
	var names []string
	for i := range min(len(c.Links), maxSuggestions) {
		names = append(names, c.Links[i].Name)
	}
	if meant := nearest(name, names); meant != "" && validName.MatchString(meant) {
		l.fail(k, "there is no link named %q; did you mean %q?", name, meant)
	} else {
		l.fail(k, "there is no link named %q", name)
	}
}

const maxSuggestions = 100

// listener checks an address to listen on, and returns its host.
func (l *loader) listener(k key, address string) (host string, ok bool) {
	host, port, err := net.SplitHostPort(address)
	number, portErr := strconv.ParseUint(port, 10, 16)
	if err != nil || portErr != nil || strings.ContainsAny(host, "/@ ") {
		l.fail(k, "must be a host and a port, such as 127.0.0.1:8080, or :8080 for every interface")
		return "", false
	}
	if number != 0 {
		l.unique(k, "address", address)
	}
	return host, true
}

func isLoopback(host string) bool {
	addr, err := netip.ParseAddr(host)
	return err == nil && addr.IsLoopback() || strings.EqualFold(host, "localhost")
}

func isWildcard(host string) bool {
	addr, err := netip.ParseAddr(host)
	return err == nil && addr.IsUnspecified() || host == ""
}

// url returns a URL with one of the schemes, or nil after recording a mistake.
func (l *loader) url(k key, text string, schemes ...string) *url.URL {
	u, err := url.Parse(text)
	switch {
	case err == nil && u.User != nil:
		l.fail(k, "must not hold a user name or password: a URL appears in logs")
	case err != nil || !slices.Contains(schemes, u.Scheme) || u.Hostname() == "":
		l.fail(k, "must be a URL with a host that starts with %s://", strings.Join(schemes, ":// or "))
	case strings.ContainsFunc(text, unicode.IsSpace) || strings.Contains(text, "#"):
		l.fail(k, "must not hold white space or #")
	case !validPort(u.Port()):
		l.fail(k, "must have a port from 1 to 65535")
	default:
		return u
	}
	return nil
}

func validPort(port string) bool {
	n, err := strconv.ParseUint(port, 10, 16)
	return port == "" || err == nil && n > 0
}

func (l *loader) httpURL(k key, text string) *url.URL { return l.url(k, text, "http", "https") }

// baseURL checks a URL that others are built on or matched against.
func (l *loader) baseURL(k key, text string) {
	if l.httpURL(k, text) != nil && strings.Contains(text, "?") {
		l.fail(k, "must not have a query")
	}
}
