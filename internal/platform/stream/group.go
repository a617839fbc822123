package stream

import (
	"context"
	"crypto/rand"
	"errors"
	"strconv"
	"sync"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// A server with one replica calls fsync for each write, but only a few times
// for an atomic batch of any size. Below minBatch, single writes are quicker.
const (
	minBatch      = 12
	maxBatch      = 512
	maxBatchBytes = 4 << 20
)

// The headers of an atomic batch.
const (
	batchIDHeader       = "Nats-Batch-Id"
	batchSequenceHeader = "Nats-Batch-Sequence"
	batchCommitHeader   = "Nats-Batch-Commit"
)

// groupWriter commits together the writes that arrive while the disk is busy.
// It never waits for company, so a lone write is as quick as without it.
type groupWriter struct {
	js jetstream.JetStream

	mu       sync.Mutex
	waiting  []*pendingWrite
	flushing bool
}

type pendingWrite struct {
	Write
	abandoned <-chan struct{}
	done      chan struct{}
	seq       uint64
	err       error
}

func (w *pendingWrite) finish(seq uint64, err error) {
	w.seq, w.err = seq, err
	close(w.done)
}

func (g *groupWriter) write(ctx context.Context, r Write) (uint64, error) {
	w := &pendingWrite{Write: r, abandoned: ctx.Done(), done: make(chan struct{})}

	g.mu.Lock()
	g.waiting = append(g.waiting, w)
	if !g.flushing {
		g.flushing = true
		go g.flush()
	}
	g.mu.Unlock()

	select {
	case <-w.done:
		return w.seq, w.err
	case <-ctx.Done():
		return 0, writeError(ctx.Err())
	}
}

// flush writes until nothing waits.
func (g *groupWriter) flush() {
	for writes := g.take(); len(writes) > 0; writes = g.take() {
		// One conflict refuses a whole batch, and does not say whose it was.
		if len(writes) < minBatch || errors.Is(g.writeBatch(writes), ErrConflict) {
			g.writeEach(writes)
		}
	}
}

// take returns the next writes, or none once the flush is over.
func (g *groupWriter) take() []*pendingWrite {
	g.mu.Lock()
	defer g.mu.Unlock()
	var writes []*pendingWrite
	for size := 0; len(g.waiting) > 0 && len(writes) < maxBatch && size < maxBatchBytes; {
		w := g.waiting[0]
		g.waiting[0], g.waiting = nil, g.waiting[1:]
		select {
		case <-w.abandoned: // its sender has been told that it failed
		default:
			writes = append(writes, w)
			size += len(w.Data)
		}
	}
	g.flushing = len(writes) > 0
	return writes
}

func (g *groupWriter) writeEach(writes []*pendingWrite) {
	var wg sync.WaitGroup
	for _, w := range writes {
		wg.Go(func() { w.finish(publish(context.Background(), g.js, w.Write)) })
	}
	wg.Wait()
}

// writeBatch finishes the writes, unless it returns ErrConflict.
func (g *groupWriter) writeBatch(writes []*pendingWrite) error {
	last, err := g.commit(writes)
	if errors.Is(err, ErrConflict) {
		return err
	}
	for i, w := range writes {
		w.finish(last-uint64(len(writes)-1-i), err)
	}
	return err
}

// commit sends an atomic batch and returns the place of its last record. The
// server stores a batch without gaps.
func (g *groupWriter) commit(writes []*pendingWrite) (uint64, error) {
	ctx, cancel := context.WithTimeout(context.Background(), RequestTimeout)
	defer cancel()
	id := rand.Text()
	member := func(i int) *nats.Msg {
		msg := writes[i].msg()
		msg.Header.Set(batchIDHeader, id)
		msg.Header.Set(batchSequenceHeader, strconv.Itoa(i+1))
		return msg
	}
	for i := range len(writes) - 1 {
		if err := g.js.Conn().PublishMsg(member(i)); err != nil {
			return 0, writeError(err)
		}
	}
	last := member(len(writes) - 1)
	last.Header.Set(batchCommitHeader, "1")
	ack, err := g.js.PublishMsg(ctx, last)
	if err != nil {
		return 0, writeError(err)
	}
	return ack.Sequence, nil
}
