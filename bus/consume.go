package bus

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pagebridge/pagebridge/internal/platform/seqset"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

var (
	errStalled     = errors.New("the consumer has stopped delivering")
	errReconnected = errors.New("the connection to NATS was lost")
)

// consume reads through one reader until it fails, or until it has caught up
// with a log that no other process writes.
func (f *Follower) consume(ctx context.Context, reconnects uint64) error {
	records, err := f.store.events.Read(ctx, f.Position())
	if err != nil {
		return fmt.Errorf("follow the log: %w", err)
	}
	defer records.Close()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	context.AfterFunc(ctx, records.Close)
	go func() { stop(f.watch(ctx, reconnects)) }()

	for !f.store.sole || records.Waiting() > 0 {
		record, err := records.Next()
		if err != nil {
			return fmt.Errorf("follow the log: %w", errors.Join(context.Cause(ctx), err))
		}
		if err := f.bridge(ctx, record.Seq-1); err != nil {
			return fmt.Errorf("follow the log: %w", err)
		}
		f.take(record)
		if f.store.sole && f.store.recent.holdsFrom(f.Position()+1) {
			break
		}
	}
	return nil
}

// bridge deals with the records up to seq that the reader has skipped, as it does
// both those that retention has taken and those that it cannot read.
func (f *Follower) bridge(ctx context.Context, seq uint64) error {
	skipped, err := f.store.unexplained(ctx, seqset.Range(f.Position()+1, seq))
	if err != nil {
		return err
	}
	for seq := range skipped.All() {
		record, err := f.store.events.Get(ctx, seq)
		if errors.Is(err, ErrNotFound) {
			f.trouble(f.store.gap("%s of the log", recordsOf(skipped.Minus(seqset.Range(1, seq-1)))))
			return nil
		}
		if err != nil {
			return err
		}
		f.take(record)
	}
	return nil
}

// take handles one record.
func (f *Follower) take(record stream.Record) {
	e, err := f.store.decode(record.Data, record.Seq)
	if err == nil {
		f.pass(e)
		return
	}
	f.trouble(err)
	f.stamp = time.Time{}
	f.position.Store(record.Seq)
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
