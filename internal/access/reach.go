package access

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/internal/config"
)

// MayReach reports whether an account may send to a recipient, in its neutral
// form, over the link with a given name.
func MayReach(a *config.Account, link, recipient string) bool {
	return (len(a.Links) == 0 || slices.Contains(a.Links, link)) && MayAddress(a, recipient)
}

// MayAddress reports whether an account may name a recipient or a group.
func MayAddress(a *config.Account, name string) bool {
	return len(a.Recipients) == 0 || matchesAny(a.Recipients, name)
}

// Owner returns the account that a device's message to a WCTP address is for,
// or nil. An address that an account names in full comes first, then one whose
// part after the @ is its poller_id or alias (WCTP 4.1.4.5), then the sender_ids
// pattern that spells out most. A tie goes to the earlier account.
func (g *Guard) Owner(address string) *config.Account {
	if address == "" {
		return nil
	}
	if a := g.first(func(a *config.Account) bool { return names(a, address) || hasSenderID(a, address) }); a != nil {
		return a
	}
	if _, transport, ok := strings.Cut(address, "@"); ok && transport != "" {
		if a := g.first(func(a *config.Account) bool { return names(a, transport) }); a != nil {
			return a
		}
	}

	var owner *config.Account
	best := -1
	for i := range g.cfg.Accounts {
		for _, p := range g.cfg.Accounts[i].SenderIDs {
			if spelt := len(p) - strings.Count(string(p), "*"); spelt > best && p.Match(address) {
				owner, best = &g.cfg.Accounts[i], spelt
			}
		}
	}
	return owner
}

// Claimed returns the account that a request claims to be from, by its user name,
// else by the WCTP address that it gives, else by its source. That proves nothing,
// and serves only to write a refusal in a form that the sender can read.
func (g *Guard) Claimed(c Credentials, address string) *config.Account {
	return cmp.Or(g.cfg.Account(c.Username), g.Named(address), g.Account(Credentials{Source: c.Source}))
}

// Named returns the account that a WCTP senderID or pollerID stands for, or nil.
func (g *Guard) Named(address string) *config.Account {
	return cmp.Or(g.first(func(a *config.Account) bool { return strings.EqualFold(a.Name, address) }), g.Owner(address))
}

func (g *Guard) first(match func(*config.Account) bool) *config.Account {
	for i := range g.cfg.Accounts {
		if match(&g.cfg.Accounts[i]) {
			return &g.cfg.Accounts[i]
		}
	}
	return nil
}

// names reports whether an address is the account's poller_id, or one of its
// aliases or what that stands for.
func names(a *config.Account, address string) bool {
	return strings.EqualFold(a.PollerID, address) || slices.ContainsFunc(a.Aliases, func(alias config.Alias) bool {
		return strings.EqualFold(alias.Name, address) || strings.EqualFold(alias.Address, address)
	})
}

func hasSenderID(a *config.Account, address string) bool {
	return slices.ContainsFunc(a.SenderIDs, func(p config.Pattern) bool { return strings.EqualFold(string(p), address) })
}
