package enginetest

import (
	"context"
	"sync/atomic"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
	"github.com/pagebridge/pagebridge/internal/testing/memstream"
)

// NATS is the model of JetStream, with the faults that a test can switch on.
type NATS struct {
	memstream.Server
	// Away fails each write to the log, and each read of one of its records.
	Away atomic.Bool

	restarts atomic.Uint64
}

// Open implements [stream.Server].
func (n *NATS) Open(ctx context.Context, cfg stream.Config) (stream.Stream, error) {
	s, err := n.Server.Open(ctx, cfg)
	if cfg.Name == bus.Stream {
		s = faultyLog{s, n}
	}
	return s, err
}

// Reconnects implements [stream.Server].
func (n *NATS) Reconnects() uint64 { return n.restarts.Load() }

// Log returns the stream of events, without the faults.
func (n *NATS) Log() *memstream.Stream {
	s, _ := n.Server.Open(context.Background(), stream.Config{Name: bus.Stream}) // the model never fails
	return s.(*memstream.Stream)
}

// Rewind restarts NATS with a log that ends at seq.
func (n *NATS) Rewind(seq uint64) {
	n.Log().Truncate(seq)
	n.restarts.Add(1)
}

type faultyLog struct {
	stream.Stream
	nats *NATS
}

func (l faultyLog) Append(ctx context.Context, w stream.Write) (uint64, error) {
	if l.nats.Away.Load() {
		return 0, context.DeadlineExceeded
	}
	return l.Stream.Append(ctx, w)
}

func (l faultyLog) Get(ctx context.Context, seq uint64) (stream.Record, error) {
	if l.nats.Away.Load() {
		return stream.Record{}, context.DeadlineExceeded
	}
	return l.Stream.Get(ctx, seq)
}
