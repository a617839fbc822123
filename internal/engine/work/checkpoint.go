package work

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

// maxStragglers is the number of old open deliveries that a checkpoint can list,
// so that they do not make a start read everything that came since.
const maxStragglers = 1000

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

func (l *List) checkpoints() bus.Register[checkpoint] {
	return bus.NewRegister[checkpoint](l.Store, "checkpoint")
}

// Checkpoint stores a new checkpoint if the log has grown.
func (l *List) Checkpoint(ctx context.Context) {
	last, revision, err := l.checkpoints().Get(ctx)
	if err != nil {
		return
	}
	l.mu.Lock()
	c := checkpoint{Written: l.followed, From: l.followed.Seq}
	if c.Written.Seq != last.Written.Seq {
		for k, en := range l.entries {
			if en.seq <= c.From {
				c.Stragglers = append(c.Stragglers, straggler{en.seq, k.Recipient})
			}
		}
	}
	l.mu.Unlock()
	if c.Written.Seq == last.Written.Seq {
		return
	}

	slices.SortFunc(c.Stragglers, func(a, b straggler) int { return cmp.Compare(a.Seq, b.Seq) })
	if len(c.Stragglers) > maxStragglers {
		c.From = c.Stragglers[maxStragglers].Seq - 1
		c.Stragglers = c.Stragglers[:slices.IndexFunc(c.Stragglers, func(s straggler) bool { return s.Seq > c.From })]
	}
	_, _ = l.checkpoints().Put(ctx, c, revision) // the last one is still true
}

// restore starts from the checkpoint, if it belongs to this log. It returns the
// place after which the log is to be followed.
func (l *List) restore(ctx context.Context) (uint64, error) {
	c, _, err := l.checkpoints().Get(ctx)
	if err != nil || c.Written.Seq == 0 {
		return 0, onlyTemporary(err)
	}
	proof, err := l.Store.Event(ctx, c.Written.Seq)
	if err != nil || !proof.Time.Equal(c.Written.Time) {
		return 0, onlyTemporary(err)
	}

	var open []bus.Delivery
	for _, s := range c.Stragglers {
		_, d, err := l.Store.At(ctx, s.Seq, s.Recipient)
		if err == nil {
			open = append(open, d)
		} else if !l.Store.Gone(ctx, s.Seq) {
			return 0, nil // the whole log will tell
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	l.followed = mark{Seq: c.From}
	if c.From == c.Written.Seq {
		l.followed = c.Written
	}
	for i := range open {
		l.update(&open[i])
	}
	return c.From, nil
}

// onlyTemporary drops an error that waiting does not cure. A checkpoint that
// cannot be read is only a reason to read the whole log.
func onlyTemporary(err error) error {
	if bus.Temporary(err) {
		return err
	}
	return nil
}
