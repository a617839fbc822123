package bus

import (
	"context"
	"crypto/cipher"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// requestTimeout bounds each exchange with NATS, so that a sender hears quickly
// when the store is out of reach.
const requestTimeout = 3 * time.Second

const formatKey = "pagebridge.format"

// StoreOptions configure a [Store].
type StoreOptions struct {
	// Replicas is the number of servers that hold the store.
	Replicas int
	// MaxBytes is the size of the log above which new messages are refused.
	// Events of those already accepted are still recorded. 0 is no limit.
	MaxBytes int64
	// Room, if set, can refuse new messages for a reason of its own.
	Room func() error
	// GroupCommit gathers concurrent writes into atomic batches. It pays on a
	// single server that forces every write to disk.
	GroupCommit bool
	// Sole says that no other process writes to the store. Followers are then
	// given events from memory. They still find any that were written otherwise.
	Sole bool
	// Written, if set, is told of each event that this process has stored.
	Written func(*Message, *Event)
}

// Store keeps messages and their deliveries on JetStream. Any number of
// processes may share one, and each may use it from many goroutines. The
// messages and events that pass through it are shared: do not change them.
type Store struct {
	js     jetstream.JetStream
	events jetstream.Stream
	state  jetstream.Stream // events again: Info changes how a handle reads
	meta   jetstream.Stream
	group  *groupWriter // nil without group commit
	space  space
	recent recent
	turns  turns
	sole   bool
	wrote  func(*Message, *Event)
	key    []byte
	aead   cipher.AEAD
}

// Open creates the store's streams if they are missing, and opens them.
func Open(ctx context.Context, nc *nats.Conn, opts StoreOptions) (*Store, error) {
	js, err := jetstream.New(nc, jetstream.WithDefaultTimeout(requestTimeout))
	if err != nil {
		return nil, err
	}
	s := &Store{js: js, space: space{limit: opts.MaxBytes, room: opts.Room}, wrote: opts.Written, sole: opts.Sole}
	if opts.GroupCommit {
		s.group = &groupWriter{js: js}
	}

	s.meta, err = openStream(ctx, js, jetstream.StreamConfig{
		Name: metaStream, Subjects: []string{metaPrefix + ">"}, Replicas: max(1, opts.Replicas),
		MaxMsgsPerSubject: 1,
	})
	if err != nil {
		return nil, fmt.Errorf("stream %s: %w", metaStream, err)
	}
	s.events, err = openStream(ctx, js, jetstream.StreamConfig{
		Name: Stream, Subjects: []string{allEvents}, Replicas: max(1, opts.Replicas),
		Discard: jetstream.DiscardNew, AllowAtomicPublish: true,
	})
	if err == nil {
		s.state, err = js.Stream(ctx, Stream)
	}
	if err != nil {
		return nil, fmt.Errorf("stream %s: %w", Stream, err)
	}
	if err := s.loadKey(ctx); err != nil {
		return nil, err
	}
	return s, nil
}

// openStream opens or creates a stream. Of an existing one it keeps whatever
// an operator has set, as long as that cannot lose a message or hide a write.
func openStream(ctx context.Context, js jetstream.JetStream, want jetstream.StreamConfig) (jetstream.Stream, error) {
	stream, err := js.Stream(ctx, want.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		want.Metadata = map[string]string{formatKey: strconv.Itoa(Format)}
		return js.CreateStream(ctx, want)
	}
	if err != nil {
		return nil, err
	}

	have := stream.CachedInfo().Config
	format, err := strconv.Atoi(have.Metadata[formatKey])
	switch {
	case err != nil:
		return nil, errors.New("it was not made by this gateway")
	case format > Format:
		return nil, fmt.Errorf("it has format %d, and this release reads up to %d: %w", format, Format, ErrNewerFormat)
	case have.MaxAge > 0 || have.Discard == jetstream.DiscardOld && (have.MaxBytes > 0 || have.MaxMsgs > 0):
		return nil, errors.New("its limits would drop unfinished messages: remove max_age, and set discard to new")
	case have.Retention != jetstream.LimitsPolicy || max(0, have.MaxMsgsPerSubject) != want.MaxMsgsPerSubject:
		return nil, errors.New("it would drop events that are still needed: its retention or its max_msgs_per_subject has been changed")
	case have.AllowDirect || have.Replicas < want.Replicas:
		// nats.go reads from any replica, stale or not, where a stream allows it.
		have.AllowDirect, have.Replicas = false, max(have.Replicas, want.Replicas)
		return js.UpdateStream(ctx, have)
	}
	return stream, nil
}

// Temporary reports whether an error of the store says only that NATS is away or
// not ready, as while a cluster elects its leader.
func Temporary(err error) bool {
	if apiErr, ok := errors.AsType[*jetstream.APIError](err); ok {
		return apiErr.Code >= http.StatusInternalServerError && apiErr.ErrorCode != errCodeNotClustered || apiErr.ErrorCode == errCodeNoPeers
	}
	for _, away := range []error{
		context.DeadlineExceeded, nats.ErrTimeout, nats.ErrNoResponders, nats.ErrReconnectBufExceeded, nats.ErrDisconnected,
		jetstream.ErrNoStreamResponse, jetstream.ErrJetStreamNotEnabled,
	} {
		if errors.Is(err, away) {
			return true
		}
	}
	return false
}

// Codes of nats-server that nats.go does not name.
const (
	errCodeNoPeers      jetstream.ErrorCode = 10005 // too few servers are up for the replicas
	errCodeNotClustered jetstream.ErrorCode = 10074 // replicas were asked of a single server
)
