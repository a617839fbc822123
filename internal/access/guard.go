// Package access decides who a request is from and what that sender may do.
//
// A method that identifies a sender returns nil for "not authenticated" and
// never says why. Credentials that are given and wrong are final: the source
// address is asked only when there are none. Secrets are compared in constant
// time, and an unknown name costs the same comparison as a known one.
package access

import (
	"net/netip"
	"slices"
	"strings"

	"golang.org/x/time/rate"

	"github.com/pagebridge/pagebridge/internal/config"
)

// Guard applies one configuration. It is safe for concurrent use.
type Guard struct {
	cfg      *config.Config
	limiters map[string]*rate.Limiter // by account; none without a rate
}

// New returns the guard for a configuration. Accounts that previous, which may
// be nil, also knows keep what they have used of their rate.
func New(cfg *config.Config, previous *Guard) *Guard {
	g := &Guard{cfg: cfg, limiters: map[string]*rate.Limiter{}}
	for i := range cfg.Accounts {
		a := &cfg.Accounts[i]
		if a.Rate == 0 {
			continue
		}
		limiter := rate.NewLimiter(rate.Limit(a.Rate), a.Burst)
		if previous != nil && previous.limiters[a.Name] != nil {
			limiter = previous.limiters[a.Name]
			limiter.SetLimit(rate.Limit(a.Rate))
			limiter.SetBurst(a.Burst)
		}
		g.limiters[a.Name] = limiter
	}
	return g
}

// Allow counts one request against an account's rate, and reports whether it is
// within it.
func (g *Guard) Allow(a *config.Account) bool {
	limiter := g.limiters[a.Name]
	return limiter == nil || limiter.Allow()
}

// Account returns the account with the given name and password or, if there are
// none, the one whose allow_from covers the source most narrowly.
func (g *Guard) Account(c Credentials) *config.Account {
	if c.given() {
		return g.withPassword(c.Password.Reveal(), func(a *config.Account) bool { return a.Name == c.Username })
	}
	return narrowest(g.cfg.Accounts, c.Source, func(a *config.Account) []netip.Prefix { return a.AllowFrom })
}

// Sender returns the account behind a WCTP request: by its HTTP credentials,
// else by a senderID of the account (or its name) with its password as the
// securityCode, else by source.
func (g *Guard) Sender(c Credentials, senderID, securityCode string) *config.Account {
	if c.given() || securityCode == "" {
		return g.Account(c)
	}
	owns := func(a *config.Account) bool {
		return strings.EqualFold(a.Name, senderID) || matchesAny(a.SenderIDs, senderID)
	}
	if a := g.withPassword(securityCode, owns); a != nil {
		return a
	}
	// The code is wrong, unless there is no password for it to differ from: old
	// clients fill securityCode and miscInfo with whatever a carrier once wanted.
	a := g.Account(c)
	if a != nil && (a.Password == "" || a.Password.Equal(securityCode)) && !g.protected(owns, a) {
		return a
	}
	return nil
}

// TransientSender is like Sender for a transient client, whose password is in
// miscInfo. That is also free text, so one that is no password does not count
// against the source's own account. Beside another account's senderID it does: it
// is then most likely a slip for that one's password, and must not be passed on.
func (g *Guard) TransientSender(c Credentials, senderID, miscInfo string) *config.Account {
	if a := g.Sender(c, senderID, miscInfo); a != nil || c.given() {
		return a
	}
	a, named := g.Account(c), g.Named(senderID)
	if a != nil && named != nil && named != a && named.Password != "" && !a.Password.Equal(miscInfo) {
		return nil
	}
	return a
}

// protected reports whether an account with a password, other than except, is
// among those that match.
func (g *Guard) protected(match func(*config.Account) bool, except *config.Account) bool {
	for i := range g.cfg.Accounts {
		if a := &g.cfg.Accounts[i]; a != except && a.Password != "" && match(a) {
			return true
		}
	}
	return false
}

// Poller returns the account whose poller_id is pollerID, if the request proves
// to be from it in any of the ways that Sender takes.
func (g *Guard) Poller(c Credentials, pollerID, securityCode string) *config.Account {
	polls := func(a *config.Account) bool { return a.PollerID != "" && strings.EqualFold(a.PollerID, pollerID) }
	if !c.given() && securityCode != "" {
		if a := g.withPassword(securityCode, polls); a != nil {
			return a
		}
	}
	a := g.Account(c)
	if a == nil || !polls(a) || !c.given() && securityCode != "" && a.Password != "" {
		return nil
	}
	return a
}

// withPassword returns the first account that matches and has the password.
func (g *Guard) withPassword(password string, match func(*config.Account) bool) *config.Account {
	return authenticate(g.cfg.Accounts, password, func(a *config.Account) (config.Secret, bool) { return a.Password, match(a) })
}

// Link returns the link behind a request that answers no message: by its
// inbound credentials, over HTTP or as senderID and securityCode, else by source.
func (g *Guard) Link(c Credentials, senderID, securityCode string) *config.Link {
	named := false
	byName := func(username, password string) *config.Link {
		return authenticate(g.cfg.Links, password, func(l *config.Link) (config.Secret, bool) {
			match := l.Inbound.Username != "" && l.Inbound.Username == username
			named = named || match
			return l.Inbound.Password, match
		})
	}
	if c.given() {
		return byName(c.Username, c.Password.Reveal())
	}
	// Where senderID names no link it is a device, and the code is the device's.
	if securityCode != "" {
		if link := byName(senderID, securityCode); named {
			return link
		}
	}
	return narrowest(g.cfg.Links, c.Source, func(l *config.Link) []netip.Prefix { return l.Inbound.AllowFrom })
}

// authenticate returns the first candidate that matches and has the password.
func authenticate[T any](list []T, password string, candidate func(*T) (config.Secret, bool)) *T {
	var found *T
	compared := false
	for i := range list {
		if secret, match := candidate(&list[i]); match {
			if compared = true; secret.Equal(password) && found == nil {
				found = &list[i]
			}
		}
	}
	if !compared {
		config.Secret("").Equal(password)
	}
	return found
}

// narrowest returns the owner of the longest prefix that holds source.
func narrowest[T any](list []T, source netip.Addr, prefixes func(*T) []netip.Prefix) *T {
	var found *T
	bits := -1
	for i := range list {
		for _, prefix := range prefixes(&list[i]) {
			if prefix.Bits() > bits && prefix.Contains(source) {
				found, bits = &list[i], prefix.Bits()
			}
		}
	}
	return found
}

func matchesAny(patterns []config.Pattern, s string) bool {
	return slices.ContainsFunc(patterns, func(p config.Pattern) bool { return p.Match(s) })
}
