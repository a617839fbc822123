package memstream_test

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/pagebridge/pagebridge/internal/platform/stream"
	"github.com/pagebridge/pagebridge/internal/testing/memstream"
	"github.com/pagebridge/pagebridge/internal/testing/natstest"
)

// TestTheModelAnswersAsNATSDoes gives the model and a real server the same
// random operations, and compares every answer.
func TestTheModelAnswersAsNATSDoes(t *testing.T) {
	t.Parallel()
	for _, lastOnly := range []bool{false, true} {
		cfg := stream.Config{Name: "CONTRACT", Subjects: "log.>", LastOnly: lastOnly}
		server, err := stream.On(natstest.Start(t))
		if err != nil {
			t.Fatal(err)
		}
		actual, err := server.Open(t.Context(), cfg)
		if err != nil {
			t.Fatal(err)
		}
		model, _ := new(memstream.Server).Open(t.Context(), cfg)

		random := rand.New(rand.NewPCG(1, 2))
		for step := range 1500 {
			name, do := randomOperation(t.Context(), random, model)
			if got, want := do(model), do(actual); got != want {
				t.Fatalf("last only %t, step %d, %s: the model says %s, and NATS %s", lastOnly, step, name, got, want)
			}
		}
	}
}

// randomOperation returns an operation that gives its answer in words.
func randomOperation(ctx context.Context, random *rand.Rand, model stream.Stream) (string, func(stream.Stream) string) {
	state, _ := model.State(ctx, "")
	seq := max(state.FirstSeq, 2) - 1 + random.Uint64N(state.LastSeq-min(state.FirstSeq, state.LastSeq)+3)
	subject := fmt.Sprintf("log.%d.%d", random.IntN(5), random.IntN(3))
	filter := []string{subject, "log.>", subject[:6] + ">", "log.*.1", "log.*"}[random.IntN(5)]

	switch kind := random.IntN(40); {
	case kind < 16:
		last, _ := model.Last(ctx, subject)
		w := stream.Write{Subject: subject, Data: fmt.Append(nil, random.Int()), After: []uint64{last.Seq, last.Seq, 0, seq}[random.IntN(4)]}
		return fmt.Sprint("append ", subject, " after ", w.After), func(s stream.Stream) string {
			seq, err := s.Append(ctx, w)
			return describe(stream.Record{Seq: seq}, err)
		}
	case kind < 20:
		return fmt.Sprint("get ", seq), func(s stream.Stream) string { return describe(s.Get(ctx, seq)) }
	case kind < 24:
		return "last " + filter, func(s stream.Stream) string { return describe(s.Last(ctx, filter)) }
	case kind < 30:
		return fmt.Sprint("next ", filter, " after ", seq), func(s stream.Stream) string { return describe(s.Next(ctx, seq, filter)) }
	case kind < 35:
		return "state of " + filter, func(s stream.Stream) string {
			state, err := s.State(ctx, filter)
			state.Bytes = 0 // the server adds its own framing
			return fmt.Sprintf("%+v %v", state, err)
		}
	case kind < 38:
		return fmt.Sprint("delete ", seq), func(s stream.Stream) string { return fmt.Sprint(s.Delete(ctx, seq) == nil) }
	case kind < 39:
		seq = min(seq, state.LastSeq+1)
		return fmt.Sprint("purge ", seq), func(s stream.Stream) string { return fmt.Sprint(s.Purge(ctx, seq)) }
	default:
		return fmt.Sprint("read after ", seq), func(s stream.Stream) string { return readAll(ctx, s, seq) }
	}
}

func readAll(ctx context.Context, s stream.Stream, seq uint64) (all string) {
	reader, err := s.Read(ctx, seq)
	if err != nil {
		return err.Error()
	}
	defer reader.Close()
	for err == nil && reader.Waiting() > 0 {
		var record stream.Record
		record, err = reader.Next()
		all += describe(record, err) + "; "
	}
	return all
}

func describe(r stream.Record, err error) string {
	return fmt.Sprintf("%d %s %q failed=%t missing=%t conflict=%t", r.Seq, r.Subject, r.Data, err != nil, errors.Is(err, stream.ErrNotFound), errors.Is(err, stream.ErrConflict))
}
