package stream

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// readBytes bounds what is in transit, and is more than the largest record.
// With a bound on records too, nats.go would have no room for the server's
// status messages, and drop something whenever the reader is slow.
const readBytes = 9 << 20

// natsReader reads through a consumer that lives in one server's memory and
// takes no acknowledgements.
type natsReader struct {
	records   jetstream.MessagesContext
	delivered uint64
	waiting   uint64
	release   func()
}

func (s *natsStream) Read(ctx context.Context, seq uint64) (Reader, error) {
	ctx, cancel := context.WithTimeout(ctx, RequestTimeout)
	defer cancel()
	consumer, err := s.js.CreateConsumer(ctx, s.name, jetstream.ConsumerConfig{
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: seq + 1,
		AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: 30 * time.Second,
	})
	if err != nil {
		return nil, err
	}
	info := consumer.CachedInfo()
	r := &natsReader{waiting: info.NumPending, release: sync.OnceFunc(func() { s.deleteConsumer(info.Name) })}
	if r.records, err = consumer.Messages(jetstream.PullMaxBytes(readBytes)); err != nil {
		r.release()
		return nil, err
	}
	return r, nil
}

// deleteConsumer does not wait for the answer. If the request is lost, the
// server deletes the consumer for being idle.
func (s *natsStream) deleteConsumer(name string) {
	nc := s.js.Conn()
	_ = nc.PublishRequest(jetstream.DefaultAPIPrefix+"CONSUMER.DELETE."+s.name+"."+name, nc.NewInbox(), nil)
}

func (r *natsReader) Waiting() uint64 { return r.waiting }

func (r *natsReader) Next() (Record, error) {
	msg, err := r.records.Next()
	if err != nil {
		return Record{}, err
	}
	meta, err := msg.Metadata()
	if err != nil {
		return Record{}, err
	}
	if r.delivered++; meta.Sequence.Consumer != r.delivered {
		return Record{}, errors.New("a record was lost in transit")
	}
	r.waiting = meta.NumPending
	return Record{Seq: meta.Sequence.Stream, Time: meta.Timestamp, Subject: msg.Subject(), Data: msg.Data()}, nil
}

func (r *natsReader) Close() {
	r.records.Stop()
	r.release()
}
