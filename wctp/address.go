package wctp

import (
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"unicode"
)

// An Address is a senderID, recipientID or sendResponsesToID taken apart (4.1):
//
//	[entity@][protocol:][//]domain[:port][/path]
type Address struct {
	Kind     AddressKind
	Entity   string // the device, user or application; all that follows "mailto:"
	Protocol string // in lower case; "" means HTTP
	Literal  bool   // the domain follows "//", and gets no "wctp." in front
	Domain   string // a host, a poller id or an alias, as written
	Port     int    // zero if not given
	Path     string // with its "/" and any query; "" means /wctp
}

// An AddressKind says what an address leads to.
type AddressKind int

// The kinds of address.
const (
	AddressHost    AddressKind = iota // a host to post to, or a poller (4.1.3)
	AddressAlias                      // a name without a dot, which a gateway must know (4.1.4)
	AddressDevice                     // a number and nothing else
	AddressForeign                    // mailto:, faxto: or phoneto: (4.1.8)
)

// ParseAddress takes an address apart. The error is an [*Error] with code 420.
func ParseAddress(s string) (Address, error) {
	s = strings.TrimSpace(s)
	if s == "" || strings.ContainsFunc(s, unicode.IsControl) {
		return Address{}, addressError("is empty or holds a control character")
	}
	if scheme, rest, ok := strings.Cut(s, ":"); ok {
		switch scheme = strings.ToLower(scheme); scheme {
		case "mailto", "faxto", "phoneto":
			return Address{Kind: AddressForeign, Protocol: scheme, Entity: rest}, nil
		}
	}
	entity, transport, hasEntity := strings.Cut(s, "@")
	switch {
	case !hasEntity && strings.Trim(s, "0123456789+-.() ") == "" && !isIP(s):
		return Address{Kind: AddressDevice, Entity: s}, nil
	case !hasEntity:
		entity, transport = "", s
	case strings.Contains(transport, "@"):
		return Address{}, addressError("has more than one @")
	case strings.Contains(entity, "//"):
		// As a URL it would name another host or protocol than it does in WCTP.
		return Address{}, addressError("has an @ inside a URL")
	}
	a := Address{Entity: entity}
	if isAlias(transport) {
		a.Kind, a.Domain = AddressAlias, transport
		return a, nil
	}
	if err := a.setTransport(transport); err != nil {
		return Address{}, err
	}
	return a, nil
}

// setTransport reads a transport address (4.1.1).
func (a *Address) setTransport(s string) error {
	// In "https:example.com" and "example.com:8080" only the port is a number.
	if before, after, ok := strings.Cut(s, ":"); ok && isProtocol(before) {
		if next, _, _ := strings.Cut(after, "/"); next == "" || strings.Trim(next, "0123456789") != "" {
			a.Protocol, s = strings.ToLower(before), after
		}
	}
	s, a.Literal = strings.CutPrefix(s, "//")
	if slash := strings.IndexByte(s, '/'); slash >= 0 {
		s, a.Path = s[:slash], s[slash:]
	}
	if colon := strings.LastIndexByte(s, ':'); colon > strings.LastIndexByte(s, ']') {
		port, err := strconv.ParseUint(s[colon+1:], 10, 16)
		if err != nil || port == 0 {
			return addressError("has a port that is not a number from 1 to 65535")
		}
		s, a.Port = s[:colon], int(port)
	}
	if !isDomain(s) && !isIP(s) {
		return addressError("has no valid domain")
	}
	a.Domain = s
	return nil
}

// URL returns where to post for the address, by the rules of 4.1.1 and Table 5:
// a domain gets "wctp." in front unless it has it, follows "//" or is an IP
// address. A name without a dot, as in "localhost:8080", is not a full domain and
// also stays as it is. The error is an [*Error] with code 420.
//
// The address is the sender's claim, so check the URL before posting to it. A
// poller's id looks like a host: only a gateway's own list tells them apart.
func (a Address) URL() (*url.URL, error) {
	if a.Kind != AddressHost {
		return nil, addressError("names no host")
	}
	scheme := a.Protocol
	switch scheme {
	case "", "wctp":
		scheme = "http"
	case "http", "https":
	default:
		return nil, addressError("has a protocol other than HTTP and HTTPS")
	}
	host := strings.ToLower(a.Domain)
	if !a.Literal && !isIP(host) && strings.Contains(host, ".") && !strings.HasPrefix(host, "wctp.") {
		host = "wctp." + host
	}
	if a.Port != 0 {
		host += ":" + strconv.Itoa(a.Port)
	}
	path := a.Path
	if path == "" {
		path = "/wctp"
	}
	u, err := url.Parse(scheme + "://" + host + path)
	if err != nil {
		return nil, addressError("has a path that is not valid in a URL")
	}
	return u, nil
}

func addressError(fault string) error {
	return &Error{Code: CodeInvalidAddress, Text: "the address " + fault}
}

// isAlias applies 4.1.4.4 and 4.1.4.5: a letter, and no part of a URL.
func isAlias(s string) bool {
	return !strings.ContainsAny(s, ".:/") && strings.ContainsFunc(s, unicode.IsLetter)
}

func isProtocol(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool { return !isASCIILetter(r) })
}

func isDomain(s string) bool {
	for label := range strings.SplitSeq(strings.TrimSuffix(s, "."), ".") {
		if label == "" || strings.ContainsFunc(label, func(r rune) bool {
			return !isASCIILetter(r) && (r < '0' || r > '9') && r != '-' && r != '_'
		}) {
			return false
		}
	}
	return strings.ContainsFunc(s, isASCIILetter)
}

// isIP reports whether s is an IP address as it stands in a URL.
func isIP(s string) bool {
	bracketed := len(s) > 2 && s[0] == '[' && s[len(s)-1] == ']'
	if bracketed {
		s = s[1 : len(s)-1]
	}
	ip, err := netip.ParseAddr(s)
	return err == nil && ip.Is6() == bracketed && ip.Zone() == ""
}

func isASCIILetter(r rune) bool { return r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' }
