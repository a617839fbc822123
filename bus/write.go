package bus

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// ErrConflict is returned when a compare-and-set write loses to another.
var ErrConflict = errors.New("changed by another writer")

// errCodeConflictInFlight is a cluster's code for a conflict with a write that
// is proposed but not yet applied.
const errCodeConflictInFlight jetstream.ErrorCode = 10164

// record is one compare-and-set write.
type record struct {
	subject string
	data    []byte
	after   uint64 // the last record on the subject, or 0 if there must be none
}

func (r record) msg() *nats.Msg {
	return &nats.Msg{Subject: r.subject, Data: r.data, Header: nats.Header{
		jetstream.ExpectedLastSubjSeqHeader: {strconv.FormatUint(r.after, 10)},
	}}
}

// publish writes one record and returns its place in its stream. Without a
// deadline in ctx, it waits for requestTimeout.
func publish(ctx context.Context, js jetstream.JetStream, r record) (uint64, error) {
	ack, err := js.PublishMsg(ctx, r.msg())
	if err != nil {
		return 0, writeError(err)
	}
	return ack.Sequence, nil
}

func writeError(err error) error {
	if apiErr, ok := errors.AsType[*jetstream.APIError](err); ok {
		if apiErr.ErrorCode == jetstream.JSErrCodeStreamWrongLastSequence || apiErr.ErrorCode == errCodeConflictInFlight {
			return ErrConflict
		}
	}
	return fmt.Errorf("write to NATS: %w", err)
}
