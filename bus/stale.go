package bus

import (
	"context"
	"errors"

	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

// ErrStale is returned when NATS has answered from a copy of the log that is, or
// may be, behind. A stream's leader that is cut off from its cluster goes on
// answering reads for up to 20 seconds, also beside the one elected in its place.
var ErrStale = errors.New("NATS answered from an outdated copy of the log")

// missing judges a read that did not find a record of a message. It returns
// ErrNotFound only if a leader in good standing has no such message either.
func (s *Store) missing(ctx context.Context, id ID) error {
	if s.sole {
		return ErrNotFound
	}
	state, err := s.current(ctx, firstRecipient(id))
	switch {
	case err != nil:
		return err
	case state.Matches > 0:
		return ErrStale
	}
	return ErrNotFound
}

// current returns the state of the log, unless the server that answers may have
// been replaced as its leader.
func (s *Store) current(ctx context.Context, filter string) (stream.State, error) {
	seen := s.recent.last()
	state, err := s.events.State(ctx, filter)
	if err == nil && !s.sole && (state.LastSeq < seen || state.Doubtful) {
		err = ErrStale
	}
	return state, err
}
