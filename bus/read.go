package bus

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

// ErrNotFound is returned for what was never stored, or is past its retention.
var ErrNotFound = stream.ErrNotFound

// parallelReads is the number of reads that one call has under way at once.
const parallelReads = 32

// Message returns the message with the given id.
func (s *Store) Message(ctx context.Context, id ID) (*Message, error) {
	id, ok := ParseID(string(id))
	if !ok {
		return nil, ErrNotFound
	}
	if m := s.known(id); m != nil {
		return m, nil
	}
	filter := firstRecipient(id)
	raw, err := s.findOn(filter,
		func() (stream.Record, error) { return s.events.Next(ctx, 0, filter) },
		func() (stream.State, error) { return s.current(ctx, filter) })
	if err != nil {
		return nil, err
	}
	e, err := s.decode(raw.Data, raw.Seq)
	if err != nil {
		return nil, err
	}
	if e.Message == nil {
		// Either retention is taking the rest, or NATS has skipped what it cannot read.
		if e, err = s.Event(ctx, e.Delivery.MessageSeq); err != nil {
			return nil, err
		}
	}
	if e.Message == nil {
		return nil, ErrNotFound
	}
	return e.Message, nil
}

// known returns a message that is sure to be stored, without asking NATS, or nil.
// In a shared store, another process may have removed it.
func (s *Store) known(id ID) *Message {
	if e := s.recent.latest(place{id, acceptance}); e != nil && s.sole {
		return e.Message
	}
	return nil
}

// Delivery returns the present state of recipient i of m.
func (s *Store) Delivery(ctx context.Context, m *Message, i int) (Delivery, error) {
	if i < 0 || i >= len(m.Recipients) {
		return Delivery{}, ErrNotFound
	}
	e, err := s.last(ctx, subject(m, i))
	switch {
	case errors.Is(err, ErrNotFound) && i > 0:
		return m.Delivery(i), nil
	case errors.Is(err, ErrNotFound):
		return Delivery{}, s.missing(ctx, m.ID)
	case err != nil:
		return Delivery{}, err
	case e.Delivery != nil && e.Delivery.MessageSeq == m.Seq:
		return *e.Delivery, nil
	case e.Seq > m.Seq:
		return Delivery{}, ErrNotFound // retention took m, and its id is in use again
	}
	// This is m itself, or a leftover of an earlier message that had its id.
	d := m.Delivery(i)
	d.base = e.Seq
	return d, nil
}

// Deliveries returns the present state of the given recipients of m, or of all
// if none is given. Unlike Delivery, it notices if retention has just removed m.
func (s *Store) Deliveries(ctx context.Context, m *Message, recipients ...int) ([]Delivery, error) {
	all := make([]Delivery, cmp.Or(len(recipients), len(m.Recipients)))
	g, reading := errgroup.WithContext(ctx)
	g.SetLimit(parallelReads)
	for at := range all {
		i := at
		if len(recipients) > 0 {
			i = recipients[at]
		}
		g.Go(func() (err error) {
			all[at], err = s.Delivery(reading, m, i)
			return err
		})
	}
	if err := g.Wait(); err != nil {
		return nil, err
	}
	// Without its events, a finished delivery looks new.
	if slices.ContainsFunc(all, func(d Delivery) bool { return d.Seq == m.Seq }) && s.Gone(ctx, m.Seq) {
		return nil, ErrNotFound
	}
	return all, nil
}

// History returns the events that led to state d, oldest first, without the
// acceptance of the message.
func (s *Store) History(ctx context.Context, d Delivery) ([]*Event, error) {
	var history []*Event
	for seq := d.Seq; seq > d.MessageSeq; {
		e, err := s.Event(ctx, seq)
		if errors.Is(err, ErrNotFound) {
			err = s.missing(ctx, d.Message)
		}
		if err != nil {
			return nil, err
		}
		history = append(history, e)
		seq = e.Previous
	}
	slices.Reverse(history)
	return history, nil
}

// Event returns the event at a place in the log.
func (s *Store) Event(ctx context.Context, seq uint64) (*Event, error) {
	if e := s.recent.get(seq); e != nil {
		return e, nil
	}
	raw, err := s.findAt(ctx, seq)
	if err != nil {
		return nil, err
	}
	e, err := s.decode(raw.Data, raw.Seq)
	if err == nil {
		s.recent.read(e, len(raw.Data))
	}
	return e, err
}

// At returns a message, and the state in which the event at seq left one of
// its recipients.
func (s *Store) At(ctx context.Context, seq uint64, recipient int) (*Message, Delivery, error) {
	e, err := s.Event(ctx, seq)
	if err != nil {
		return nil, Delivery{}, err
	}
	if m := e.Message; m != nil && recipient < len(m.Recipients) {
		return m, m.Delivery(recipient), nil
	}
	if e.Delivery == nil || e.Delivery.Recipient != recipient {
		return nil, Delivery{}, ErrNotFound
	}
	accepted, err := s.Event(ctx, e.Delivery.MessageSeq)
	if err != nil {
		return nil, Delivery{}, err
	}
	if accepted.Message == nil || accepted.Message.ID != e.Delivery.Message {
		return nil, Delivery{}, ErrNotFound
	}
	return accepted.Message, *e.Delivery, nil
}

// last returns the newest event on a subject.
func (s *Store) last(ctx context.Context, subject string) (*Event, error) {
	raw, err := s.findOn(subject,
		func() (stream.Record, error) { return s.events.Last(ctx, subject) },
		func() (stream.State, error) { return s.current(ctx, subject) })
	if err != nil {
		return nil, err
	}
	return s.decode(raw.Data, raw.Seq)
}

// after returns the first record that follows seq in the log. To any narrower
// filter NATS may answer by going through every subject, and take no write meanwhile.
func (s *Store) after(ctx context.Context, seq uint64) (stream.Record, error) {
	return s.events.Next(ctx, seq, ">")
}
