package intake

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
)

// updateRequest is an update as it was asked for, before it has a page and a link.
type updateRequest struct {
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
	request := updateRequest{m, string(bus.NewID())}
	if identity != nil {
		request.key = fmt.Sprintf("%x", sha256.Sum256(identity))
	}

	var results []Cancellation
	for _, t := range targets {
		var some []Cancellation
		if m.Update.Action == bus.ActionCancel {
			some, err = in.cancel(ctx, t.page, t.recipients, bus.Cancel{By: "sender", Answered: true}, request)
		} else {
			some, err = in.reprioritize(ctx, t, request)
		}
		if err != nil {
			return "", err
		}
		results = append(results, some...)
	}
	return sumUp(m.Update.Action, results)
}

// sumUp returns the one answer to an update, given its result for each recipient.
func sumUp(action bus.Action, results []Cancellation) (string, error) {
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

// reprioritize passes an escalation or a de-escalation on, where a link takes it.
func (in *Intake) reprioritize(ctx context.Context, t target, request updateRequest) ([]Cancellation, error) {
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
		return c, in.passOnUpdate(ctx, t.page, &c, request)
	})
}
