package sender

import (
	"context"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/internal/engine/queue"
	"github.com/pagebridge/pagebridge/internal/engine/share"
	"github.com/pagebridge/pagebridge/internal/engine/work"
)

// link is the sending state of one link, which may have left the configuration.
type link struct {
	name  string
	queue *queue.Queue[work.Key]
	// removableAt is when the link's absence from the configuration is believed.
	removableAt time.Time
	held        bool // this gateway does its work
	elsewhere   bool // another gateway holds it, or has it in its configuration
	// timeout and spacing are as last configured: the longest that an attempt takes,
	// and the least time between two.
	timeout, spacing time.Duration
	health
}

// removalGrace is how long a link that this gateway has never known may be missing
// from its configuration, while the rest of its group already has a new one.
const removalGrace = time.Minute

// link returns the named link, which it makes if need be.
func (s *Sender) link(name string) *link {
	l := s.links[name]
	if l == nil {
		l = &link{name: name}
		if s.list.Shared && s.setup.Links[name] == nil {
			l.removableAt = time.Now().Add(removalGrace)
			time.AfterFunc(removalGrace, func() {
				s.locked(func() { s.move(func(p *page) bool { return p.route == l }) })
			})
		}
		l.queue = queue.New(func(ctx context.Context, k work.Key) queue.Result { return s.send(ctx, l, k) }, &s.list.Workers)
		l.timer = time.AfterFunc(time.Hour, func() {
			s.locked(func() {
				l.reviewAt = time.Time{}
				s.review(l)
			})
		})
		s.links[name] = l
		s.assign(l)
		s.configure(l)
	}
	return l
}

// assign notes whose work a link is.
func (s *Sender) assign(l *link) {
	peer := s.setup.Links[l.name]
	l.held, l.elsewhere = s.holding.Does(share.Link(l.name), peer != nil), s.holding.Elsewhere[share.Link(l.name)]
	if peer == nil {
		return
	}
	if l.timeout, l.spacing = peer.Timeout, 0; peer.Rate > 0 {
		l.spacing = time.Duration(float64(time.Second) / peer.Rate)
	}
}

// gone reports whether a link has left the configuration of the whole group.
func (s *Sender) gone(l *link) bool {
	return s.setup.Links[l.name] == nil && !l.elsewhere && !time.Now().Before(l.removableAt)
}

func (s *Sender) settings(l *link) queue.Settings {
	// What waits for a link that is gone has only to be ended.
	settings := queue.Settings{Concurrency: 32, Delay: s.setup.Notify.Retry.Delay}
	peer := s.setup.Links[l.name]
	if peer != nil {
		settings = queue.Settings{Concurrency: peer.Concurrency, Rate: peer.Rate, Delay: peer.Retry.Delay}
	}
	if !l.held || peer != nil && slices.Contains(s.paused, l.name) {
		settings.Concurrency = 0
	}
	return settings
}

// halted reports whether a link is paused, or is no longer this gateway's.
func (s *Sender) halted(l *link) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return !l.held || slices.Contains(s.paused, l.name)
}

func (s *Sender) configure(l *link) {
	if l.queue.Configure(s.settings(l)); s.setup.Links[l.name] == nil {
		l.queue.Resume()
	}
}

// Resume ends a link's back-off.
func (s *Sender) Resume(name string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.link(name).queue.Resume()
}
