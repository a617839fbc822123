package dispatch

import (
	"context"
	"errors"
	"slices"

	"github.com/pagebridge/pagebridge/bus"
)

// controls are the orders that any gateway of a group can give to its leader.
type controls struct {
	Paused []string `json:"paused,omitempty"` // links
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
	err := x.order(ctx, func(c *controls) {
		c.Paused = slices.DeleteFunc(c.Paused, func(name string) bool { return name == link })
		if paused {
			c.Paused = append(c.Paused, link)
		}
	})
	if err == nil && !paused {
		x.sender.Resume(link)
	}
	return err
}

// Return ends the back-off of an account's callbacks.
func (x *Dispatcher) Return(ctx context.Context, account string) error {
	return x.order(ctx, func(c *controls) {
		if c.Returns == nil {
			c.Returns = map[string]int{}
		}
		c.Returns[account]++
	})
}

func (x *Dispatcher) order(ctx context.Context, change func(*controls)) error {
	for {
		c, revision, err := x.controlRegister().Get(ctx)
		if err != nil {
			return err
		}
		change(&c)
		c.revision, err = x.controlRegister().Put(ctx, c, revision)
		if err == nil {
			x.obey(c)
		}
		if !errors.Is(err, bus.ErrConflict) {
			return err
		}
	}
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
	for account, returns := range c.Returns {
		if returns != before.Returns[account] {
			x.notifier.Resume(account)
		}
	}
}
