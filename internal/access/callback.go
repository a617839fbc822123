package access

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"slices"
	"strings"
	"unicode"

	"github.com/pagebridge/pagebridge/internal/config"
)

const maxURLLength = 2048

// Callback returns the URL to post to when an account asks for results at
// rawURL, or says why it may not. A path is resolved against the account's
// first callback. What is returned is what was checked, so post to that and not
// to rawURL. The error repeats neither credentials nor a query.
func Callback(a *config.Account, rawURL string) (string, error) {
	if rawURL != "" && rawURL == a.WCTPURL {
		return rawURL, nil
	}
	u, err := resolve(a, strings.TrimSpace(rawURL))
	if err != nil {
		return "", err
	}
	asked, err := locate(u)
	if err != nil {
		return "", err
	}
	if own, ok := configured(a.WCTPURL); ok && asked.under(own) && len(asked.path) == len(own.path) {
		return u.String(), nil
	}
	for _, callback := range a.Callbacks {
		if allowed, ok := configured(callback); ok && asked.under(allowed) {
			return u.String(), nil
		}
	}
	if len(a.Callbacks) == 0 {
		return "", fmt.Errorf("account %s has no callbacks, so nothing can be posted to %s", a.Name, asked.origin)
	}
	return "", fmt.Errorf("%s%s is not under any of the callbacks of account %s", asked.origin, u.EscapedPath(), a.Name)
}

// resolve returns an absolute URL without dot segments or fragment.
func resolve(a *config.Account, rawURL string) (*url.URL, error) {
	if len(rawURL) > maxURLLength {
		return nil, fmt.Errorf("the URL is longer than %d bytes", maxURLLength)
	}
	u, err := url.Parse(rawURL)
	if err != nil || rawURL == "" {
		return nil, errors.New("it is neither a URL nor a path")
	}
	base := u
	if !u.IsAbs() {
		if len(a.Callbacks) == 0 {
			return nil, fmt.Errorf("it is a path, and account %s has no callback to resolve it against", a.Name)
		}
		if base, err = url.Parse(a.Callbacks[0]); err != nil {
			return nil, fmt.Errorf("the first callback of account %s is not a URL", a.Name)
		}
	}
	u = base.ResolveReference(u)
	u.Fragment, u.RawFragment = "", ""
	u.RawQuery = strings.ReplaceAll(u.RawQuery, " ", "%20") // net/url leaves it, and it would end the request line
	return u, nil
}

// location is a URL in the form in which it is compared.
type location struct {
	origin string   // scheme, host and port
	path   []string // unescaped segments
}

func (l location) under(base location) bool {
	return l.origin == base.origin && len(l.path) >= len(base.path) && slices.Equal(l.path[:len(base.path)], base.path)
}

func configured(rawURL string) (location, bool) {
	u, err := url.Parse(rawURL)
	if err != nil {
		return location{}, false
	}
	l, err := locate(u.ResolveReference(u))
	return l, err == nil
}

var defaultPorts = map[string]string{"http": "80", "https": "443"}

func locate(u *url.URL) (location, error) {
	switch {
	case defaultPorts[u.Scheme] == "" || u.Hostname() == "":
		return location{}, errors.New("the URL must start with http:// or https:// and a host")
	case u.User != nil:
		return location{}, errors.New("the URL must not hold a user name or password")
	}
	l := location{origin: u.Scheme + "://" + net.JoinHostPort(lowerASCII(u.Hostname()), cmp.Or(u.Port(), defaultPorts[u.Scheme]))}
	for escaped := range strings.SplitSeq(u.EscapedPath(), "/") {
		segment, err := url.PathUnescape(escaped)
		if err != nil || ambiguous(segment) {
			return location{}, errors.New("the URL's path holds an escaped dot segment, slash or control character, or a backslash")
		}
		if segment != "" {
			l.path = append(l.path, segment)
		}
	}
	return l, nil
}

// ambiguous reports whether some server would take an unescaped segment for more
// than a name: by unescaping it again, or by dropping ";parameters" or spaces.
func ambiguous(segment string) bool {
	name, _, _ := strings.Cut(segment, ";")
	lower := lowerASCII(segment)
	return strings.Contains(name, ".") && strings.Trim(name, ". ") == "" ||
		strings.ContainsAny(segment, `/\`) || strings.ContainsFunc(segment, unicode.IsControl) ||
		slices.ContainsFunc([]string{"%2e", "%2f", "%5c", "%25"}, func(s string) bool { return strings.Contains(lower, s) })
}

// lowerASCII leaves other letters alone: some have an ASCII lower case, yet name
// another host.
func lowerASCII(s string) string {
	return strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII {
			return r
		}
		return unicode.ToLower(r)
	}, s)
}
