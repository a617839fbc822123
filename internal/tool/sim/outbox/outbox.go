package carrier

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pagebridge/pagebridge/wctp"
)

const (
	pushWorkers = 32
	pushTimeout = 10 * time.Second
	firstRetry  = 20 * time.Millisecond
	maxRetry    = 2 * time.Second
	giveUpAfter = time.Hour
)

// A thread is what is left to post about one page. One worker has it at a time,
// which keeps its order; between tries it has none, so it holds up no other.
type thread struct {
	client   wctp.Client
	docs     []*wctp.Document
	retry    time.Duration
	deadline time.Time
}

// A pusher posts threads until they are confirmed.
type pusher struct {
	capacity int
	delay    time.Duration
	log      *slog.Logger
	http     *http.Client

	ready   chan *thread
	open    atomic.Int64
	stop    context.CancelFunc
	stopped <-chan struct{}
	workers sync.WaitGroup
}

func newPusher(capacity int, delay time.Duration, log *slog.Logger) *pusher {
	ctx, stop := context.WithCancel(context.Background())
	p := &pusher{
		capacity: capacity,
		delay:    delay,
		log:      log,
		http:     &http.Client{Timeout: pushTimeout, Transport: &http.Transport{MaxIdleConnsPerHost: pushWorkers, IdleConnTimeout: time.Minute}},
		ready:    make(chan *thread, capacity),
		stop:     stop,
		stopped:  ctx.Done(),
	}
	for range pushWorkers {
		p.workers.Go(func() { p.work(ctx) })
	}
	return p
}

func (p *pusher) close() {
	p.stop()
	p.workers.Wait()
	p.http.CloseIdleConnections()
}

func (p *pusher) pending() int { return int(p.open.Load()) }

func (p *pusher) full() bool { return p.pending() >= p.capacity }

func (p *pusher) add(client wctp.Client, docs []*wctp.Document) {
	client.HTTP = p.http
	p.open.Add(1)
	p.schedule(&thread{client: client, docs: docs, deadline: time.Now().Add(giveUpAfter)}, p.delay)
}

func (p *pusher) schedule(t *thread, wait time.Duration) {
	time.AfterFunc(wait, func() {
		select {
		case p.ready <- t:
		case <-p.stopped:
		}
	})
}

func (p *pusher) work(ctx context.Context) {
	for ctx.Err() == nil {
		select {
		case t := <-p.ready:
			p.advance(ctx, t)
		case <-ctx.Done():
		}
	}
}

// advance tries a thread's first document, and schedules what follows.
func (p *pusher) advance(ctx context.Context, t *thread) {
	name := t.docs[0].Operation.Name()
	switch err := p.post(ctx, t); {
	case ctx.Err() != nil:
	case err == nil && len(t.docs) == 1:
		p.open.Add(-1)
	case err == nil:
		t.docs, t.retry = t.docs[1:], 0
		p.schedule(t, p.delay)
	case time.Now().After(t.deadline):
		p.log.Warn("post given up", "operation", name, "error", err)
		p.open.Add(-1)
	default:
		if t.retry == 0 {
			p.log.Warn("post not confirmed; trying again", "operation", name, "error", err)
		}
		t.retry = min(max(2*t.retry, firstRetry), maxRetry)
		p.schedule(t, t.retry)
	}
}

// post returns an error if the thread's first document must be sent again.
func (p *pusher) post(ctx context.Context, t *thread) error {
	name := t.docs[0].Operation.Name()
	answer, err := t.client.Do(ctx, t.docs[0])
	if _, unwritable := errors.AsType[*wctp.Error](err); unwritable {
		p.log.Error("post dropped", "operation", name, "error", err)
		return nil
	}
	if err != nil {
		return err
	}
	switch outcome, _ := answer.Result(); {
	case outcome.OK:
		p.log.Debug("post confirmed", "operation", name)
	case outcome.Code.Temporary():
		return fmt.Errorf("the host answered %s", outcome.Code)
	default:
		p.log.Warn("post refused", "operation", name, "code", int(outcome.Code))
	}
	return nil
}
