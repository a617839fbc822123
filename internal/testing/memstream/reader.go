package memstream

import (
	"context"
	"errors"
	"sync"

	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

type reader struct {
	stream  *Stream
	seq     uint64
	waiting uint64
	closed  chan struct{}
	closing sync.Once
}

// Read implements [stream.Stream].
func (s *Stream) Read(_ context.Context, seq uint64) (stream.Reader, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return &reader{stream: s, seq: seq, waiting: uint64(len(s.after(seq))), closed: make(chan struct{})}, nil
}

func (r *reader) Waiting() uint64 { return r.waiting }

func (r *reader) Close() { r.closing.Do(func() { close(r.closed) }) }

func (r *reader) Next() (stream.Record, error) {
	for {
		next, grown := r.take()
		if grown == nil {
			return next, nil
		}
		select {
		case <-grown:
		case <-r.closed:
			return stream.Record{}, errors.New("the reader is closed")
		}
	}
}

// take returns the next record, or else what to wait for.
func (r *reader) take() (stream.Record, <-chan struct{}) {
	r.stream.mu.Lock()
	defer r.stream.mu.Unlock()
	rest := r.stream.after(r.seq)
	if len(rest) == 0 {
		return stream.Record{}, r.stream.grown
	}
	r.seq, r.waiting = rest[0].Seq, uint64(len(rest)-1)
	return rest[0], nil
}
