package engine

import (
	"context"
	"errors"
	"slices"

	"github.com/pagebridge/pagebridge/bus"
)

// Addressee is one address that a sender wrote: a recipient's or a group's.
type Addressee struct {
	Address    string // as it was written
	To         string // the neutral form
	Group      bool
	Recipients []int // indexes into the message's; one, unless it is a group
}

// Addressees returns the addresses that the sender of m wrote, with the groups last.
func Addressees(m *bus.Message) []Addressee {
	var all []Addressee
	members := map[string]int{}
	for i, r := range m.Recipients {
		if r.Group == "" || len(m.Groups) == 0 { // a member that is sent again stands alone
			all = append(all, Addressee{Address: r.Address, To: r.To, Recipients: []int{i}})
		}
		if _, known := members[r.To]; len(m.Groups) > 0 && (!known || r.Group != "") {
			members[r.To] = i
		}
	}
	for _, g := range m.Groups {
		a := Addressee{Address: g.Address, To: g.To, Group: true}
		for _, to := range g.Members {
			a.Recipients = append(a.Recipients, members[to])
		}
		all = append(all, a)
	}
	return all
}

// byClaim lists the states in the order in which they stand for a group. One
// delivery is enough. Short of that the group is pending while any member is, and
// ends in the failure that claims least: one that leaves open whether the page
// arrived comes before one that says it did not.
var byClaim = []bus.State{
	bus.Delivered, bus.Pending, bus.Unknown, bus.Timeout, bus.Aborted, bus.Expired, bus.Cancelled, bus.Undeliverable,
}

// Representative returns the delivery, among those of a group's members, whose
// state is the group's.
func Representative(members []bus.Delivery) bus.Delivery {
	rank := func(d bus.Delivery) int {
		if d.State == bus.Delivered && d.Outcome.Confirmed {
			return -1
		}
		return slices.Index(byClaim, d.State)
	}
	return slices.MinFunc(members, func(a, b bus.Delivery) int { return rank(a) - rank(b) })
}

// Result is the one outcome of an address.
type Result struct {
	Addressee
	Delivery bus.Delivery // of a group: that of the member who stands for it
}

// Results returns the addresses whose outcome is settled by event e, which ended
// one delivery of m. For a group that is the first delivery, or else the last end.
//
// First and last are in the order of the log, which no gateway's clock and no
// later event can change. So exactly one member's event settles a group, however
// often and wherever this is asked, and nothing more has to be stored.
func Results(ctx context.Context, store *bus.Store, m *bus.Message, e *bus.Event) ([]Result, error) {
	d := *e.Delivery
	if len(m.Groups) == 0 {
		r := &m.Recipients[d.Recipient]
		return []Result{{Addressee{Address: r.Address, To: r.To, Recipients: []int{d.Recipient}}, d}}, nil
	}
	var results []Result
	for _, a := range Addressees(m) {
		if !slices.Contains(a.Recipients, d.Recipient) {
			continue
		}
		members, err := settledBy(ctx, store, m, a.Recipients, e)
		if err != nil {
			return nil, err
		}
		if members != nil {
			results = append(results, Result{a, Representative(members)})
		}
	}
	return results, nil
}

// settledBy returns the members' states just after e, or nil if e is not the
// event that settles their group.
func settledBy(ctx context.Context, store *bus.Store, m *bus.Message, members []int, e *bus.Event) ([]bus.Delivery, error) {
	delivered := e.Delivery.State == bus.Delivered
	// Members mostly end in their order, so the first read usually decides.
	order := slices.Backward(members)
	if delivered {
		order = slices.All(members)
	}
	states := []bus.Delivery{*e.Delivery}
	for _, i := range order {
		if i == e.Delivery.Recipient {
			continue
		}
		d, err := stateBefore(ctx, store, m, i, e.Seq)
		switch {
		case errors.Is(err, bus.ErrNotFound): // its record is lost, and a second result is better than none
		case err != nil:
			return nil, err
		case d.State == bus.Delivered, !delivered && !d.Final():
			return nil, nil
		default:
			states = append(states, d)
		}
	}
	return states, nil
}

// stateBefore returns the state that a recipient had before a place in the log.
func stateBefore(ctx context.Context, store *bus.Store, m *bus.Message, recipient int, seq uint64) (bus.Delivery, error) {
	d, err := store.Delivery(ctx, m, recipient)
	for err == nil && d.Seq > seq && d.Final() {
		var e *bus.Event
		if e, err = store.Event(ctx, d.Seq); err == nil {
			_, d, err = store.At(ctx, e.Previous, recipient)
		}
	}
	return d, err
}
