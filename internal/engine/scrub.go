package engine

import (
	"encoding/base64"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/text/clip"
)

// Every later event of a delivery repeats the link's words, so they are bounded.
const (
	maxWords = 300
	maxToken = 64 // of a timestamp or a tracking number
)

// Storable makes a report on a ticket fit to be stored.
func (p *Peer) Storable(r bus.Report, m *bus.Message, t bus.Ticket) bus.Report {
	r.Part, r.Round, r.Renewal = t.Part, t.Round, t.Renewal
	r.Status = p.scrub(r.Status, m.Recipients[t.Recipient].Authorization)
	r.Tracking = clip.To(r.Tracking, maxToken, "")
	if r.Reply != nil && p.IsSecret(r.Reply.Info) {
		r.Reply.Info = ""
	}
	return r
}

// IsSecret reports whether s is one of the link's passwords.
func (p *Peer) IsSecret(s string) bool {
	return s != "" && (p.SecurityCode.Equal(s) || p.Password.Equal(s) || p.Inbound.Password.Equal(s))
}

// scrub removes the secrets that a peer may have quoted from the request.
func (p *Peer) scrub(s bus.Status, authorization string) bus.Status {
	var basic string
	if p.Password != "" && s.Text != "" {
		basic = base64.StdEncoding.EncodeToString([]byte(p.Username + ":" + p.Password.Reveal()))
	}
	for _, secret := range [...]string{basic, p.SecurityCode.Reveal(), p.Password.Reveal(), authorization} {
		if secret != "" {
			s.Text = strings.ReplaceAll(s.Text, secret, "***")
		}
	}
	s.Text, s.Timestamp = clip.To(s.Text, maxWords, ""), clip.To(s.Timestamp, maxToken, "")
	return s
}
