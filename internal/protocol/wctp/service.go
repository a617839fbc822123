package wctp

import (
	"context"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/wctp"
)

// returnInterval is the least time between two ReturnToSvc that are acted on for
// one account. The operation has no password, so anyone can send it.
const returnInterval = 250 * time.Millisecond

type returnLimiter struct {
	mu   sync.Mutex
	last map[string]time.Time
}

func (l *returnLimiter) allow(account string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if time.Since(l.last[account]) < returnInterval {
		return false
	}
	if l.last == nil {
		l.last = map[string]time.Time{}
	}
	l.last[account] = time.Now()
	return true
}

// returnToService ends the back-off of the callbacks of the accounts that have an
// address (8.6.1.1). That is all it can do: it never adds a place to post to.
func (q *request) returnToService(ctx context.Context, op *wctp.ReturnToSvc) *wctp.Document {
	accounts := q.listenersAt(op.Address)
	if len(accounts) == 0 {
		return q.refuse(wctp.CodeInvalidAddress, "No account has this address")
	}
	for _, account := range accounts {
		if !q.returns.allow(account.Name) {
			continue
		}
		if err := q.Notices.Return(ctx, account.Name); err != nil {
			return q.fail(err)
		}
	}
	return q.confirm("Whatever waits is being sent")
}

func (q *request) listenersAt(address string) []*config.Account {
	if q.Authenticate() {
		return []*config.Account{q.Account}
	}
	var accounts []*config.Account
	owner := q.Setup.Guard.Owner(address)
	for i := range q.Setup.Accounts {
		account := &q.Setup.Accounts[i]
		if channel, _, _ := resolve(account, address); channel != bus.ChannelNone || account == owner {
			accounts = append(accounts, account)
		}
	}
	return accounts
}
