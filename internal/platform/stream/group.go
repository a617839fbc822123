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
	for g.stillFlushing() {
		if writes := g.take(nil); len(writes) < minBatch {
			g.writeEach(writes)
		} else {
			g.writeBatch(writes)
		}
	}
}

func (g *groupWriter) stillFlushing() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.flushing = len(g.waiting) > 0
	return g.flushing
}

// take adds the writes that wait, as far as one batch can hold them.
func (g *groupWriter) take(writes []*pendingWrite) []*pendingWrite {
	size := 0
	for _, w := range writes {
		size += len(w.Data)
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	for len(g.waiting) > 0 && len(writes) < maxBatch && size < maxBatchBytes {
		w := g.waiting[0]
		g.waiting[0], g.waiting = nil, g.waiting[1:]
		select {
		case <-w.abandoned: // its sender has been told that it failed
		default:
			writes = append(writes, w)
			size += len(w.Data)
		}
	}
	return writes
}

func (g *groupWriter) writeEach(writes []*pendingWrite) {
	var wg sync.WaitGroup
	for _, w := range writes {
		wg.Go(func() { w.finish(publish(context.Background(), g.js, w.Write)) })
	}
	wg.Wait()
}

// writeBatch commits the writes as one atomic batch, together with those that
// arrive while the server opens it. Opening takes most of a batch's calls of fsync.
func (g *groupWriter) writeBatch(writes []*pendingWrite) {
	ctx, cancel := context.WithTimeout(context.Background(), RequestTimeout)
	defer cancel()
	b := batch{js: g.js, id: rand.Text()}
	var last uint64
	err := b.open(ctx, writes[0].Write)
	if err == nil {
		writes = g.take(writes)
		last, err = b.commit(ctx, writes[1:])
	}
	if errors.Is(err, ErrConflict) { // one refuses the whole batch, and does not say whose it was
		g.writeEach(writes)
		return
	}
	for i, w := range writes {
		w.finish(last-uint64(len(writes)-1-i), err) // the server stores a batch without gaps
	}
}

// batch is an atomic batch that is being sent.
type batch struct {
	js   jetstream.JetStream
	id   string
	sent int
}

func (b *batch) member(w Write) *nats.Msg {
	b.sent++
	msg := w.msg()
	msg.Header.Set(batchIDHeader, b.id)
	msg.Header.Set(batchSequenceHeader, strconv.Itoa(b.sent))
	return msg
}

// open sends the first write, and waits until the server is ready for the rest.
// If the server refuses it, it refuses the commit too.
func (b *batch) open(ctx context.Context, first Write) error {
	if _, err := b.js.Conn().RequestMsgWithContext(ctx, b.member(first)); err != nil {
		return writeError(err)
	}
	return nil
}

// commit sends the other writes, and returns the place of the last.
func (b *batch) commit(ctx context.Context, rest []*pendingWrite) (uint64, error) {
	for _, w := range rest[:len(rest)-1] {
		if err := b.js.Conn().PublishMsg(b.member(w.Write)); err != nil {
			return 0, writeError(err)
		}
	}
	last := b.member(rest[len(rest)-1].Write)
	last.Header.Set(batchCommitHeader, "1")
	ack, err := b.js.PublishMsg(ctx, last)
	if err != nil {
		return 0, writeError(err)
	}
	return ack.Sequence, nil
}
