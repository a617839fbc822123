package notifier

import (
	"slices"

	"github.com/pagebridge/pagebridge/bus"
)

// mailbox is the notices that wait for an account's poller, oldest first.
type mailbox struct {
	numbers []bus.NoticeNumber
}

// hold updates an account's mailbox for a delivery's change of notices.
func (n *Notifier) hold(before, after owed) {
	for _, notice := range before.notices {
		if notice.Channel == bus.ChannelPoller && !slices.ContainsFunc(after.notices, notice.Is) {
			n.mailbox(before.account).remove(notice.Number())
		}
	}
	for _, notice := range after.notices {
		if notice.Channel == bus.ChannelPoller {
			n.mailbox(after.account).add(notice.Number())
		}
	}
}

func (n *Notifier) mailbox(account string) *mailbox {
	if n.mailboxes[account] == nil {
		n.mailboxes[account] = &mailbox{}
	}
	return n.mailboxes[account]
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

// Held returns the oldest notices that wait for an account's poller.
func (n *Notifier) Held(account string, limit int) []bus.NoticeNumber {
	n.mu.Lock()
	defer n.mu.Unlock()
	numbers := n.mailbox(account).numbers
	return slices.Clone(numbers[:min(limit, len(numbers))])
}
