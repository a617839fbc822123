package stream

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// purgeTimeout is longer than other requests get, since a purge rewrites files.
const purgeTimeout = time.Minute

// natsStream is a stream on JetStream.
type natsStream struct {
	name    string
	js      jetstream.JetStream
	records jetstream.Stream
	state   jetstream.Stream // the same stream again, because Info changes how a handle reads
	group   *groupWriter     // nil without group commit
}

func (s *natsStream) Append(ctx context.Context, w Write) (uint64, error) {
	if s.group != nil {
		return s.group.write(ctx, w)
	}
	return publish(ctx, s.js, w)
}

func (s *natsStream) Get(ctx context.Context, seq uint64) (Record, error) {
	ctx, cancel := context.WithTimeout(ctx, RequestTimeout)
	defer cancel()
	return recordOf(s.records.GetMsg(ctx, seq))
}

func (s *natsStream) Last(ctx context.Context, subject string) (Record, error) {
	ctx, cancel := context.WithTimeout(ctx, RequestTimeout)
	defer cancel()
	return recordOf(s.records.GetLastMsgForSubject(ctx, subject))
}

func (s *natsStream) Next(ctx context.Context, seq uint64, filter string) (Record, error) {
	ctx, cancel := context.WithTimeout(ctx, RequestTimeout)
	defer cancel()
	return recordOf(s.records.GetMsg(ctx, seq+1, jetstream.WithGetMsgSubject(filter)))
}

func recordOf(raw *jetstream.RawStreamMsg, err error) (Record, error) {
	switch {
	case errors.Is(err, jetstream.ErrMsgNotFound):
		return Record{}, ErrNotFound
	case err != nil:
		return Record{}, fmt.Errorf("read from NATS: %w", err)
	}
	return Record{Seq: raw.Sequence, Time: raw.Time, Subject: raw.Subject, Data: raw.Data}, nil
}

func (s *natsStream) Purge(ctx context.Context, seq uint64) error {
	if seq <= 1 {
		return nil // to the server, a sequence of 0 means "everything"
	}
	ctx, cancel := context.WithTimeout(ctx, purgeTimeout)
	defer cancel()
	return s.records.Purge(ctx, jetstream.WithPurgeSequence(seq))
}

func (s *natsStream) Delete(ctx context.Context, seq uint64) error {
	ctx, cancel := context.WithTimeout(ctx, RequestTimeout)
	defer cancel()
	return s.records.DeleteMsg(ctx, seq)
}
