package console

import (
	"fmt"
	"net/http"
	"slices"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/admin/watch"
)

var messagePage = newPage[message]("message", "messages")

type message struct {
	*api.Message
	Results        []api.Result // of the action that was just taken
	CancelAll      bool
	Testing        bool   // it is a test page that is under way
	Earlier, Later string // the URLs of other recipients
}

func (c *console) message(w http.ResponseWriter, r *http.Request) error {
	from, err := api.ParseFrom(r.URL.RawQuery)
	if err != nil {
		return err
	}
	return c.show(w, r, from, nil)
}

// act answers with the message and what came of the action. It needs no
// redirect, since a reload that repeats an action changes nothing.
func (c *console) act(w http.ResponseWriter, r *http.Request) error {
	from, err := api.ParseFrom(r.URL.RawQuery)
	if err != nil {
		return err
	}
	var selection api.Selection
	if whom := r.PostFormValue("recipient"); whom != "all" {
		i, err := api.ParseRecipient(whom)
		if err != nil {
			return err
		}
		selection.Recipients = []int{i}
	}
	results, err := c.service.Act(r.Context(), actor(r), api.Verb(r.PostFormValue("do")), r.PathValue("id"), selection)
	if err != nil {
		return err
	}
	return c.show(w, r, from, results.Results)
}

func (c *console) show(w http.ResponseWriter, r *http.Request, from int, results []api.Result) error {
	found, err := c.service.Message(r.Context(), r.PathValue("id"), from)
	if err != nil {
		return err
	}
	m := message{Message: found, Results: results}
	unseen := len(m.Timelines) < m.Recipients
	m.Testing = m.Account == watch.TestAccount && m.Timelines[0].Delivery.State == bus.Pending
	m.CancelAll = m.Recipients > 1 && !m.Archived && (unseen || slices.ContainsFunc(m.Timelines, func(t api.Timeline) bool { return t.CanCancel }))
	if from > 0 {
		m.Earlier = fmt.Sprintf("messages/%s?from=%d", m.ID, max(0, from-api.TimelinesPerPage))
	}
	if m.NextRecipient > 0 {
		m.Later = fmt.Sprintf("messages/%s?from=%d", m.ID, m.NextRecipient)
	}
	messagePage.render(w, r, http.StatusOK, "Message "+string(m.ID), m)
	return nil
}

// deliveryURL leads to one recipient's timeline.
func deliveryURL(d api.Delivery) string {
	if d.Recipient == 0 {
		return "messages/" + string(d.Message)
	}
	return fmt.Sprintf("messages/%s?from=%d#r%d", d.Message, d.Recipient-d.Recipient%api.TimelinesPerPage, d.Recipient)
}
