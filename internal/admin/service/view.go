package service

import (
	"net/url"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
)

// view turns stored records into what an operator may see of them.
type view struct {
	showText bool
	issue    func(bus.Ticket) string
}

func (svc *Service) view() view { return view{svc.Setup.Load().ShowText, svc.Store.Issue} }

var priorities = map[bus.Priority]string{bus.Low: "low", bus.Normal: "normal", bus.High: "high"}

// message leaves out the sender's miscInfo and return address, either of which
// may hold a password.
func (v view) message(m *bus.Message) *api.Message {
	return &api.Message{
		ID: m.ID, Kind: m.Kind, Account: m.Account, Accepted: m.Accepted,
		Protocol: m.Sender.Protocol, Version: m.Sender.Version, Reference: m.Sender.Reference, Sender: m.Sender.Address,
		Priority: priorities[m.Options.Priority], Confirm: m.Options.Confirm, NotBefore: m.Options.NotBefore,
		RetryOf: m.RetryOf, Deviations: m.Deviations, Content: v.content(&m.Content), Recipients: len(m.Recipients),
	}
}

func (v view) delivery(m *bus.Message, d *bus.Delivery) api.Delivery {
	return api.Delivery{
		Message: m.ID, Recipient: d.Recipient, To: d.To, Account: m.Account, Protocol: m.Sender.Protocol,
		Reference: m.Sender.Reference, Link: d.Link, Accepted: m.Accepted, RetryOf: m.RetryOf,
		State: d.State, Summary: v.describe(m, *d), Outcome: d.Outcome, FailedLate: d.FailedLate, Attempts: d.Attempts,
		NotificationsDue: len(d.Due), NotificationsAbandoned: len(d.Abandoned),
	}
}

func (v view) describe(m *bus.Message, d bus.Delivery) string {
	if d.Peer != nil {
		d.Peer = new(v.status(*d.Peer))
	}
	switch {
	case d.FailedLate:
		return "The link reported a failure after the outcome: " + d.Describe()
	case !d.Final() && m.Kind == bus.KindInbound:
		return "Waiting for the account to take it"
	default:
		return d.Describe()
	}
}

// status drops a peer's own words. Without a protocol, the text is the
// gateway's account of why the peer said nothing.
func (v view) status(s bus.Status) bus.Status {
	if s.Protocol != "" && !v.showText {
		s.Text = ""
	}
	return s
}

func (v view) content(c *bus.Content) *api.Content {
	if !v.showText {
		return nil
	}
	content := &api.Content{Text: c.Text}
	for _, choice := range c.Choices {
		content.Choices = append(content.Choices, choice.Text)
	}
	if c.Body != nil {
		content.Type, content.Bytes = c.Body.Type, len(c.Body.Data)
	}
	return content
}

// host is the only part of a URL that is sure to hold no secret.
func host(rawURL string) string {
	u, err := url.Parse(rawURL)
	if err != nil {
		return ""
	}
	return u.Host
}
