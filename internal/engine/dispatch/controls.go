package dispatch

import (
	"context"
	"slices"

	"github.com/pagebridge/pagebridge/bus"
)

// controls are the orders that any gateway of a group can give to all.
type controls struct {
	Paused []string `json:"paused,omitempty"` // links
	// Resumes counts, by link, how often an operator has resumed it.
	Resumes map[string]int `json:"resumes,omitempty"`
	// Returns counts, by account, how often it has said that it is back.
	Returns map[string]int `json:"returns,omitempty"`

	revision uint64
}

func (x *Dispatcher) controlRegister() bus.Register[controls] {
	return bus.NewRegister[controls](x.opts.Store, "controls")
}

// Pause stops the sending on a link, or lets it go on. It lasts over restarts.
// To resume a link also ends its back-off.
func (x *Dispatcher) Pause(ctx context.Context, link string, paused bool) error {
	return x.order(ctx, func(c *controls) {
		c.Paused = slices.DeleteFunc(c.Paused, func(name string) bool { return name == link })
		if paused {
			c.Paused = append(c.Paused, link)
		} else {
			c.Resumes = countOne(c.Resumes, link)
		}
	})
}

// Return ends the back-off of an account's callbacks.
func (x *Dispatcher) Return(ctx context.Context, account string) error {
	return x.order(ctx, func(c *controls) { c.Returns = countOne(c.Returns, account) })
}

func countOne(counts map[string]int, name string) map[string]int {
	if counts == nil {
		counts = map[string]int{}
	}
	counts[name]++
	return counts
}

func (x *Dispatcher) order(ctx context.Context, change func(*controls)) error {
	c, revision, err := x.controlRegister().Change(ctx, func(c controls) controls {
		change(&c)
		return c
	})
	if err == nil {
		c.revision = revision
		x.obey(c)
	}
	return err
}

func (x *Dispatcher) readControls(ctx context.Context) error {
	c, revision, err := x.controlRegister().Get(ctx)
	if err == nil {
		c.revision = revision
		x.obey(c)
	}
	return err
}

func (x *Dispatcher) obey(c controls) {
	x.mu.Lock()
	defer x.mu.Unlock()
	before := x.controls
	if c.revision <= before.revision {
		return
	}
	x.controls = c
	x.sender.Configure(x.opts.Setup.Load(), x.active(), c.Paused)
	for link, resumes := range c.Resumes {
		if resumes != before.Resumes[link] {
			x.sender.Resume(link)
		}
	}
	for account, returns := range c.Returns {
		if returns != before.Returns[account] {
			x.notifier.Resume(account)
		}
	}
}
