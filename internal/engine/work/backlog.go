package work

import "time"

// Backlog counts the open deliveries of one account on one link. The link is
// empty for what goes to no link, such as a message that a device started.
type Backlog struct {
	Link    string
	Account string

	Waiting  int       // due to be sent
	Held     int       // to be sent later
	Awaiting int       // sent, and without a result yet
	Notices  int       // owed to the account
	Oldest   time.Time // since when the oldest of Waiting has waited
}

// Backlogs holds a backlog for each link and account.
type Backlogs map[[2]string]*Backlog

// Of returns a backlog, which it adds if it is missing.
func (all Backlogs) Of(link, account string) *Backlog {
	b := all[[2]string{link, account}]
	if b == nil {
		b = &Backlog{Link: link, Account: account}
		all[[2]string{link, account}] = b
	}
	return b
}

// Count adds what awaits a result, and the notices that are due.
func (l *List) Count(all Backlogs) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, en := range l.entries {
		if en.sendable && en.notices == 0 {
			continue
		}
		b := all.Of(en.route.Value(), en.account.Value())
		if b.Notices += int(en.notices); en.pending && !en.sendable {
			b.Awaiting++
		}
	}
}
