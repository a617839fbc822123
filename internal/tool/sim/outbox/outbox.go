// Package outbox makes the simulators' posts to their senders, and repeats each
// until it is acknowledged. A post that waits for its next try holds up no other.
package outbox

import (
	"context"
	"log/slog"
	"net/http"
	"net/netip"
	"net/url"
	"sync"
	"sync/atomic"
	"time"
)

const (
	workers    = 32
	timeout    = 10 * time.Second
	firstRetry = 20 * time.Millisecond
	maxRetry   = 2 * time.Second
	// giveUpAfter keeps a listener that is gone for good from filling the outbox.
	giveUpAfter = time.Hour
)

// Post makes one request with a client. An error means that it must be made again.
type Post func(context.Context, *http.Client) error

// Outbox holds series of posts, each of which keeps its order.
type Outbox struct {
	// Capacity is the number of series at which the outbox is full.
	Capacity int

	delay   time.Duration
	log     *slog.Logger
	http    *http.Client
	ready   chan *series
	open    atomic.Int64
	stop    context.CancelFunc
	stopped <-chan struct{}
	workers sync.WaitGroup
}

// series is what is left to post about one page. One worker has it at a time.
type series struct {
	posts    []Post
	retry    time.Duration
	deadline time.Time
}

// New starts an outbox that waits for delay before each post.
func New(capacity int, delay time.Duration, log *slog.Logger) *Outbox {
	ctx, stop := context.WithCancel(context.Background())
	o := &Outbox{
		Capacity: capacity, delay: delay, log: log, ready: make(chan *series, capacity), stop: stop, stopped: ctx.Done(),
		http: &http.Client{Timeout: timeout, Transport: &http.Transport{MaxIdleConnsPerHost: workers, IdleConnTimeout: time.Minute}},
	}
	for range workers {
		o.workers.Go(func() { o.work(ctx) })
	}
	return o
}

// Close drops what has not been posted.
func (o *Outbox) Close() {
	o.stop()
	o.workers.Wait()
	o.http.CloseIdleConnections()
}

// Len returns the number of series that are not finished.
func (o *Outbox) Len() int { return int(o.open.Load()) }

// Full reports whether the simulator should refuse new work.
func (o *Outbox) Full() bool { return o.Len() >= o.Capacity }

// Add queues a series of at least one post.
func (o *Outbox) Add(posts ...Post) {
	o.open.Add(1)
	o.schedule(&series{posts: posts, deadline: time.Now().Add(giveUpAfter)}, o.delay)
}

func (o *Outbox) schedule(s *series, wait time.Duration) {
	time.AfterFunc(wait, func() {
		select {
		case o.ready <- s:
		case <-o.stopped:
		}
	})
}

func (o *Outbox) work(ctx context.Context) {
	for ctx.Err() == nil {
		select {
		case s := <-o.ready:
			o.advance(ctx, s)
		case <-ctx.Done():
		}
	}
}

// advance tries the first post of a series, and schedules what follows.
func (o *Outbox) advance(ctx context.Context, s *series) {
	switch err := s.posts[0](ctx, o.http); {
	case ctx.Err() != nil:
	case err == nil && len(s.posts) == 1:
		o.open.Add(-1)
	case err == nil:
		s.posts, s.retry = s.posts[1:], 0
		o.schedule(s, o.delay)
	case time.Now().After(s.deadline):
		o.log.Warn("post given up", "error", err)
		o.open.Add(-1)
	default:
		if s.retry == 0 {
			o.log.Warn("post not confirmed; trying again", "error", err)
		}
		s.retry = min(max(2*s.retry, firstRetry), maxRetry)
		o.schedule(s, s.retry)
	}
}

// IsLoopback reports whether a URL is an HTTP one of this machine, and so one that
// a simulator may post to unasked. It asks no resolver, whose answer could change
// before the post.
func IsLoopback(u *url.URL) bool {
	ip, _ := netip.ParseAddr(u.Hostname())
	return (u.Scheme == "http" || u.Scheme == "https") && (ip.IsLoopback() || u.Hostname() == "localhost")
}
