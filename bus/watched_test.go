package bus_test

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
	"github.com/pagebridge/pagebridge/internal/testing/must"
)

// watchedLog counts what retention asks of the log, and can cut it short.
type watchedLog struct {
	stream.Server
	log          stream.Stream
	read, purges atomic.Int64
	removalsLeft atomic.Int64 // purges and deletions that still succeed
	padding      uint64       // makes the log seem larger by so many records
}

func watchLog(server stream.Server) *watchedLog {
	w := &watchedLog{Server: server}
	w.removalsLeft.Store(1 << 30)
	return w
}

func (w *watchedLog) store(t *testing.T) *bus.Store {
	t.Helper()
	s, err := bus.OpenOn(t.Context(), w, bus.StoreOptions{Gap: func(err error) { t.Error(err) }})
	must.Succeed(t, err)
	return s
}

func (w *watchedLog) Open(ctx context.Context, cfg stream.Config) (stream.Stream, error) {
	s, err := w.Server.Open(ctx, cfg)
	if cfg.Name != bus.Stream {
		return s, err
	}
	w.log = s
	return watchedStream{s, w}, err
}

type watchedStream struct {
	stream.Stream
	*watchedLog
}

var errCutShort = errors.New("the gateway has died")

func (s watchedStream) Purge(ctx context.Context, seq uint64) error {
	if s.purges.Add(1); s.removalsLeft.Add(-1) < 0 {
		return errCutShort
	}
	return s.Stream.Purge(ctx, seq)
}

func (s watchedStream) Delete(ctx context.Context, seq uint64) error {
	if s.removalsLeft.Add(-1) < 0 {
		return errCutShort
	}
	return s.Stream.Delete(ctx, seq)
}

func (s watchedStream) State(ctx context.Context, filter string) (stream.State, error) {
	state, err := s.Stream.State(ctx, filter)
	state.Records += s.padding
	return state, err
}

func (s watchedStream) Read(ctx context.Context, seq uint64) (stream.Reader, error) {
	reader, err := s.Stream.Read(ctx, seq)
	return countingReader{reader, &s.read}, err
}

type countingReader struct {
	stream.Reader
	read *atomic.Int64
}

func (r countingReader) Next() (stream.Record, error) {
	r.read.Add(1)
	return r.Reader.Next()
}
