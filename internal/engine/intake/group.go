package intake

import (
	"fmt"
	"slices"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/access"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
)

// expandGroups puts their members in the place of the groups that m is addressed
// to. A member that several of the addresses lead to becomes one recipient.
// A member that an operator sends again is not expanded a second time.
func expandGroups(s *engine.Setup, account *config.Account, m *bus.Message) {
	if len(s.Groups) == 0 || m.Recipients[0].Group != "" || m.Response != nil && m.Response.Known {
		return
	}
	var recipients, groups []bus.Recipient
	listed := map[string]bool{}
	for _, r := range m.Recipients {
		switch {
		case r.Refusal != nil || !access.MayAddress(account, r.To): // the router refuses it, and no member is given away
		case s.Group(r.To) == nil:
			listed[r.To] = true
		case m.Kind != bus.KindPage:
			r.Refusal = engine.Refuse(engine.BadAddress, "The address is a group, which takes only pages").Outcome()
		default:
			groups = append(groups, r)
			continue
		}
		recipients = append(recipients, r)
	}
	for _, g := range groups {
		members := s.Members(s.Group(g.To))
		m.Groups = append(m.Groups, bus.Group{Address: g.Address, To: g.To, Members: members})
		for _, to := range members {
			if !listed[to] {
				listed[to] = true
				recipients = append(recipients, bus.Recipient{Address: to, To: to, Group: g.To, Authorization: g.Authorization})
			}
		}
	}
	m.Recipients = recipients
}

// unreachable returns the addresses of m that reach nobody, and a note on each
// group that reaches only some of its members.
func unreachable(m *bus.Message) (refused []bus.Recipient, notes []string) {
	if !slices.ContainsFunc(m.Recipients, func(r bus.Recipient) bool { return r.Refusal != nil }) {
		return nil, nil
	}
	for _, a := range engine.Addressees(m) {
		switch n := countRefused(m, a); {
		case n == len(a.Recipients):
			refused = append(refused, bus.Recipient{Address: a.Address, To: a.To, Refusal: m.Recipients[a.Recipients[0]].Refusal})
		case n > 0:
			notes = append(notes, fmt.Sprintf("%d of the %d members of %s cannot be reached", n, len(a.Recipients), a.To))
		}
	}
	return refused, notes
}

func countRefused(m *bus.Message, a engine.Addressee) int {
	n := 0
	for _, i := range a.Recipients {
		if m.Recipients[i].Refusal != nil {
			n++
		}
	}
	return n
}

// leaveOut removes addresses that reach nobody. The refused members of the groups
// that remain stay, since the sender has not been told of them.
func leaveOut(m *bus.Message, refused []bus.Recipient) {
	gone, members := map[string]bool{}, map[string]string{}
	for _, r := range refused {
		gone[r.Address] = true
	}
	m.Groups = slices.DeleteFunc(m.Groups, func(g bus.Group) bool { return gone[g.Address] })
	for _, g := range slices.Backward(m.Groups) {
		for _, to := range g.Members {
			members[to] = g.To
		}
	}
	for _, r := range m.Recipients {
		if r.Refusal == nil {
			delete(members, r.To)
		}
	}
	kept := m.Recipients[:0]
	for _, r := range m.Recipients {
		if r.Refusal != nil {
			if r.Group = members[r.To]; r.Group == "" {
				continue
			}
			delete(members, r.To)
		}
		kept = append(kept, r)
	}
	m.Recipients = kept
}

// neverArrives reports whether a delivery has ended with no copy of it out.
func neverArrives(d *bus.Delivery) bool {
	certain := d.State == bus.Cancelled || d.State == bus.Expired || d.State == bus.Undeliverable
	return certain && !engine.MayBeOut(d)
}

// Together returns the one result of cancelling the members of a group. The group
// is cancelled only if none of them has got, or may still get, the page.
func Together(members []Cancellation) Cancellation {
	stillOut := slices.DeleteFunc(slices.Clone(members), func(c Cancellation) bool {
		return c.Cancelled || neverArrives(&c.Delivery)
	})
	if len(stillOut) == 0 {
		return members[max(0, slices.IndexFunc(members, func(c Cancellation) bool { return c.Cancelled }))]
	}
	c := stillOut[0]
	if len(members) > 1 {
		c.Reason = fmt.Sprintf("Not cancelled for %d of the %d members. Member %s: %s", len(stillOut), len(members), c.Delivery.To, c.Reason)
	}
	return c
}
