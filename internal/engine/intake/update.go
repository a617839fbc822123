package intake

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
)

// searchWait bounds the time that an update waits for its page to be found.
const searchWait = 10 * time.Second

// updating takes a protocol's place in an id, so that no sender can choose that id.
const updating bus.Protocol = "update"

// order is an update as it was asked for, before it has a page and a link.
type order struct {
	*bus.Message
	key string // the same for a request and its retry
}

// Update applies m, which is of [bus.KindUpdate], to the newest page that the
// account sent to m's recipient under the given reference. It returns what was done,
// in words. If the recipient is a group, it does what it can for every member, and
// refuses if that falls short for any. The identity is as in a [Submission].
func (in *Intake) Update(ctx context.Context, account *config.Account, m *bus.Message, reference string, identity []byte) (string, error) {
	if refusal := checkSizes(in.Setup.Load().Limits, m); refusal != nil {
		return "", refusal
	}
	targets, err := in.findPages(ctx, account, reference, m.Recipients[0].Address)
	if err != nil {
		return "", err
	}
	o := order{m, string(bus.NewID())}
	if identity != nil {
		o.key = fmt.Sprintf("%x", sha256.Sum256(identity))
	}

	var results []Cancellation
	for _, t := range targets {
		var some []Cancellation
		if m.Update.Action == bus.ActionCancel {
			some, err = in.cancel(ctx, t.page, t.recipients, bus.Cancel{By: "sender", Answered: true}, o)
		} else {
			some, err = in.reprioritize(ctx, t, o)
		}
		if err != nil {
			return "", err
		}
		results = append(results, some...)
	}
	return verdict(m.Update.Action, results)
}

// verdict returns the one answer to an update, given its result for each recipient.
func verdict(action bus.Action, results []Cancellation) (string, error) {
	var done, failed []Cancellation
	reason := engine.Unsupported
	for _, c := range results {
		switch {
		case c.Cancelled || c.PassedOn:
			done = append(done, c)
		case neverArrives(&c.Delivery) && (action == bus.ActionCancel || slices.ContainsFunc(results, func(c Cancellation) bool { return c.PassedOn })):
			// There is nothing to withdraw, and a member that was never paged is no reason to refuse.
		case action == bus.ActionCancel && !c.asked:
			c.Reason = "Too late: link " + c.Delivery.Link + " takes no cancellation of this page. " + c.Delivery.Describe()
			failed = append(failed, c)
		case c.Unreachable:
			failed, reason = slices.Insert(failed, 0, c), engine.LinkUnreachable
		default:
			failed = append(failed, c)
		}
	}
	switch {
	case len(failed) > 0 && len(results) > 1:
		return "", engine.Refuse(reason, "Not done for %d of the %d members. Member %s: %s", len(failed), len(results), failed[0].Delivery.To, failed[0].Reason)
	case len(failed) > 0:
		return "", engine.Refuse(reason, "%s", failed[0].Reason)
	case len(done) == 0:
		return "The page had already failed, and will not be sent", nil
	default:
		return done[max(0, slices.IndexFunc(done, func(c Cancellation) bool { return c.PassedOn }))].Reason, nil
	}
}

// target is the recipients of one message that an update is about.
type target struct {
	page       *bus.Message
	recipients []int
}

// findPages returns the newest page with a reference and an address. Where an
// operator has sent it again, that copy takes the place of its recipient's.
func (in *Intake) findPages(ctx context.Context, account *config.Account, reference, address string) ([]target, error) {
	ctx, cancel := context.WithTimeout(ctx, searchWait)
	defer cancel()
	var targets []target
	for m, err := range in.Store.Referenced(ctx, account.Name, reference, address) {
		if err != nil {
			return nil, err
		}
		if m.RetryOf == "" {
			// Copies of an older page with the same reference are not meant.
			targets = slices.DeleteFunc(targets, func(t target) bool { return !in.descends(ctx, t.page, m) })
			return withoutResent(append(targets, target{m, named(m, address)})), nil
		}
		targets = append(targets, target{m, named(m, address)})
	}
	if targets == nil {
		return nil, engine.Refuse(engine.UnknownMessage, "The account has no page with this messageID for this recipient")
	}
	return withoutResent(targets), nil
}

