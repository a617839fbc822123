package bus

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

const (
	// followBuffer bounds the records in transit. It is more than the largest.
	followBuffer = 9 << 20
	// stallCheck is how often an idle follower makes sure that it is missing
	// nothing. A consumer that died with its server says nothing for far longer.
	stallCheck = time.Second
	// catchUpCheck is how often Sync looks at the follower's position.
	catchUpCheck = 2 * time.Millisecond
)

// ErrRewound tells a follower's owner that the log has lost records, as when
// NATS is restored from a backup. The follower starts over from the beginning.
var ErrRewound = errors.New("the log no longer holds what was read from it")

var errStalled = errors.New("the consumer has stopped delivering")

// Follower reads the log in order, each event once, across any loss of NATS.
type Follower struct {
	store    *Store
	handle   func(*Event)
	trouble  func(error)
	position atomic.Uint64
	stored   time.Time // when NATS stored the record at position, if that is known
}

// Follow returns a follower that passes each event after the one at seq to
// handle. It passes records that it cannot read, and interruptions, to trouble
// and goes on.
func (s *Store) Follow(seq uint64, handle func(*Event), trouble func(error)) *Follower {
	f := &Follower{store: s, handle: handle, trouble: trouble}
	f.position.Store(seq)
	return f
}

// Position returns the place of the last event that has been handled.
func (f *Follower) Position() uint64 { return f.position.Load() }

// Run follows the log until ctx ends.
func (f *Follower) Run(ctx context.Context) {
	// Counted before each look at the log, so that no restart of NATS goes unchecked.
	reconnects := f.reconnects()
	if f.Position() > 0 {
		if raw, err := f.store.after(ctx, f.Position()-1); err == nil && raw.Sequence == f.Position() {
			f.stored = raw.Time
		}
	}
	for {
		err := f.consume(ctx, reconnects)
		if ctx.Err() != nil {
			return
		}
		f.store.recent.clear()
		if reconnects = f.reconnects(); f.rewound(ctx) {
			err, f.stored = ErrRewound, time.Time{}
			f.position.Store(0)
		}
		f.trouble(err)
		select {
		case <-ctx.Done():
			return
		case <-time.After(stallCheck / 4):
		}
	}
}

func (f *Follower) reconnects() uint64 { return f.store.js.Conn().Stats().Reconnects }

// rewound waits for NATS, and reports whether the last record read is gone for
// another reason than retention.
func (f *Follower) rewound(ctx context.Context) bool {
	for f.Position() > 0 && ctx.Err() == nil {
		raw, err := f.store.after(ctx, f.Position()-1)
		if err == nil {
			return raw.Sequence == f.Position() && !f.stored.IsZero() && !raw.Time.Equal(f.stored)
		}
		if info, infoErr := f.store.info(ctx); infoErr == nil && errors.Is(err, ErrNotFound) {
			return info.State.LastSeq < f.Position()
		}
		time.Sleep(stallCheck / 10)
	}
	return false
}

// Sync returns once every event stored before the call has been handled.
func (f *Follower) Sync(ctx context.Context) error {
	info, err := f.store.info(ctx)
	if err != nil {
		return err
	}
	ticker := time.NewTicker(catchUpCheck)
	defer ticker.Stop()
	for checked := f.Position(); checked < info.State.LastSeq; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-ticker.C:
		}
		if position := f.Position(); position != checked {
			checked = position
			continue
		}
		// No progress: retention may have removed the rest.
		next, err := f.store.after(ctx, checked)
		if errors.Is(err, ErrNotFound) || err == nil && next.Sequence > info.State.LastSeq {
			return nil
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// consume reads through one consumer until it fails. The consumer lives in one
// server's memory and takes no acknowledgements: the position is all the state.
func (f *Follower) consume(ctx context.Context, reconnects uint64) error {
	create, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	consumer, err := f.store.js.CreateConsumer(create, Stream, jetstream.ConsumerConfig{
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: f.Position() + 1,
		AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: 30 * time.Second,
	})
	if err != nil {
		return fmt.Errorf("follow the log: %w", err)
	}
	defer f.release(consumer.CachedInfo().Name)
	records, err := consumer.Messages(jetstream.PullMaxBytes(followBuffer))
	if err != nil {
		return fmt.Errorf("follow the log: %w", err)
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	context.AfterFunc(ctx, records.Stop)
	go func() { stop(f.watch(ctx, reconnects)) }()

	for expected := uint64(1); ; expected++ {
		if err := f.next(records, expected); err != nil {
			return fmt.Errorf("follow the log: %w", errors.Join(context.Cause(ctx), err))
		}
	}
}

// release asks for a consumer to be deleted without waiting to hear. If the
// request is lost, the server deletes it for being idle.
func (f *Follower) release(consumer string) {
	nc := f.store.js.Conn()
	_ = nc.PublishRequest(jetstream.DefaultAPIPrefix+"CONSUMER.DELETE."+Stream+"."+consumer, nc.NewInbox(), nil)
}

func (f *Follower) next(records jetstream.MessagesContext, expected uint64) error {
	msg, err := records.Next()
	if err != nil {
		return err
	}
	meta, err := msg.Metadata()
	if err != nil {
		return err
	}
	if meta.Sequence.Consumer != expected {
		return errors.New("a record was lost in transit")
	}
	if e, err := f.store.decode(msg.Data(), meta.Sequence.Stream); err != nil {
		f.trouble(err)
	} else {
		f.handle(e)
	}
	f.stored = meta.Timestamp
	f.position.Store(meta.Sequence.Stream)
	return nil
}

// watch returns when a record has been waiting for a whole stallCheck and the
// follower has not moved, or when NATS has been away and may have restarted.
func (f *Follower) watch(ctx context.Context, reconnects uint64) error {
	ticker := time.NewTicker(stallCheck)
	defer ticker.Stop()
	for checked, behind := f.Position(), false; ; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-ticker.C:
		}
		if f.reconnects() != reconnects {
			return errors.New("the connection to NATS was lost")
		}
		if position := f.Position(); position != checked {
			checked, behind = position, false
			continue
		}
		if behind {
			return errStalled
		}
		_, err := f.store.after(ctx, checked)
		behind = err == nil
	}
}
