package simulation

import (
	"context"
	"time"

	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

// connection is one life's way to the model of JetStream. It adds the time that
// a request takes, and the faults.
type connection struct{ *life }

func (c connection) Open(ctx context.Context, cfg stream.Config) (stream.Stream, error) {
	s, err := c.w.streams.Open(ctx, cfg)
	return faultyStream{s, c.life}, err
}

func (connection) Connected() bool     { return true }
func (connection) Reconnects() uint64  { return 0 }
func (c connection) MaxPayload() int64 { return c.w.streams.MaxPayload() }

type faultyStream struct {
	stream.Stream
	*life
}

// reach returns an error unless a request gets to the store.
func (s faultyStream) reach(ctx context.Context) error {
	s.w.mu.Lock()
	dead, cutOff := s.dead, s.cutOff.holds(s.w.now())
	s.w.mu.Unlock()
	switch {
	case dead:
		return errDead
	case cutOff:
		return silence(ctx)
	}
	return ctx.Err()
}

// silence is what a request to NATS comes to when no answer arrives.
func silence(ctx context.Context) error {
	_ = wait(ctx, stream.RequestTimeout)
	return context.DeadlineExceeded
}

// Append may fail, or store the record and lose the answer.
func (s faultyStream) Append(ctx context.Context, write stream.Write) (uint64, error) {
	s.w.mu.Lock()
	d := s.w.throw(s.name + write.Subject)
	wrong := s.w.now() < calmBegins && d.chance(s.w.storeNoise)
	s.w.mu.Unlock()

	time.Sleep(d.between(100*time.Microsecond, 3*time.Millisecond))
	if err := s.reach(ctx); err != nil {
		return 0, err
	}
	if wrong && d.chance(50) {
		return 0, context.DeadlineExceeded
	}
	seq, err := s.Stream.Append(ctx, write)
	if wrong {
		return 0, silence(ctx)
	}
	time.Sleep(d.between(100*time.Microsecond, time.Millisecond))
	return seq, err
}

func (s faultyStream) Get(ctx context.Context, seq uint64) (stream.Record, error) {
	if err := s.reach(ctx); err != nil {
		return stream.Record{}, err
	}
	return s.Stream.Get(ctx, seq)
}

func (s faultyStream) Last(ctx context.Context, subject string) (stream.Record, error) {
	if err := s.reach(ctx); err != nil {
		return stream.Record{}, err
	}
	return s.Stream.Last(ctx, subject)
}

func (s faultyStream) Next(ctx context.Context, seq uint64, filter string) (stream.Record, error) {
	if err := s.reach(ctx); err != nil {
		return stream.Record{}, err
	}
	return s.Stream.Next(ctx, seq, filter)
}

func (s faultyStream) State(ctx context.Context, filter string) (stream.State, error) {
	if err := s.reach(ctx); err != nil {
		return stream.State{}, err
	}
	return s.Stream.State(ctx, filter)
}

func (s faultyStream) Read(ctx context.Context, seq uint64) (stream.Reader, error) {
	if err := s.reach(ctx); err != nil {
		return nil, err
	}
	r, err := s.Stream.Read(ctx, seq)
	return faultyReader{r, s}, err
}

type faultyReader struct {
	stream.Reader
	stream faultyStream
}

func (r faultyReader) Next() (stream.Record, error) {
	record, err := r.Reader.Next()
	if err == nil {
		err = r.stream.reach(context.Background())
	}
	return record, err
}