// descends reports whether again is a copy of m, or of a copy of it.
func (in *Intake) descends(ctx context.Context, again, m *bus.Message) bool {
	for again.RetryOf != "" && again.RetryOf != m.ID {
		var err error
		if again, err = in.Store.Message(ctx, again.RetryOf); err != nil {
			return false
		}
	}
	return again.RetryOf == m.ID
}

// withoutResent keeps each recipient only in the first target that has it.
func withoutResent(targets []target) []target {
	seen := map[string]bool{}
	for i, t := range targets {
		targets[i].recipients = slices.DeleteFunc(t.recipients, func(r int) bool { return seen[t.page.Recipients[r].To] })
		for _, r := range targets[i].recipients {
			seen[t.page.Recipients[r].To] = true
		}
	}
	return targets
}

// named returns the recipients of m that an address stands for.
func named(m *bus.Message, address string) []int {
	for _, a := range engine.Addressees(m) {
		if a.Group && strings.EqualFold(a.Address, address) {
			return a.Recipients
		}
	}
	return slices.DeleteFunc(All(m), func(i int) bool {
		r := &m.Recipients[i]
		return !strings.EqualFold(r.Address, address) && !strings.EqualFold(r.Group, address)
	})
}

// reprioritize passes an escalation or a de-escalation on, where a link takes it.
func (in *Intake) reprioritize(ctx context.Context, t target, o order) ([]Cancellation, error) {
	current, err := in.Status(ctx, t.page, t.recipients)
	if err != nil {
		return nil, err
	}
	return forEach(ctx, current, func(ctx context.Context, d bus.Delivery) (Cancellation, error) {
		c := Cancellation{Delivery: d, Reason: "Link " + d.Link + " has the page, and takes no updates"}
		if neverArrives(&d) {
			c.Reason = "The page has ended without reaching a device: " + d.Describe()
			return c, nil
		}
		return c, in.passOnUpdate(ctx, t.page, &c, o)
	})
}

// passOnUpdate stores an update for the link of a delivery, if that takes updates.
func (in *Intake) passOnUpdate(ctx context.Context, page *bus.Message, c *Cancellation, o order) error {
	d := &c.Delivery
	link := in.Setup.Load().Links[d.Link]
	if page.Kind != bus.KindPage || link == nil || !link.TakesUpdates(d) {
		return nil
	}
	m := newUpdate(page, d, link, o)
	// A repeat finds the update that is already stored. Only if that has failed
	// does it make another.
	for try := 0; ; try++ {
		m.ID = in.Store.DeriveID(page.Account, updating, fmt.Sprintln(page.ID, page.Seq, d.Recipient, o.key, try))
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
			c.Reason = fmt.Sprintf("The request to %s is passed on to link %s, which does not say whether it takes effect", o.Update.Action, d.Link)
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

// cancelOrder is the update that stands for a cancellation which did not come as one.
func cancelOrder(page *bus.Message) order {
	return order{Message: &bus.Message{
		Sender: bus.Sender{Protocol: page.Sender.Protocol}, Options: bus.Options{Priority: page.Options.Priority},
		Update: &bus.Update{Action: bus.ActionCancel},
	}}
}

func newUpdate(page *bus.Message, d *bus.Delivery, link *engine.Peer, o order) *bus.Message {
	now := time.Now().UTC()
	to := page.Recipients[d.Recipient]
	m := &bus.Message{
		Kind: bus.KindUpdate, Account: page.Account, Accepted: now, Sender: o.Sender, Deviations: o.Deviations,
		Update: &bus.Update{
			Target: page.ID, Recipient: d.Recipient, Action: o.Update.Action, Responder: o.Update.Responder, Priority: o.Options.Priority,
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
