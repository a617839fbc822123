// Package view turns stored records into what an operator may see of them.
//
// The types of package api are filled in field by field. They hold no secret, and
// without ShowText no page, no reply and none of a peer's own words, which may
// quote either.
package view

import (
	"net/url"
	"slices"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
)

// View is what one reader may see.
type View struct {
	ShowText bool
	Issue    func(bus.Ticket) string
}

var priorities = map[bus.Priority]string{bus.Low: "low", bus.Normal: "normal", bus.High: "high"}

// Message leaves out the sender's miscInfo and return address, either of which
// may hold a password.
func (v View) Message(m *bus.Message) *api.Message {
	return &api.Message{
		ID: m.ID, Kind: m.Kind, Account: m.Account, Accepted: m.Accepted,
		Protocol: m.Sender.Protocol, Version: m.Sender.Version, Reference: m.Sender.Reference, Sender: m.Sender.Address,
		Priority: priorities[m.Options.Priority], Confirm: m.Options.Confirm, NotBefore: m.Options.NotBefore,
		RetryOf: m.RetryOf, Update: update(m.Update), Deviations: m.Deviations, Changes: m.Changes, Content: v.content(&m.Content), Recipients: len(m.Recipients),
	}
}

// Delivery says where a recipient of m stands.
func (v View) Delivery(m *bus.Message, d *bus.Delivery) api.Delivery {
	delivery := v.State(d)
	delivery.Protocol, delivery.RetryOf = m.Sender.Protocol, m.RetryOf
	if !d.Final() && m.Kind == bus.KindInbound {
		delivery.Summary = "Waiting for the account to take it"
	}
	return delivery
}

// State is as much of [View.Delivery] as can be said without the message.
func (v View) State(d *bus.Delivery) api.Delivery {
	shown := *d
	if d.Peer != nil {
		shown.Peer = new(v.status(*d.Peer))
	}
	if d.Outcome != nil && !d.Outcome.Confirmed && Confirmed(d) {
		shown.Outcome, shown.Peer = new(*d.Outcome), nil
		shown.Outcome.Text = overtaken(d.State)
	}
	summary := shown.Describe()
	if d.FailedLate {
		summary = "The link reported a failure after the outcome: " + summary
	}
	return api.Delivery{
		Message: d.Message, Recipient: d.Recipient, To: d.To, Group: d.Group, Account: d.Account, Reference: d.Reference, Link: d.Link,
		Accepted: d.Accepted, Ended: d.Ended, State: d.State, Summary: summary, Outcome: shown.Outcome, FailedLate: d.FailedLate,
		Attempts: d.Attempts, Confirmed: Confirmed(d), Read: reached(d, bus.StageRead), Answered: answered(d),
		NotificationsDue: len(d.Due), NotificationsAbandoned: len(d.Abandoned),
	}
}

// Confirmed reports whether the device is known to have the message. That can
// come out after the outcome, which never changes.
func Confirmed(d *bus.Delivery) bool {
	return d.Outcome != nil && d.Outcome.Confirmed || reached(d, bus.StageDelivered) || answered(d)
}

func reached(d *bus.Delivery, stage bus.Stage) bool {
	return len(d.Parts) > 0 && !slices.ContainsFunc(d.Parts, func(p bus.Part) bool { return p.Stage < stage })
}

// answered does not count a reply that the network wrote for the device, which
// takes no part any further.
func answered(d *bus.Delivery) bool {
	return d.Replies > 0 && slices.ContainsFunc(d.Parts, func(p bus.Part) bool { return p.Stage >= bus.StageDelivered })
}

// overtaken replaces the text of an outcome that the device has since disproved.
func overtaken(state bus.State) string {
	if state == bus.Delivered {
		return "Accepted by the link; the device has since shown that it has it"
	}
	return "Ended as " + string(state) + "; the device has since shown that it has it"
}

// status drops a peer's own words. Without a protocol, the text is the
// gateway's account of why the peer said nothing.
func (v View) status(s bus.Status) bus.Status {
	if s.Protocol != "" && !v.ShowText {
		s.Text = ""
	}
	return s
}

func (v View) content(c *bus.Content) *api.Content {
	if !v.ShowText {
		return nil
	}
	content := &api.Content{Text: c.Text, Alert: alertDetails(c)}
	for _, choice := range c.Choices {
		content.Choices = append(content.Choices, choice.Text)
	}
	if c.Body != nil {
		content.Type, content.Bytes = c.Body.Type, len(c.Body.Data)
	}
	return content
}

// Host is the only part of a URL that is sure to hold no secret.
func Host(rawURL string) string {
	u, err := url.Parse(rawURL)
	if err != nil {
		return ""
	}
	return u.Host
}
