package bus

import (
	"context"
	"crypto/cipher"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/nats-io/nats.go"

	"github.com/pagebridge/pagebridge/internal/platform/seqset"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

// StoreOptions configure a [Store].
type StoreOptions struct {
	// Replicas is the number of servers that hold the store.
	Replicas int
	// MaxBytes is the size of the log above which new messages are refused.
	// Events of those already accepted are still recorded. 0 is no limit.
	MaxBytes int64
	// Room, if set, can refuse new messages for a reason of its own.
	Room func() error
	// Budget, if set, makes the limits count what is still to be written too.
	Budget Budget
	// GroupCommit gathers concurrent writes into atomic batches. It pays on a
	// single server that forces every write to disk.
	GroupCommit bool
	// Sole says that no other process writes to the store. Followers are then
	// given events from memory. They still find any that were written otherwise.
	Sole bool
	// Written, if set, is told of each event that this process has stored.
	Written func(*Message, *Event)
	// Gap, if set, is told whenever a record that the store should have cannot
	// be read. The same gap is described in the same words.
	Gap func(error)
}

// Store keeps messages and their deliveries on JetStream. Any number of
// processes may share one, and each may use it from many goroutines. The
// messages and events that pass through it are shared: do not change them.
type Store struct {
	server  stream.Server
	events  stream.Stream
	meta    stream.Stream
	space   space
	recent  recent
	decoded decoded
	turns   turns
	sole    bool
	wrote   func(*Message, *Event)
	onGap   func(error)
	macs    sync.Pool // of hash.Hash, keyed with the store's key
	aead    cipher.AEAD

	removed atomic.Pointer[seqset.Removals] // as last read
	survey  atomic.Pointer[survey]          // as the last sweep left it

	references references
}

// Open creates the store's streams if they are missing, and opens them.
func Open(ctx context.Context, nc *nats.Conn, opts StoreOptions) (*Store, error) {
	server, err := stream.On(nc)
	if err != nil {
		return nil, err
	}
	return OpenOn(ctx, server, opts)
}

// OpenOn is like [Open], on something that stands in for NATS. It is there for
// the gateway's own simulation; other programs have no use for it.
func OpenOn(ctx context.Context, server stream.Server, opts StoreOptions) (*Store, error) {
	s := &Store{
		server: server, space: space{limit: opts.MaxBytes, room: opts.Room, budget: opts.Budget},
		wrote: opts.Written, onGap: opts.Gap, sole: opts.Sole,
	}
	var err error
	s.meta, err = server.Open(ctx, stream.Config{
		Name: metaStream, Subjects: metaPrefix + ">", Replicas: opts.Replicas, LastOnly: true, Format: Format, CheckFormat: checkFormat,
	})
	if err != nil {
		return nil, fmt.Errorf("stream %s: %w", metaStream, err)
	}
	s.events, err = server.Open(ctx, stream.Config{
		Name: Stream, Subjects: allEvents, Replicas: opts.Replicas, GroupCommit: opts.GroupCommit, Format: Format, CheckFormat: checkFormat,
	})
	if err != nil {
		return nil, fmt.Errorf("stream %s: %w", Stream, err)
	}
	if err := s.loadKey(ctx, opts.Replicas); err != nil {
		return nil, err
	}
	if err := s.beginRemovals(ctx); err != nil {
		return nil, err
	}
	// In a group another gateway may be sweeping. A lasting failure, such as a full
	// disk, must not keep this one from starting: its next sweep reports it.
	if s.sole {
		if err := s.finishRemovals(ctx); Temporary(err) {
			return nil, err
		}
	}
	return s, nil
}

func checkFormat(format int) error {
	if format > Format {
		return fmt.Errorf("it has format %d, and this release reads up to %d: %w", format, Format, ErrNewerFormat)
	}
	return nil
}

// Temporary reports whether an error of the store says only that NATS is away or
// not ready, as while a cluster elects its leader.
func Temporary(err error) bool { return stream.Temporary(err) }
