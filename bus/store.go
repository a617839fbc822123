package bus

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

// ErrConflict is returned when a compare-and-set write loses to another.
var ErrConflict = stream.ErrConflict

// Errors of [Store.Accept].
var (
	ErrDuplicate = errors.New("a message with this id is already stored")
	ErrTooLarge  = errors.New("the message is too large for the store")
)

const (
	// headerRoom is kept free of a record's payload for its NATS headers.
	headerRoom = 512
	// conflictPause follows a conflict that a fresh read does not explain: in
	// a cluster, the other write may not be committed yet.
	conflictPause = 10 * time.Millisecond
)

// Accept stores a new message, in one write, and sets its Seq.
func (s *Store) Accept(ctx context.Context, m *Message) error {
	if id, ok := ParseID(string(m.ID)); !ok || id != m.ID || m.Account == "" || len(m.Recipients) == 0 {
		return errors.New("a message needs an id, an account and a recipient")
	}
	admitted, err := s.admit(ctx, m)
	if err != nil {
		return err
	}
	size := 0
	defer func() { admitted(size) }()
	ctx, cancel := context.WithTimeout(ctx, stream.RequestTimeout)
	defer cancel()
	done, err := s.turns.take(ctx, place{m.ID, acceptance})
	if err != nil {
		return err
	}
	defer done()
	if s.known(m.ID) != nil {
		return ErrDuplicate
	}

	sealed, err := s.seal(m)
	if err != nil {
		return err
	}
	e := &Event{Format: Format, Type: EventAccepted, Time: m.Accepted, News: []News{NewsAccepted}, Message: m, Sealed: sealed}
	size, err = s.append(ctx, m, e, 0)
	if errors.Is(err, ErrConflict) {
		// In a cluster the conflict may be with a write that is still under way
		// and may fail. Only a message that can be read is a duplicate.
		if _, err := s.Message(ctx, m.ID); err != nil {
			return fmt.Errorf("another write of this message is under way: %w", ErrConflict)
		}
		return ErrDuplicate
	}
	return err
}

// Update applies a step to a delivery of m, starting from the known state d.
// If someone else has changed the delivery since, the step is applied to the
// newer state instead. It returns the delivery's state and the new event, which
// is nil if the step changed nothing.
func (s *Store) Update(ctx context.Context, m *Message, d Delivery, step Step) (Delivery, *Event, error) {
	ctx, cancel := context.WithTimeout(ctx, stream.RequestTimeout)
	defer cancel()
	at := place{m.ID, d.Recipient}
	done, err := s.turns.take(ctx, at)
	if err != nil {
		return d, nil, err
	}
	defer done()
	if e := s.recent.latest(at); e != nil && e.Seq > d.Seq && e.Delivery.MessageSeq == m.Seq {
		d = *e.Delivery
	}

	for {
		e := advance(m, &d, step, time.Now().UTC())
		if e == nil {
			return d, nil, nil
		}
		_, err := s.append(ctx, m, e, d.base)
		if err == nil {
			return *e.Delivery, e, nil
		}
		if !errors.Is(err, ErrConflict) {
			return d, nil, err
		}

		newer, err := s.Delivery(ctx, m, d.Recipient)
		switch {
		case err != nil:
			return d, nil, err
		case newer.Seq < d.Seq:
			return d, nil, fmt.Errorf("delivery of message %s: %w", m.ID, s.missing(ctx, m.ID))
		case newer.base == d.base:
			time.Sleep(conflictPause)
		}
		d = newer
	}
}

// append writes an event after the record at seq after on its subject, and
// returns its size. ctx must have a deadline.
func (s *Store) append(ctx context.Context, m *Message, e *Event, after uint64) (int, error) {
	data, err := e.encode()
	if err != nil {
		return 0, err
	}
	if limit := s.server.MaxPayload() - headerRoom; int64(len(data)) > limit {
		return 0, fmt.Errorf("%w: it takes %d bytes, and NATS allows %d", ErrTooLarge, len(data), limit)
	}

	seq, err := s.events.Append(ctx, stream.Write{Subject: subject(m, max(0, e.place().recipient)), Data: data, After: after})
	if err != nil {
		return 0, err
	}
	e.placed(seq)
	s.recent.wrote(e, len(data))
	if s.wrote != nil {
		s.wrote(m, e)
	}
	return len(data), nil
}
