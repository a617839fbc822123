// Package memstream is a model of JetStream in memory, for the simulation and
// for tests on virtual time. Its contract test holds it to the real server.
package memstream

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

// Server holds streams. The zero value is ready, and any number of stores may
// share one.
type Server struct {
	mu      sync.Mutex
	streams map[string]*Stream
}

// Open returns the named stream, which it creates if it is missing.
func (s *Server) Open(_ context.Context, cfg stream.Config) (stream.Stream, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.streams == nil {
		s.streams = map[string]*Stream{}
	}
	if s.streams[cfg.Name] == nil {
		s.streams[cfg.Name] = &Stream{lastOnly: cfg.LastOnly, grown: make(chan struct{})}
	}
	return s.streams[cfg.Name], nil
}

// Connected is always true.
func (*Server) Connected() bool { return true }

// Reconnects is always 0.
func (*Server) Reconnects() uint64 { return 0 }

// MaxPayload is the default of NATS.
func (*Server) MaxPayload() int64 { return 1 << 20 }

// Stream implements [stream.Stream].
type Stream struct {
	lastOnly bool

	mu      sync.Mutex
	records []stream.Record // by Seq
	lastSeq uint64
	grown   chan struct{} // closed and replaced by each write
}

// Append implements [stream.Stream].
func (s *Stream) Append(_ context.Context, w stream.Write) (uint64, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	last, _ := s.last(w.Subject)
	if last.Seq != w.After {
		return 0, stream.ErrConflict
	}
	if s.lastOnly {
		s.remove(last.Seq)
	}
	s.lastSeq++
	s.records = append(s.records, stream.Record{Seq: s.lastSeq, Time: time.Now(), Subject: w.Subject, Data: w.Data})
	close(s.grown)
	s.grown = make(chan struct{})
	return s.lastSeq, nil
}

// Get implements [stream.Stream].
func (s *Stream) Get(_ context.Context, seq uint64) (stream.Record, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if i, found := s.find(seq); found {
		return s.records[i], nil
	}
	return stream.Record{}, stream.ErrNotFound
}

// Last implements [stream.Stream].
func (s *Stream) Last(_ context.Context, subject string) (stream.Record, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.last(subject)
}

// Next implements [stream.Stream].
func (s *Stream) Next(_ context.Context, seq uint64, filter string) (stream.Record, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, r := range s.after(seq) {
		if matches(filter, r.Subject) {
			return r, nil
		}
	}
	return stream.Record{}, stream.ErrNotFound
}

// State implements [stream.Stream].
func (s *Stream) State(_ context.Context, filter string) (stream.State, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	state := stream.State{LastSeq: s.lastSeq, Records: uint64(len(s.records))}
	if len(s.records) > 0 {
		state.FirstSeq = s.records[0].Seq
	} else if s.lastSeq > 0 {
		state.FirstSeq = s.lastSeq + 1
	}
	for _, r := range s.records {
		state.Bytes += uint64(len(r.Subject) + len(r.Data))
		if filter != "" && matches(filter, r.Subject) {
			state.Matches++
		}
	}
	return state, nil
}

// Quotas returns none.
func (*Stream) Quotas(context.Context) ([]stream.Quota, error) { return nil, nil }

// Purge implements [stream.Stream].
func (s *Stream) Purge(_ context.Context, seq uint64) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	i, _ := s.find(seq)
	s.records = s.records[i:]
	return nil
}

// Delete implements [stream.Stream].
func (s *Stream) Delete(_ context.Context, seq uint64) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if !s.remove(seq) {
		return stream.ErrNotFound
	}
	return nil
}

func (s *Stream) find(seq uint64) (int, bool) {
	return slices.BinarySearchFunc(s.records, seq, func(r stream.Record, seq uint64) int { return cmp.Compare(r.Seq, seq) })
}

func (s *Stream) after(seq uint64) []stream.Record {
	i, _ := s.find(seq + 1)
	return s.records[i:]
}

func (s *Stream) last(subject string) (stream.Record, error) {
	wild := strings.ContainsAny(subject, "*>")
	for _, r := range slices.Backward(s.records) {
		if r.Subject == subject || wild && matches(subject, r.Subject) {
			return r, nil
		}
	}
	return stream.Record{}, stream.ErrNotFound
}

func (s *Stream) remove(seq uint64) bool {
	i, found := s.find(seq)
	if found {
		s.records = slices.Delete(s.records, i, i+1)
	}
	return found
}

// matches applies a NATS filter, in which * is one token and > is all the rest.
func matches(filter, subject string) bool {
	for {
		want, moreWanted, filterGoesOn := strings.Cut(filter, ".")
		have, more, subjectGoesOn := strings.Cut(subject, ".")
		switch {
		case want == ">":
			return true
		case want != "*" && want != have || filterGoesOn != subjectGoesOn:
			return false
		case !filterGoesOn:
			return true
		}
		filter, subject = moreWanted, more
	}
}
