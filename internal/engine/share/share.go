// Package share divides a gateway's work into the shares that the gateways of a
// group hold, and says whose a piece of work is. Package lease deals them out.
package share

import (
	"maps"
	"slices"
	"strings"

	"github.com/pagebridge/pagebridge/internal/config"
)

// Kind is a kind of share. Each kind is spread over the gateways by itself.
type Kind string

// The kinds of share.
const (
	// KindLink is the sending on a link, the asking for its results, and the deadlines of its pages.
	KindLink Kind = "link"
	// KindAccount is the notices that an account is owed.
	KindAccount Kind = "account"
	// KindChores is the kind of [Chores].
	KindChores Kind = "chores"
)

// Share is a part of the work that one gateway does at a time.
type Share string

// Chores is retention, the checkpoint, and the work of the links and accounts that
// are in no gateway's configuration.
const Chores = Share(KindChores)

// Link returns the share of a link.
func Link(name string) Share { return Share(string(KindLink) + "/" + name) }

// Account returns the share of an account.
func Account(name string) Share { return Share(string(KindAccount) + "/" + name) }

// Kind returns the share's kind.
func (s Share) Kind() Kind {
	kind, _, _ := strings.Cut(string(s), "/")
	return Kind(kind)
}

// Name returns the name of the share's link or account.
func (s Share) Name() string {
	_, name, _ := strings.Cut(string(s), "/")
	return name
}

// Names returns the names of the shares of one kind.
func Names(shares []Share, kind Kind) []string {
	names := []string{}
	for _, s := range shares {
		if s.Kind() == kind {
			names = append(names, s.Name())
		}
	}
	return names
}

// Layout is the shares of one configuration.
type Layout struct {
	Shares []Share `json:"shares,omitempty"` // sorted
	// Fallbacks pairs the links that one gateway must hold, since pages move between them.
	Fallbacks [][2]Share `json:"fallbacks,omitempty"`
}

// LayoutOf returns the shares of a configuration.
func LayoutOf(cfg *config.Config) Layout {
	l := Layout{Shares: []Share{Chores}}
	for i := range cfg.Links {
		l.Shares = append(l.Shares, Link(cfg.Links[i].Name))
	}
	for i := range cfg.Accounts {
		l.Shares = append(l.Shares, Account(cfg.Accounts[i].Name))
	}
	slices.Sort(l.Shares)
	for _, route := range cfg.Routes {
		if pair := [2]Share{Link(route.Link), Link(route.Fallback)}; route.Fallback != "" && !slices.Contains(l.Fallbacks, pair) {
			l.Fallbacks = append(l.Fallbacks, pair)
		}
	}
	return l
}

// Has reports whether a share is in the layout.
func (l Layout) Has(s Share) bool {
	_, found := slices.BinarySearch(l.Shares, s)
	return found
}

// Equal reports whether two layouts are the same.
func (l Layout) Equal(other Layout) bool {
	return slices.Equal(l.Shares, other.Shares) && slices.Equal(l.Fallbacks, other.Fallbacks)
}

// Set is a set of shares.
type Set map[Share]bool

// Holding is the work that is one gateway's. With the zero value it does none.
type Holding struct {
	// Sole is set for a gateway that has its store to itself, and so does everything.
	Sole bool
	// Member is set while the gateway is in good standing in its group.
	Member bool
	Held   Set
	// Elsewhere is what other gateways hold, or have in their configurations.
	Elsewhere Set
}

// All is the holding of a sole gateway.
func All() Holding { return Holding{Sole: true, Member: true} }

// Holds reports whether the gateway holds a share.
func (h Holding) Holds(s Share) bool { return h.Sole || h.Held[s] }

// Does reports whether the work of a link or an account is this gateway's, given
// whether that is in its configuration.
func (h Holding) Does(s Share, configured bool) bool {
	if configured {
		return h.Holds(s)
	}
	return h.Holds(Chores) && !h.Elsewhere[s]
}

// Equal reports whether two holdings are the same.
func (h Holding) Equal(other Holding) bool {
	return h.Sole == other.Sole && h.Member == other.Member && maps.Equal(h.Held, other.Held) && maps.Equal(h.Elsewhere, other.Elsewhere)
}

// Within returns the work that is in both holdings.
func (h Holding) Within(other Holding) Holding {
	both := Holding{Sole: h.Sole && other.Sole, Member: h.Member && other.Member, Held: Set{}, Elsewhere: Set{}}
	for s := range h.Held {
		if other.Held[s] {
			both.Held[s] = true
		}
	}
	maps.Copy(both.Elsewhere, h.Elsewhere)
	maps.Copy(both.Elsewhere, other.Elsewhere)
	return both
}
