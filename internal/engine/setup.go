// Package setup holds everything that is built from one configuration, so that
// a reload is the swap of one pointer. A request or an attempt loads the pointer
// once, and finishes under the setup that it began with.
package setup

import (
	"strings"
	"sync/atomic"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/access"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine/link"
	"github.com/pagebridge/pagebridge/internal/engine/notify"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
)

// Setup is a configuration in working order. It never changes.
type Setup struct {
	*config.Config
	Guard    *access.Guard
	Links    map[string]*link.Link
	Notifier *notify.Notifier

	publicURL string
}

// Current is the setup in force.
type Current = atomic.Pointer[Setup]

// Env is what a setup needs of the gateway.
type Env struct {
	// ListenURL stands in for a public_url that is not configured.
	ListenURL string
	// NewClient makes the clients for requests to peers. It defaults to [httpd.NewClient].
	NewClient httpd.ClientMaker
	// Issue returns the text of a ticket.
	Issue func(bus.Ticket) string
	// Forgave is told of each deviation in a link's answers.
	Forgave func(link, kind string)
}

// New builds the setup that takes over from previous, which may be nil.
func New(cfg *config.Config, env Env, previous *Setup) *Setup {
	s := &Setup{Config: cfg, Links: make(map[string]*link.Link, len(cfg.Links)), publicURL: env.ListenURL}
	if cfg.PublicURL != "" {
		s.publicURL = strings.TrimSuffix(cfg.PublicURL, "/")
	}
	newClient := env.NewClient
	if newClient == nil {
		newClient = httpd.NewClient
	}
	var guard *access.Guard
	if previous != nil {
		guard = previous.Guard
	}
	s.Guard, s.Notifier = access.New(cfg, guard), notify.New(cfg, s.publicURL, env.Issue, newClient)
	for i := range cfg.Links {
		s.Links[cfg.Links[i].Name] = link.New(&cfg.Links[i], link.Env{
			Limits: cfg.Limits, PublicURL: s.publicURL, Issue: env.Issue, Forgave: env.Forgave, NewClient: newClient,
		})
	}
	return s
}

// Close drops the setup's idle connections. What is under way goes on.
func (s *Setup) Close() {
	s.Notifier.Close()
	for _, l := range s.Links {
		l.Close()
	}
}

// URL returns where peers reach the gateway in a protocol.
func (s *Setup) URL(p bus.Protocol) string { return s.publicURL + "/" + string(p) }

// MayDivert reports whether a message may take a fallback link to a recipient.
// An answer to a device can go only the way that the device's message came.
func (s *Setup) MayDivert(m *bus.Message, to, fallback string) bool {
	account := s.Account(m.Account)
	return m.Response == nil && account != nil && access.MayReach(account, fallback, to)
}

// Receiver returns the link that can read a receipt in a protocol, for a
// delivery that went to the named link.
func (s *Setup) Receiver(name string, protocol config.Protocol) *link.Link {
	if l := s.Links[name]; l != nil && l.Protocol == protocol {
		return l
	}
	return link.Gone(protocol)
}

// Endpoint returns the protocol that is served at a path, in any letter case, or
// "" if none is.
func Endpoint(path string) bus.Protocol {
	switch strings.ToLower(strings.Trim(path, "/")) {
	case "pap", "wappush": // the second is where Kannel's clients post
		return bus.PAP
	case "wctp":
		return bus.WCTP
	}
	return ""
}
