package intake

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
)

// updating takes a protocol's place in an id, so that no sender can choose that id.
const updating bus.Protocol = "update"

// passOnUpdate stores an update for the link of a delivery, if that takes updates.
func (in *Intake) passOnUpdate(ctx context.Context, page *bus.Message, c *Cancellation, request updateRequest) error {
	d := &c.Delivery
	link := in.Setup.Load().Links[d.Link]
	if page.Kind != bus.KindPage || link == nil || !link.TakesUpdates(d) {
		return nil
	}
	m := newUpdate(page, d, link, request)
	// A repeat finds the update that is already stored. Only if that has failed
	// does it make another.
	for try := 0; ; try++ {
		m.ID = in.Store.DeriveID(page.Account, updating, fmt.Sprintln(page.ID, page.Seq, d.Recipient, request.key, try))
		err := in.Store.Accept(ctx, m)
		var failed bool
		if errors.Is(err, bus.ErrDuplicate) {
			failed, err = in.hasFailed(ctx, m.ID)
		}
		if err != nil {
			return err
		}
		if !failed {
			c.PassedOn = true
			c.Reason = fmt.Sprintf("The request to %s is passed on to link %s, which does not say whether it takes effect", request.Update.Action, d.Link)
			return nil
		}
	}
}

func (in *Intake) hasFailed(ctx context.Context, id bus.ID) (bool, error) {
	m, err := in.Store.Message(ctx, id)
	if err != nil {
		return false, err
	}
	d, err := in.Store.Delivery(ctx, m, 0)
	return d.Final() && d.State != bus.Delivered, err
}

// cancelRequest is the update that stands for a cancellation which did not come as one.
func cancelRequest(page *bus.Message) updateRequest {
	return updateRequest{Message: &bus.Message{
		Sender: bus.Sender{Protocol: page.Sender.Protocol}, Options: bus.Options{Priority: page.Options.Priority},
		Update: &bus.Update{Action: bus.ActionCancel},
	}}
}

func newUpdate(page *bus.Message, d *bus.Delivery, link *engine.Peer, request updateRequest) *bus.Message {
	now := time.Now().UTC()
	to := page.Recipients[d.Recipient]
	m := &bus.Message{
		Kind: bus.KindUpdate, Account: page.Account, Accepted: now, Sender: request.Sender, Deviations: request.Deviations,
		Update: &bus.Update{
			Target: page.ID, Recipient: d.Recipient, Action: request.Update.Action, Responder: request.Update.Responder, Priority: request.Options.Priority,
		},
		// A release that does not know updates would send one as an empty page. No link
		// has this network, so such a release refuses it instead.
		Options: bus.Options{Priority: page.Options.Priority, Network: "IHE updates", NetworkRequired: true},
	}
	start := now
	if d.Sendable() { // the update must outlast the wait for its page
		m.Options.NotBefore, start = page.Options.NotBefore, cmp.Or(to.Deadline, now)
	}
	if to.Link, to.Deadline = d.Link, start.Add(link.MaxAge); to.Deadline.After(never) {
		to.Deadline = never
	}
	m.Recipients = []bus.Recipient{to}
	return m
}
