package intake

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/engine"
)

// searchWait bounds the time that an update waits for its page to be found.
const searchWait = 10 * time.Second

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
