package stream

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// errCodeConflictInFlight is a cluster's code for a conflict with a write that
// is proposed but not yet applied.
const errCodeConflictInFlight jetstream.ErrorCode = 10164

func (r Write) msg() *nats.Msg {
	return &nats.Msg{Subject: r.Subject, Data: r.Data, Header: nats.Header{
		jetstream.ExpectedLastSubjSeqHeader: {strconv.FormatUint(r.After, 10)},
	}}
}

// publish writes one record and returns its place in its stream. Without a
// deadline in ctx, it waits for RequestTimeout.
func publish(ctx context.Context, js jetstream.JetStream, r Write) (uint64, error) {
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
