package dispatch

import (
	"context"
	"slices"

	"github.com/pagebridge/pagebridge/bus"
)

// mailbox is the notices that wait for an account's poller, oldest first.
type mailbox struct {
	numbers []bus.NoticeNumber
}

// placeHeld updates an account's mailbox for a delivery's change of notices.
func (x *Dispatcher) placeHeld(account string, before, due []bus.Notice) {
	for _, n := range before {
		if n.Channel == bus.ChannelPoller && !slices.ContainsFunc(due, n.Is) {
			x.mailbox(account).remove(n.Number())
		}
	}
	for _, n := range due {
		if n.Channel == bus.ChannelPoller {
			x.mailbox(account).add(n.Number())
		}
	}
}

func (x *Dispatcher) mailbox(account string) *mailbox {
	if x.mailboxes[account] == nil {
		x.mailboxes[account] = &mailbox{}
	}
	return x.mailboxes[account]
}

func (b *mailbox) add(n bus.NoticeNumber) {
	if i, found := slices.BinarySearch(b.numbers, n); !found {
		b.numbers = slices.Insert(b.numbers, i, n)
	}
}

func (b *mailbox) remove(n bus.NoticeNumber) {
	if i, found := slices.BinarySearch(b.numbers, n); found {
		// Pollers take from the front, so that is the shorter side to move.
		copy(b.numbers[1:], b.numbers[:i])
		b.numbers = b.numbers[1:]
	}
}

// Held returns the oldest notices that wait for an account's poller, whichever
// gateway stored them.
func (x *Dispatcher) Held(ctx context.Context, account string, limit int) ([]bus.NoticeNumber, error) {
	if x.opts.Shared {
		if err := x.follower.Sync(ctx); err != nil {
			return nil, err
		}
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	numbers := x.mailbox(account).numbers
	return slices.Clone(numbers[:min(limit, len(numbers))]), nil
}
