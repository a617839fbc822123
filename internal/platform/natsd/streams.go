package natsd

import (
	"context"
	"fmt"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

// Streams returns the server's streams, for a store. Those of the embedded server
// keep to its disk's reserve, and tell the witness of every write.
func (s *Server) Streams() (stream.Server, error) {
	streams, err := stream.On(s.conn)
	if s.embedded == nil || err != nil {
		return streams, err
	}
	return localServer{streams, s.embedded}, nil
}

type localServer struct {
	stream.Server
	embedded *embedded
}

func (s localServer) Open(ctx context.Context, cfg stream.Config) (stream.Stream, error) {
	opened, err := s.Server.Open(ctx, cfg)
	if err != nil {
		return nil, err
	}
	return localStream{Stream: opened, embedded: s.embedded, isLog: cfg.Name == bus.Stream}, nil
}

type localStream struct {
	stream.Stream
	embedded *embedded
	isLog    bool
}

func (s localStream) Append(ctx context.Context, w stream.Write) (uint64, error) {
	e := s.embedded
	if err := e.disk.roomForEvents(); err != nil && s.isLog {
		return 0, fmt.Errorf("%w: %w", bus.ErrFull, err)
	}
	seq, err := s.Stream.Append(ctx, w)
	if err != nil {
		return 0, err
	}
	// The record is stored, whatever becomes of the evidence.
	if err := e.witness.Stored(w.Subject, seq, w.Data); err != nil {
		e.complain("damage to the store might go unnoticed", err)
	}
	return seq, nil
}

// Quotas adds the disk.
func (s localStream) Quotas(ctx context.Context) ([]stream.Quota, error) {
	quotas, err := s.Stream.Quotas(ctx)
	if m := s.embedded.disk.measureNow(); m.total > 0 {
		quotas = append(quotas, stream.Quota{Limit: m.total, Used: uint64(m.total - m.forNewWork())})
	}
	return quotas, err
}
