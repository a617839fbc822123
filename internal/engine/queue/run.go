package queue

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// linger is how long a worker waits for another job. A new goroutine would have
// to grow its stack all over again.
const linger = 20 * time.Millisecond

// Workers runs the goroutines of any number of queues.
type Workers struct {
	// Context ends when the work in flight is given up.
	Context context.Context
	sync.WaitGroup
	busy atomic.Int64
}

// Drain returns when no job is running, or when ctx ends.
func (w *Workers) Drain(ctx context.Context) {
	for w.busy.Load() > 0 && ctx.Err() == nil {
		time.Sleep(2 * time.Millisecond)
	}
}

// pump starts every job that may start now.
func (q *Queue[K]) pump() {
	for j := q.next(); j != nil; j = q.next() {
		select {
		case q.idle <- j:
		default:
			q.workers.Go(func() { q.work(j) })
		}
	}
}

func (q *Queue[K]) start(j *job[K], now int64) {
	q.unplace(j)
	q.running++
	q.busy++
	q.workers.busy.Add(1)
	j.running, j.started, q.retriedLast = true, now, j.failures > 0
	q.gate.start(j.failures > 0, now)
	if j.failures == 0 {
		j.served = q.gate.served
		return
	}
	j.retry = &retry{}
	j.retry.ctx, j.retry.cutOff = context.WithCancel(q.workers.Context)
	q.retrying = append(q.retrying, j)
}

// retry is a run of a job that has failed before, which can be cut off.
type retry struct {
	ctx    context.Context
	cutOff context.CancelFunc
}

// work runs jobs for as long as they keep coming.
func (q *Queue[K]) work(j *job[K]) {
	for j != nil {
		if j = q.do(j); j == nil {
			select {
			case j = <-q.idle:
			case <-time.After(linger):
			}
		}
	}
}

// do runs a job, and returns the next one if that may start at once.
func (q *Queue[K]) do(j *job[K]) *job[K] {
	ctx := q.workers.Context
	if j.retry != nil {
		ctx = j.retry.ctx
	}
	result := q.run(ctx, j.key)
	cutOff := ctx.Err() != nil

	q.mu.Lock()
	defer q.mu.Unlock()
	q.judge(j, result, time.Now().UnixNano())
	if j.retry != nil {
		j.retry.cutOff()
		j.retry, q.retrying = nil, slices.DeleteFunc(q.retrying, func(other *job[K]) bool { return other == j })
	}
	// The slot is free for the rest of the job, unless one of the recipient's jobs
	// might be the one to take it. A job that was cut off is to make way in any case.
	recipientWaits := result.Finding != Served || j.sequence != nil && j.sequence.jobs.Len() > 1
	holdsSlot := result.Rest == nil || recipientWaits && !cutOff
	if !holdsSlot {
		q.running--
		q.pump()
	}
	if result.Rest != nil {
		q.mu.Unlock()
		result.Rest()
		q.mu.Lock()
	}
	if holdsSlot {
		q.running--
	}
	q.finish(j, result.Finding)
	next := q.next()
	q.pump()
	q.busy--
	q.workers.busy.Add(-1)
	return next
}

func (q *Queue[K]) finish(j *job[K], finding Finding) {
	now := time.Now().UnixNano()
	j.running = false
	left := q.withdraw(j)
	if j.dropped {
		delete(q.jobs, j.key)
	} else {
		q.admit(j, now)
	}
	q.offer(left, now)
	if finding >= Postponed {
		q.letOnePass(j, now)
	}
}
