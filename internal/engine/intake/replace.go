package intake

import (
	"context"
	"errors"
	"slices"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
)

// replace stores a message in the place of the one with id old (WAP-247). The old
// one is cancelled first, so that the two never both go out where one would do.
func (in *Intake) replace(ctx context.Context, sub Submission, old bus.ID) error {
	m, pendingOnly := sub.Message, sub.PendingOnly
	if _, err := in.Store.Message(ctx, m.ID); !errors.Is(err, bus.ErrNotFound) {
		if err == nil {
			return bus.ErrDuplicate
		}
		return err
	}
	if err := in.Store.Room(ctx); err != nil {
		return err
	}
	replaced, err := in.cancelReplaced(ctx, sub, old)
	if err != nil && (pendingOnly || !errors.Is(err, bus.ErrNotFound)) {
		return err
	}
	if pendingOnly {
		refusal := engine.Refuse(engine.NotPending, "The message to be replaced was no longer pending")
		if len(replaced) == 0 {
			return refusal
		}
		for i, r := range m.Recipients {
			if r.Refusal == nil && !replaced[i] {
				m.Recipients[i].Link, m.Recipients[i].Refusal = "", refusal.Outcome()
			}
		}
	}
	return in.Store.Accept(ctx, m)
}

// cancelReplaced returns the indexes of the new message's recipients whose old copy
// has made way for it.
func (in *Intake) cancelReplaced(ctx context.Context, sub Submission, id bus.ID) (map[int]bool, error) {
	m := sub.Message
	old, err := in.Store.Message(ctx, id)
	if err != nil {
		return nil, err
	}
	listed := map[string][]int{}
	for i, r := range m.Recipients {
		if r.Refusal == nil {
			listed[r.To] = append(listed[r.To], i)
		}
	}
	successors := func(of int) []int {
		was := old.Recipients[of]
		return slices.DeleteFunc(slices.Clone(listed[was.To]), func(i int) bool { return !sub.Same(was.Address, m.Recipients[i].Address) })
	}
	recipients := slices.DeleteFunc(All(old), func(i int) bool { return len(successors(i)) == 0 })
	results, err := in.Cancel(ctx, old, recipients, bus.Cancel{By: "replacement", ReplacedBy: m.ID, OnlyIfUnsent: sub.PendingOnly})

	replaced := map[int]bool{}
	for _, c := range results {
		// A copy that may yet arrive is no reason to hold the new text back: both pages
		// are better than neither.
		if c.fresh || c.doubt || madeWay(&c.Delivery, m.ID) {
			for _, i := range successors(c.Delivery.Recipient) {
				replaced[i] = true
			}
		}
	}
	return replaced, err
}

// madeWay reports whether an earlier try at a replacement has cancelled a delivery,
// here or at its link, and then got no further.
func madeWay(d *bus.Delivery, replacement bus.ID) bool {
	atLink := d.FailedLate || slices.ContainsFunc(d.Parts, func(p bus.Part) bool { return p.Cancelled })
	return d.State == bus.Cancelled && d.ReplacedBy == replacement || atLink && d.RecalledFor == replacement
}
