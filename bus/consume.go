package bus

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// followBytes bounds what is in transit, and is more than the largest record.
// With a bound on records too, nats.go would have no room for the server's
// status messages, and drop something whenever the reader is slow.
const followBytes = 9 << 20

var (
	errStalled     = errors.New("the consumer has stopped delivering")
	errReconnected = errors.New("the connection to NATS was lost")
)

// consume reads through one consumer until it fails, or until it has caught up
// with a log that no other process writes. The consumer lives in one server's
// memory and takes no acknowledgements: the position is all the state.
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
	if f.store.sole && consumer.CachedInfo().NumPending == 0 {
		return nil
	}
	records, err := consumer.Messages(jetstream.PullMaxBytes(followBytes))
	if err != nil {
		return fmt.Errorf("follow the log: %w", err)
	}
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	context.AfterFunc(ctx, records.Stop)
	go func() { stop(f.watch(ctx, reconnects)) }()

	for expected := uint64(1); ; expected++ {
		pending, err := f.next(records, expected)
		if err != nil {
			return fmt.Errorf("follow the log: %w", errors.Join(context.Cause(ctx), err))
		}
		if f.store.sole && (pending == 0 || f.store.recent.holdsFrom(f.Position()+1)) {
			return nil
		}
	}
}

// release asks for a consumer to be deleted without waiting to hear. If the
// request is lost, the server deletes it for being idle.
func (f *Follower) release(consumer string) {
	nc := f.store.js.Conn()
	_ = nc.PublishRequest(jetstream.DefaultAPIPrefix+"CONSUMER.DELETE."+Stream+"."+consumer, nc.NewInbox(), nil)
}

// next handles one record, and returns how many more were waiting behind it.
func (f *Follower) next(records jetstream.MessagesContext, expected uint64) (uint64, error) {
	msg, err := records.Next()
	if err != nil {
		return 0, err
	}
	meta, err := msg.Metadata()
	if err != nil {
		return 0, err
	}
	if meta.Sequence.Consumer != expected {
		return 0, errors.New("a record was lost in transit")
	}
	if e, err := f.store.decode(msg.Data(), meta.Sequence.Stream); err == nil {
		f.pass(e)
	} else {
		f.trouble(err)
		f.stamp = time.Time{}
		f.position.Store(meta.Sequence.Stream)
	}
	return meta.NumPending, nil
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
			return errReconnected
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
