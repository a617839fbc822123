package stream

import (
	"context"
	"errors"
	"net/http"
	"strconv"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	formatKey = "pagebridge.format"
	restoring = "restoring" // in place of a format
)

type natsServer struct {
	js jetstream.JetStream
}

// On returns the Server at the other end of a NATS connection.
func On(nc *nats.Conn) (Server, error) {
	js, err := jetstream.New(nc, jetstream.WithDefaultTimeout(RequestTimeout))
	return natsServer{js}, err
}

func (s natsServer) Connected() bool    { return s.js.Conn().IsConnected() }
func (s natsServer) Reconnects() uint64 { return s.js.Conn().Stats().Reconnects }
func (s natsServer) MaxPayload() int64  { return s.js.Conn().MaxPayload() }

func (s natsServer) Open(ctx context.Context, cfg Config) (Stream, error) {
	records, err := s.openOrCreate(ctx, cfg)
	if err != nil {
		return nil, err
	}
	return s.wrap(ctx, cfg, records)
}

// Existing opens a stream that must be there, and changes nothing about it.
func Existing(ctx context.Context, nc *nats.Conn, cfg Config) (Stream, error) {
	js, err := jetstream.New(nc, jetstream.WithDefaultTimeout(RequestTimeout))
	if err != nil {
		return nil, err
	}
	records, err := js.Stream(ctx, cfg.Name)
	if err != nil {
		return nil, err
	}
	if err := cfg.Check(records.CachedInfo().Config); err != nil {
		return nil, err
	}
	return natsServer{js}.wrap(ctx, cfg, records)
}

func (s natsServer) wrap(ctx context.Context, cfg Config, records jetstream.Stream) (Stream, error) {
	state, err := s.js.Stream(ctx, cfg.Name)
	if err != nil {
		return nil, err
	}
	opened := &natsStream{name: cfg.Name, js: s.js, records: records, state: state}
	if cfg.GroupCommit {
		opened.group = &groupWriter{js: s.js}
	}
	return opened, nil
}

// JetStream returns the configuration of a new stream.
func (cfg Config) JetStream() jetstream.StreamConfig {
	want := jetstream.StreamConfig{
		Name: cfg.Name, Subjects: []string{cfg.Subjects}, Replicas: max(1, cfg.Replicas),
		Metadata: map[string]string{formatKey: strconv.Itoa(cfg.Format)},
	}
	if cfg.LastOnly {
		want.MaxMsgsPerSubject = 1
	} else {
		want.Discard, want.AllowAtomicPublish = jetstream.DiscardNew, true
	}
	return want
}

// Check returns an error for a stream of a format that cannot be read.
func (cfg Config) Check(have jetstream.StreamConfig) error {
	format, err := strconv.Atoi(have.Metadata[formatKey])
	switch {
	case Unfinished(have):
		return errors.New("a restore is under way, or was cut short: wait for it, or run bridge store restore again")
	case err != nil:
		return errors.New("it was not made by this gateway")
	}
	return cfg.CheckFormat(format)
}

// MarkUnfinished makes gateways refuse a stream until it is given a format.
func MarkUnfinished(cfg *jetstream.StreamConfig) { cfg.Metadata[formatKey] = restoring }

// Unfinished reports whether a stream has the mark of [MarkUnfinished].
func Unfinished(cfg jetstream.StreamConfig) bool { return cfg.Metadata[formatKey] == restoring }

// openOrCreate keeps whatever an operator has set on an existing stream, as long
// as that cannot lose a message or hide a write.
func (s natsServer) openOrCreate(ctx context.Context, cfg Config) (jetstream.Stream, error) {
	want := cfg.JetStream()
	stream, err := s.js.Stream(ctx, want.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return s.js.CreateStream(ctx, want)
	}
	if err != nil {
		return nil, err
	}

	have := stream.CachedInfo().Config
	if err := cfg.Check(have); err != nil {
		return nil, err
	}
	switch {
	case have.MaxAge > 0 || have.Discard == jetstream.DiscardOld && (have.MaxBytes > 0 || have.MaxMsgs > 0):
		return nil, errors.New("its limits would drop unfinished messages: remove max_age, and set discard to new")
	case have.Retention != jetstream.LimitsPolicy || max(0, have.MaxMsgsPerSubject) != want.MaxMsgsPerSubject:
		return nil, errors.New("it would drop events that are still needed: its retention or its max_msgs_per_subject has been changed")
	case have.AllowDirect || have.Replicas < want.Replicas:
		// nats.go reads from any replica, stale or not, where a stream allows it.
		have.AllowDirect, have.Replicas = false, max(have.Replicas, want.Replicas)
		return s.js.UpdateStream(ctx, have)
	}
	return stream, nil
}

// Temporary reports whether an error says only that NATS is away or not ready,
// as while a cluster elects its leader.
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
