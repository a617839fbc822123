package engine

import (
	"cmp"
	"context"
	"crypto/tls"
	"log/slog"
	"net/http"
	"slices"
	"sync/atomic"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/access"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/httpd"
)

const (
	// spareConnections to a link are for what is not a page: polls, queries and cancels.
	spareConnections = 16
	// notifyConnections bounds the notices under way to one host, however many of
	// its URLs are callbacks.
	notifyConnections = 256
)

// Setup holds everything that is built from one configuration, so that a reload is
// the swap of one pointer. It never changes. A request or an attempt loads the
// pointer once, and finishes under the setup that it began with.
type Setup struct {
	*config.Config
	Guard *access.Guard
	Links map[string]*Peer

	opts      Options
	protocols map[bus.Protocol]Protocol
	notifiers map[string]notifiers // by account
	clients   []*http.Client
}

// notifiers are the ways to reach an account, which share one HTTP client.
type notifiers struct {
	callback map[bus.Protocol]Notifier
	webhook  Notifier
}

// Current is the setup in force.
type Current = atomic.Pointer[Setup]

// Options are what a setup needs of the gateway.
type Options struct {
	Protocols []Protocol
	// NewClient makes every HTTP client: of links, callbacks and webhooks.
	NewClient httpd.ClientMaker
	// ListenURL stands in for a public_url that is not configured.
	ListenURL string
	// The rest is handed on in each [Env].
	Life    context.Context
	Store   *bus.Store
	Issue   func(bus.Ticket) string
	Forgave func(link, kind string)
	Log     *slog.Logger
}

// NewSetup builds the setup that takes over from previous, which may be nil.
func NewSetup(cfg *config.Config, opts Options, previous *Setup) *Setup {
	previous = cmp.Or(previous, &Setup{})
	s := &Setup{
		Config: cfg, Guard: access.New(cfg, previous.Guard), Links: map[string]*Peer{},
		opts: opts, protocols: map[bus.Protocol]Protocol{}, notifiers: map[string]notifiers{},
	}
	for _, p := range opts.Protocols {
		s.protocols[p.Name()] = p
	}
	shared := s.newNotifiers(cfg.Notify.TLS.Loaded)
	for i := range cfg.Accounts {
		account := &cfg.Accounts[i]
		if s.notifiers[account.Name] = shared; account.TLS.Loaded != nil {
			s.notifiers[account.Name] = s.newNotifiers(account.TLS.Loaded)
		}
	}
	for i := range cfg.Links {
		link := &cfg.Links[i]
		var old Link
		if peer := previous.Links[link.Name]; peer != nil {
			old = peer.Driver
		}
		s.Links[link.Name] = s.newPeer(link, s.newClient(link.TLS.Loaded, link.Concurrency+spareConnections), old)
	}
	return s
}

func (s *Setup) newClient(tlsConfig *tls.Config, maxConns int) *http.Client {
	client := s.opts.NewClient(tlsConfig, maxConns)
	s.clients = append(s.clients, client)
	return client
}

func (s *Setup) newNotifiers(tlsConfig *tls.Config) notifiers {
	client := s.newClient(tlsConfig, notifyConnections)
	n := notifiers{callback: map[bus.Protocol]Notifier{}, webhook: webhook{client}}
	for name, p := range s.protocols {
		n.callback[name] = p.NewNotifier(s.env(name, client))
	}
	return n
}

func (s *Setup) newPeer(cfg *config.Link, client *http.Client, previous Link) *Peer {
	return &Peer{Link: cfg, Driver: s.protocols[cfg.Protocol].NewLink(cfg, s.env(cfg.Protocol, client), previous), issue: s.opts.Issue}
}

func (s *Setup) env(p bus.Protocol, client *http.Client) Env {
	return Env{Limits: s.Limits, URL: s.URL(p), HTTP: client, Life: s.opts.Life, Store: s.opts.Store, Issue: s.opts.Issue, Forgave: s.opts.Forgave, Log: s.opts.Log}
}

// Close drops the setup's idle connections. What is under way goes on.
func (s *Setup) Close() {
	for _, client := range s.clients {
		client.CloseIdleConnections()
	}
}

// URL returns where peers reach the gateway in a protocol.
func (s *Setup) URL(p bus.Protocol) string {
	return cmp.Or(s.PublicURL, s.opts.ListenURL) + "/" + string(p)
}

// Recipient returns the recipient that a sender of a protocol means by an address.
func (s *Setup) Recipient(protocol bus.Protocol, address string) bus.Recipient {
	if p := s.protocols[protocol]; p != nil {
		return p.Recipient(address)
	}
	return bus.Recipient{Address: address, To: address}
}

// MayDivert reports whether a message may take a fallback link to a recipient.
// An answer to a device can go only the way that the device's message came.
func (s *Setup) MayDivert(m *bus.Message, to, fallback string) bool {
	account := s.Account(m.Account)
	if i := slices.IndexFunc(m.Recipients, func(r bus.Recipient) bool { return r.To == to && r.Group != "" }); i >= 0 {
		to = m.Recipients[i].Group // the account's rights are about the name that it used
	}
	return m.Response == nil && account != nil && access.MayReach(account, fallback, to)
}

// Receiver returns the peer that can read a receipt in a protocol, for a delivery
// that went to the named link. If that link has left the configuration, it returns
// a stand-in that can do nothing else.
func (s *Setup) Receiver(name string, protocol bus.Protocol) *Peer {
	if peer := s.Links[name]; peer != nil && peer.Protocol == protocol {
		return peer
	}
	return s.newPeer(&config.Link{Protocol: protocol}, nil, nil)
}
