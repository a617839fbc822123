package enginetest

import (
	"testing/synctest"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/work"
)

// Page is a stored message with one recipient.
type Page struct {
	*bus.Message
	Key work.Key
	w   *World
}

// Wish is something that a sender asks for.
type Wish func(*bus.Message)

// Confirmed asks that the device confirm the page.
func Confirmed(m *bus.Message) { m.Options.Confirm = bus.ConfirmRequired }

// Urgent asks for high priority.
func Urgent(m *bus.Message) { m.Options.Priority = bus.High }

// After holds the page for a time.
func After(d time.Duration) Wish {
	return func(m *bus.Message) { m.Options.NotBefore = m.Accepted.Add(d) }
}

// Tell has all news of the page posted to a callback: desk or lab.
func Tell(callback string) Wish {
	return func(m *bus.Message) {
		m.Notify = bus.Notify{Channel: bus.ChannelCallback, URL: "http://" + callback + "/", Queued: true, Outcome: true, Read: true}
	}
}

// Polled has the page's outcome held for the account's poller.
func Polled(m *bus.Message) { m.Notify = bus.Notify{Channel: bus.ChannelPoller, Outcome: true} }

// Page accepts a page from ward, and lets the gateway do what it does at once. The
// text is the page's name in the dialogue.
func (w *World) Page(text, to string, wishes ...Wish) *Page {
	w.T.Helper()
	setup, now := w.Setup.Load(), time.Now().UTC()
	link := setup.Links[setup.Route(to).Link]
	m := &bus.Message{
		ID: bus.NewID(), Kind: bus.KindPage, Account: "ward", Accepted: now,
		Sender: bus.Sender{Protocol: pigeon{}.Name()}, Content: bus.Content{Text: text},
		Recipients: []bus.Recipient{{Address: to, To: to, Link: link.Name, Deadline: now.Add(link.MaxAge)}},
	}
	for _, wish := range wishes {
		wish(m)
	}
	w.Must(w.Store.Accept(w.T.Context(), m))
	synctest.Wait()
	return &Page{m, work.Key{Message: m.Seq}, w}
}

// Stored returns the page's delivery as the log now has it.
func (p *Page) Stored() *bus.Delivery {
	p.w.T.Helper()
	d, err := p.w.Store.Delivery(p.w.T.Context(), p.Message, 0)
	p.w.Must(err)
	return &d
}

// Is fails the test, which goes on, unless the page is in a state.
func (p *Page) Is(want bus.State) {
	p.w.T.Helper()
	Equal(p.w, "the state of page "+p.Content.Text, p.Stored().State, want)
}

// Do stores a step, as another part of the gateway would.
func (p *Page) Do(step bus.Step) *Page {
	p.w.T.Helper()
	_, e, err := p.w.Store.Update(p.w.T.Context(), p.Message, *p.Stored(), step)
	if p.w.Must(err); e == nil {
		p.w.T.Fatalf("%+v does nothing to page %s", step, p.Content.Text)
	}
	synctest.Wait()
	return p
}

// Sent stores that the page's link has taken it, for a test that runs no sender.
func (p *Page) Sent() *Page {
	p.w.T.Helper()
	plan, refusal := p.w.Setup.Load().Links[p.Recipients[0].Link].Plan(p.Message, 0)
	if refusal != nil {
		p.w.T.Fatal(refusal)
	}
	return p.Do(plan.Claim).Do(bus.Report{Verdict: bus.VerdictTaken, Attempt: 1, Tracking: tracking})
}
