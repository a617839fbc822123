package link

import (
	"encoding/base64"
	"strings"
	"unicode/utf8"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/pap"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

// Every later event of a delivery repeats the link's words, so they are bounded.
const (
	maxWords = 300
	maxToken = 64 // of a timestamp or a tracking number
)

// Gone stands in for a link that has left the configuration, so that its last
// receipts can still be read. It can do nothing else.
func Gone(protocol config.Protocol) *Link {
	codes := translate.WCTPCodes()
	if protocol == config.PAP {
		codes = translate.PAPCodes()
	}
	return &Link{Link: &config.Link{Protocol: protocol}, profile: translate.Link{Codes: codes}}
}

// WCTPReceipt returns the report in what the link sent about a ticket, or false
// if the operation cannot be about that message.
func (l *Link) WCTPReceipt(m *bus.Message, t bus.Ticket, op wctp.Operation) (bus.Report, bool) {
	report, ok := l.profile.WCTPReceipt(m, op)
	return l.finish(report, m, t), ok
}

// PAPReceipt returns the report in the link's result notification for a ticket.
func (l *Link) PAPReceipt(m *bus.Message, t bus.Ticket, n *pap.ResultNotification) bus.Report {
	return l.finish(l.profile.PAPResult(m, pap.StatusResult{State: n.State, Code: n.Code, Desc: n.Desc, QoS: n.QoS}), m, t)
}

// finish makes a report fit to be stored.
func (l *Link) finish(r bus.Report, m *bus.Message, t bus.Ticket) bus.Report {
	r.Part, r.Round = t.Part, t.Round
	r.Status = l.scrub(r.Status, m.Recipients[t.Recipient].Authorization)
	r.Tracking = clip(r.Tracking, maxToken)
	if r.Reply != nil && l.IsSecret(r.Reply.Info) {
		r.Reply.Info = ""
	}
	return r
}

// IsSecret reports whether s is one of the link's passwords.
func (l *Link) IsSecret(s string) bool {
	return s != "" && (l.SecurityCode.Equal(s) || l.Password.Equal(s) || l.Inbound.Password.Equal(s))
}

// scrub removes the secrets that a peer may have quoted from the request.
func (l *Link) scrub(s bus.Status, authorization string) bus.Status {
	var basic string
	if l.Password != "" && s.Text != "" {
		basic = base64.StdEncoding.EncodeToString([]byte(l.Username + ":" + l.Password.Reveal()))
	}
	for _, secret := range [...]string{basic, l.SecurityCode.Reveal(), l.Password.Reveal(), authorization} {
		if secret != "" {
			s.Text = strings.ReplaceAll(s.Text, secret, "***")
		}
	}
	s.Text, s.Timestamp = clip(s.Text, maxWords), clip(s.Timestamp, maxToken)
	return s
}

// clip cuts s to at most n bytes, between characters.
func clip(s string, n int) string {
	if len(s) <= n {
		return s
	}
	for !utf8.RuneStart(s[n]) && n > 0 {
		n--
	}
	return strings.Clone(s[:n])
}
