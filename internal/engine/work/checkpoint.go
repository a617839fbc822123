package dispatch

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

const (
	checkpointInterval = 5 * time.Second
	// maxStragglers is the number of old open deliveries that a checkpoint can
	// list, so that they do not make a start read everything that came since.
	maxStragglers = 1000
)

// mark is a place in the log, with the time of the event there as proof that it
// is still the same log.
type mark struct {
	Seq  uint64    `json:"seq"`
	Time time.Time `json:"time"`
}

// checkpoint says what a gateway must read to find the open work: the
// stragglers, and the log after From. It only saves time. Without one, the
// whole log is read.
type checkpoint struct {
	Written    mark        `json:"written"`
	From       uint64      `json:"from"`
	Stragglers []straggler `json:"stragglers,omitempty"`
}

type straggler struct {
	Seq       uint64 `json:"seq"`
	Recipient int    `json:"recipient,omitempty"`
}

func (x *Dispatcher) checkpoints() bus.Register[checkpoint] {
	return bus.NewRegister[checkpoint](x.store, "checkpoint")
}

// checkpoint stores a new checkpoint if the log has grown.
func (x *Dispatcher) checkpoint(ctx context.Context) {
	last, revision, err := x.checkpoints().Get(ctx)
	if err != nil {
		return
	}
	x.mu.Lock()
	c := checkpoint{Written: x.followed, From: x.followed.Seq}
	if c.Written.Seq != last.Written.Seq {
		for k, en := range x.entries {
			if en.seq <= c.From {
				c.Stragglers = append(c.Stragglers, straggler{en.seq, k.recipient})
			}
		}
	}
	x.mu.Unlock()
	if c.Written.Seq == last.Written.Seq {
		return
	}

	slices.SortFunc(c.Stragglers, func(a, b straggler) int { return cmp.Compare(a.Seq, b.Seq) })
	if len(c.Stragglers) > maxStragglers {
		c.From = c.Stragglers[maxStragglers].Seq - 1
		c.Stragglers = c.Stragglers[:slices.IndexFunc(c.Stragglers, func(s straggler) bool { return s.Seq > c.From })]
	}
	_, _ = x.checkpoints().Put(ctx, c, revision) // the last one is still true
}

// restore starts from the checkpoint, if it belongs to this log.
func (x *Dispatcher) restore(ctx context.Context) error {
	c, _, err := x.checkpoints().Get(ctx)
	if err != nil || c.Written.Seq == 0 {
		return err
	}
	proof, err := x.store.Event(ctx, c.Written.Seq)
	if errors.Is(err, bus.ErrNotFound) || err == nil && !proof.Time.Equal(c.Written.Time) {
		return nil
	}
	if err != nil {
		return err
	}

	var open []bus.Delivery
	for _, s := range c.Stragglers {
		_, d, err := x.store.At(ctx, s.Seq, s.Recipient)
		if err == nil {
			open = append(open, d)
		} else if !x.store.Gone(ctx, s.Seq) {
			return nil // the whole log will tell
		}
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	x.followed = mark{Seq: c.From}
	if c.From == c.Written.Seq {
		x.followed = c.Written
	}
	for i := range open {
		x.update(&open[i])
	}
	return nil
}
