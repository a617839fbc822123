package store

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/config"
	"github.com/pagebridge/pagebridge/internal/platform/filestore"
	"github.com/pagebridge/pagebridge/internal/platform/natsd"
	"github.com/pagebridge/pagebridge/internal/platform/seqset"
	"github.com/pagebridge/pagebridge/internal/platform/storedir"
	"github.com/pagebridge/pagebridge/internal/platform/stream"
)

// connectWait outlasts the election of a cluster's leader.
const connectWait = 15 * time.Second

func connect(ctx context.Context, cfg config.NATS) (*natsd.Server, error) {
	ctx, cancel := context.WithTimeout(ctx, connectWait)
	defer cancel()
	return natsd.Open(ctx, cfg, slog.New(slog.DiscardHandler))
}

// external reads through NATS. It does not ask for the server's own snapshot,
// which leaves out a damaged record and reports success.
type external struct {
	server    *natsd.Server
	log, meta stream.Stream
	registers storedir.Registers
	start     stream.State
}

func openExternal(ctx context.Context, cfg config.NATS) (source, error) {
	server, err := connect(ctx, cfg)
	if err != nil {
		return nil, err
	}
	x := &external{server: server}
	if err := x.begin(ctx); err != nil {
		server.Close()
		return nil, err
	}
	return x, nil
}

// begin reads the registers first, so that the checkpoint lies within the log.
func (x *external) begin(ctx context.Context) (err error) {
	if x.meta, err = x.existing(ctx, storedir.Meta); err != nil {
		return err
	}
	if x.log, err = x.existing(ctx, storedir.Log); err != nil {
		return err
	}
	if x.registers, err = x.readRegisters(ctx); err != nil {
		return err
	}
	if x.start, err = x.log.State(ctx, ""); err != nil {
		return err
	}
	checkpoint := storedir.Get[storedir.Checkpoint](x.registers, storedir.CheckpointRegister)
	switch {
	case x.start.Doubtful:
		return fmt.Errorf("%w: try again", bus.ErrStale)
	case x.registers[storedir.KeyRegister].Seq == 0:
		return damaged("stream %s has lost the store's key", storedir.Meta.Name)
	case checkpoint != nil && checkpoint.Written.Seq > x.start.LastSeq:
		return damaged("the log ends at record %d, but had reached %d", x.start.LastSeq, checkpoint.Written.Seq)
	}
	return nil
}

func damaged(format string, args ...any) error {
	return fmt.Errorf("the store is damaged: %s\nSee \"A gap on an external NATS\" in docs/operations.md", fmt.Sprintf(format, args...))
}

func (x *external) existing(ctx context.Context, cfg stream.Config) (stream.Stream, error) {
	s, err := stream.Existing(ctx, x.server.Conn(), cfg)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, fmt.Errorf("NATS has no stream %s", cfg.Name)
	}
	if err != nil {
		return nil, fmt.Errorf("stream %s: %w", cfg.Name, err)
	}
	return s, nil
}

func (x *external) readRegisters(ctx context.Context) (storedir.Registers, error) {
	state, err := x.meta.State(ctx, "")
	if err != nil {
		return nil, err
	}
	registers := storedir.Registers{}
	err = readUpTo(ctx, x.meta, math.MaxUint64, func(r filestore.Record) error {
		registers.Keep(r)
		return nil
	})
	if err == nil && uint64(len(registers)) < state.Records {
		err = damaged("only %d of the %d records of stream %s can be read", len(registers), state.Records, storedir.Meta.Name)
	}
	return registers, err
}

func (x *external) size() uint64 { return x.start.Records }
func (x *external) close()       { x.server.Close() }

func (x *external) read(ctx context.Context, visit func(filestore.Record) error) (state, error) {
	var held, reused seqset.Set
	before := x.registers.Removals()
	err := readUpTo(ctx, x.log, x.start.LastSeq, func(r filestore.Record) error {
		if held.Add(r.Seq); before != nil && before.Listed.Has(r.Seq) && !before.Doomed(r.Seq, r.Time) {
			reused.Add(r.Seq)
		}
		return visit(r)
	})
	if err != nil {
		return state{}, err
	}
	end, err := x.log.State(ctx, "")
	if err != nil {
		return state{}, err
	}
	now, err := x.readRegisters(ctx)
	if err != nil {
		return state{}, err
	}

	removals, first := now.Removals(), max(end.FirstSeq, 1)
	if removals == nil { // the gateways are of an earlier release
		removals = &seqset.Removals{Listed: seqset.Range(1, first-1), UnlistedTo: x.start.LastSeq}
	}
	if lost := removals.Unexplained(seqset.Range(1, x.start.LastSeq).Minus(held)); len(lost) > 0 {
		return state{}, damaged("NATS has lost, or cannot read, these records of the log: %s", lost)
	}
	// Where removals are not listed, only the count can show that all was read.
	kept := held.Minus(seqset.Range(1, first-1)).Count() + end.LastSeq - max(x.start.LastSeq, first-1)
	if removals.UnlistedTo >= first && kept != end.Records {
		return state{}, fmt.Errorf("NATS counts %d records and gave %d: either it cannot read some, or retention was at work; try again", end.Records, kept)
	}
	removals.Listed = removals.Listed.Minus(reused)
	return state{x.registers, x.start.LastSeq}, storedir.Set(x.registers, seqset.RemovalsRegister, removals)
}

// readUpTo passes on a stream's records as far as last. A reader may be served by
// a replica that is behind, so it is the leader that says when there is no more.
func readUpTo(ctx context.Context, s stream.Stream, last uint64, visit func(filestore.Record) error) error {
	var at uint64
	take := func(r stream.Record) error {
		at = r.Seq
		return visit(filestore.Record(r))
	}
	for {
		next, err := s.Next(ctx, at, ">") // for a narrower filter NATS goes through every subject
		if errors.Is(err, stream.ErrNotFound) || err == nil && next.Seq > last {
			return nil
		}
		if err == nil {
			err = take(next)
		}
		if err == nil {
			err = readOn(ctx, s, at, last, take)
		}
		if err != nil {
			return err
		}
	}
}

// readOn reads for as long as one reader delivers.
func readOn(ctx context.Context, s stream.Stream, after, last uint64, take func(stream.Record) error) error {
	reader, err := s.Read(ctx, after)
	if err != nil {
		return err
	}
	defer reader.Close()
	stalled := time.AfterFunc(stream.RequestTimeout, reader.Close)
	defer stalled.Stop()
	for reader.Waiting() > 0 && ctx.Err() == nil {
		r, err := reader.Next()
		if err != nil || r.Seq > last {
			break
		}
		if err := take(r); err != nil {
			return err
		}
		stalled.Reset(stream.RequestTimeout)
	}
	return ctx.Err()
}
