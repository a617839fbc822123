package jsonapi

import (
	"context"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

// message is what every route answers with. openapi.yaml explains the fields.
type message struct {
	ID         bus.ID       `json:"id"`
	Reference  string       `json:"reference,omitempty"`
	Accepted   time.Time    `json:"accepted"`
	Recipients []recipient  `json:"recipients"`
	Changes    []bus.Change `json:"changes,omitempty"`
	Warnings   []string     `json:"warnings,omitempty"`
}

type recipient struct {
	To          string    `json:"to"`
	Group       string    `json:"group,omitempty"`
	State       bus.State `json:"state"`
	Confirmed   bool      `json:"confirmed"`
	PAPCode     int       `json:"pap_code,omitempty"`
	WCTPCode    int       `json:"wctp_code,omitempty"`
	Description string    `json:"description"`
	Ended       time.Time `json:"ended,omitzero"`
	LateFailure *failure  `json:"late_failure,omitempty"`
	Replies     []answer  `json:"replies"`
	Cancelled   *bool     `json:"cancelled,omitempty"`
}

type failure struct {
	PAPCode     int    `json:"pap_code"`
	WCTPCode    int    `json:"wctp_code"`
	Description string `json:"description"`
}

// answer is what a device wrote back.
type answer struct {
	Time    time.Time    `json:"time"`
	From    string       `json:"from,omitempty"`
	Text    string       `json:"text"`
	Choice  bool         `json:"choice"`
	Data    []byte       `json:"data,omitempty"`
	Changes []bus.Change `json:"changes,omitempty"`
}

func outline(m *bus.Message) *message {
	return &message{ID: m.ID, Reference: m.Sender.Reference, Accepted: m.Accepted, Changes: m.Changes}
}

// accepted returns a message as it stands on being stored. It asks nothing of the
// store, so that nothing can go wrong between storing a message and saying so.
func accepted(m *bus.Message) *message {
	view := outline(m)
	for i, r := range m.Recipients {
		d := m.Delivery(i)
		if r.Refusal != nil {
			d.State, d.Outcome = r.Refusal.State, r.Refusal
		}
		view.Recipients = append(view.Recipients, recipientOf(m, &d))
	}
	return view
}

// describe returns a message with the given states of its recipients.
func (q *request) describe(ctx context.Context, m *bus.Message, deliveries []bus.Delivery) (*message, error) {
	view := outline(m)
	for _, d := range deliveries {
		r := recipientOf(m, &d)
		if d.Replies > 0 || d.FailedLate {
			history, err := q.Intake.Store.History(ctx, d)
			if err != nil {
				return nil, err
			}
			r.add(history)
		}
		view.Recipients = append(view.Recipients, r)
	}
	return view, nil
}

func recipientOf(m *bus.Message, d *bus.Delivery) recipient {
	to := &m.Recipients[d.Recipient]
	r := recipient{To: to.To, Group: to.Group, State: d.State, Description: d.Describe(), Ended: d.Ended, Replies: []answer{}}
	if o := d.Outcome; o != nil {
		r.Confirmed, r.PAPCode, r.WCTPCode = o.Confirmed, o.PAPCode, o.WCTPCode
	}
	return r
}

// add takes from a delivery's events what its state does not hold.
func (r *recipient) add(history []*bus.Event) {
	for _, e := range history {
		if f := e.Failure; f != nil {
			r.LateFailure = &failure{f.PAPCode, f.WCTPCode, f.Text}
		}
		if reply := e.Reply; reply != nil {
			a := answer{Time: e.Time, From: reply.From, Text: reply.Content.Text, Choice: reply.Choice, Changes: reply.Changes}
			if body := reply.Content.Body; body != nil {
				a.Data = body.Data
			}
			r.Replies = append(r.Replies, a)
		}
	}
}
