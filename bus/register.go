package bus

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

const (
	metaStream = "PAGEBRIDGE_META"
	metaPrefix = "pagebridge.meta."
)

// Register is a named value that the gateways on one store share, outside the
// log. T must survive encoding as JSON.
type Register[T any] struct {
	store   *Store
	stream  stream.Stream
	subject string
}

// NewRegister returns the register of the given name.
func NewRegister[T any](s *Store, name string) Register[T] {
	return Register[T]{store: s, stream: s.meta, subject: metaPrefix + token(name)}
}

// Get returns the value and its revision, which is 0 if it was never set.
func (r Register[T]) Get(ctx context.Context) (value T, revision uint64, err error) {
	raw, err := r.store.findOn(r.subject,
		func() (stream.Record, error) { return r.stream.Last(ctx, r.subject) },
		func() (stream.State, error) { return r.stream.State(ctx, r.subject) })
	if errors.Is(err, ErrNotFound) {
		return value, 0, nil
	}
	if err == nil {
		err = json.Unmarshal(raw.Data, &value)
	}
	if err != nil {
		return value, 0, fmt.Errorf("read %s: %w", r.subject, err)
	}
	return value, raw.Seq, nil
}

// Put replaces the given revision and returns the new one. It fails with
// [ErrConflict] if someone else has replaced it first.
func (r Register[T]) Put(ctx context.Context, value T, revision uint64) (uint64, error) {
	data, err := json.Marshal(value)
	if err != nil {
		return 0, fmt.Errorf("encode %s: %w", r.subject, err)
	}
	return r.stream.Append(ctx, stream.Write{Subject: r.subject, Data: data, After: revision})
}

// Change replaces the value with what change makes of it, and returns that with its
// revision. It calls change again whenever someone else has written first.
func (r Register[T]) Change(ctx context.Context, change func(T) T) (T, uint64, error) {
	for {
		value, revision, err := r.Get(ctx)
		if err == nil {
			value = change(value)
			revision, err = r.Put(ctx, value, revision)
		}
		if !errors.Is(err, ErrConflict) {
			return value, revision, err
		}
	}
}
