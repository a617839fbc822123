// Package queue is the gateway's one retry loop. A Queue runs the jobs for one
// peer, be it a link or a callback: highest priority first, in order where that
// is asked for, and no faster than the peer allows.
//
// A queue holds no state that matters after a crash. Its owner rebuilds it from
// the store, and a job stays in it until the owner drops it.
//
// # Evidence against a job
//
// Every failure counts against the job that drew it. The job waits for its own
// growing delay, and from then on it is a retry. Retries take at most half of the
// slots, and one that hangs is cut off when an untried job needs its slot. A job
// that has been failing for half a minute no longer holds up those in order
// behind it.
//
// # Evidence against the peer
//
// No status or code shows by itself that the peer is down, since peers refuse one
// request in words that mean all. The evidence is a run of failures with no job
// served in between, weighed by each one's [Finding]. Once the run is long
// enough, jobs start one at a time as trials, at the pace that gate.go gives. New
// jobs are tried first and at least one a second, since the peer may take them.
// The first job that is served ends the run. Only Retry-After stops everything.
package queue

import (
	"context"
	"math"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// Job says when and in what order something is to be run.
type Job struct {
	// Recipient names the jobs that run one at a time and in order, if they have
	// the same priority. A job without one waits for no other.
	Recipient string
	Priority  int8
	Order     uint64
	// NotBefore holds the job back without holding up the recipient's later ones.
	NotBefore time.Time
	// RetryAt holds the job back, and the recipient's later ones with it.
	RetryAt time.Time
	// FailingSince is set for a job that has already failed elsewhere.
	FailingSince time.Time
}

// Settings govern a queue. With a Concurrency of 0 it starts nothing.
type Settings struct {
	Concurrency int
	Rate        float64 // jobs a second; 0 is no limit
	// Delay is the wait after a number of failures in a row.
	Delay func(failures int) time.Duration
}

// Queue runs jobs that are identified by keys of type K.
type Queue[K comparable] struct {
	run     func(context.Context, K) Result
	workers *Workers

	mu       sync.Mutex
	settings Settings
	limiter  *rate.Limiter // nil without a limit
	gate     gate
	jobs     map[K]*job[K]

	// A job is running, or in one of these heaps, or behind another in a sequence.
	untried, retries jobHeap[K] // by priority, then order
	timed            jobHeap[K] // by time
	sequences        map[sequenceKey]*sequence[K]
	blocked          map[*sequence[K]]bool // their first job has failed
	reviewAt         int64                 // when to look at those again
	passing          []*job[K]             // to be started at once, ahead of such a first job

	running     int
	busy        int       // the running jobs, with those that have given back their slot
	retrying    []*job[K] // the retries among the running, oldest first
	arrivals    uint32
	retriedLast bool  // the last job that started was a retry
	yieldTill   int64 // until then, no retry goes ahead of an untried job

	idle    chan *job[K] // read by workers that have nothing to do
	timer   *time.Timer
	timerAt int64
}

// New returns a queue that runs its jobs with run. The context of a run ends
// early if the job is to make way for another. The queue starts nothing until it
// is configured.
func New[K comparable](run func(context.Context, K) Result, workers *Workers) *Queue[K] {
	return &Queue[K]{
		run: run, workers: workers, idle: make(chan *job[K]), jobs: map[K]*job[K]{},
		sequences: map[sequenceKey]*sequence[K]{}, blocked: map[*sequence[K]]bool{},
		untried: jobHeap[K]{less: urgent[K]}, retries: jobHeap[K]{less: urgent[K]}, timed: jobHeap[K]{less: sooner[K]},
	}
}

// Configure changes the settings. Jobs that are running are not disturbed.
func (q *Queue[K]) Configure(s Settings) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if s.Rate != q.settings.Rate {
		q.limiter = nil
		if s.Rate > 0 {
			// The burst only makes up for timers that fire late.
			q.limiter = rate.NewLimiter(rate.Limit(s.Rate), int(math.Ceil(s.Rate/100)))
		}
	}
	q.settings = s
	q.pump()
}

// Put adds a job, or changes the one with the same key.
func (q *Queue[K]) Put(key K, spec Job) {
	q.mu.Lock()
	defer q.mu.Unlock()
	j := q.jobs[key]
	if j == nil {
		j = &job[K]{key: key, served: q.gate.served}
		q.jobs[key] = j
	}
	j.dropped = false
	if j.running {
		j.set(spec)
		return
	}
	now, left := time.Now().UnixNano(), q.withdraw(j)
	j.set(spec)
	q.admit(j, now)
	q.offer(left, now)
	q.pump()
}

// Drop removes a job. If it is running, it finishes first.
func (q *Queue[K]) Drop(key K) {
	q.mu.Lock()
	defer q.mu.Unlock()
	j := q.jobs[key]
	if j == nil {
		return
	}
	if j.dropped = true; !j.running {
		delete(q.jobs, key)
		q.offer(q.withdraw(j), time.Now().UnixNano())
		q.pump()
	}
}

// Len returns the number of jobs, whether waiting or running.
func (q *Queue[K]) Len() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return len(q.jobs)
}

// Busy reports whether a job is running.
func (q *Queue[K]) Busy() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.busy > 0
}

// Position says what a job waits for.
type Position[K comparable] struct {
	Behind  *K        // the recipient's earlier job, if it waits for that
	NextRun time.Time // when its own wait or the peer's ends; zero if that is now
}

// Position returns what a job waits for.
func (q *Queue[K]) Position(key K) (p Position[K]) {
	q.mu.Lock()
	defer q.mu.Unlock()
	j := q.jobs[key]
	if j == nil || j.running {
		return p
	}
	if s := j.sequence; s != nil && s.current != nil && s.current != j {
		p.Behind = &s.current.key
	}
	if at := max(j.due(), q.gate.opensAt(j.failures > 0, q.settings.Delay)); at > time.Now().UnixNano() {
		p.NextRun = time.Unix(0, at)
	}
	return p
}

// Health returns what is known of the peer.
func (q *Queue[K]) Health() Health {
	q.mu.Lock()
	defer q.mu.Unlock()
	return Health{DownSince: q.gate.downSince, ClosedUntil: time.Unix(0, q.gate.closedUntil)}
}

// Probed takes note of a request that was made beside the jobs, to see whether
// the peer is there. An answer lets jobs start again, but only a job that is
// served clears a peer that has failed jobs.
func (q *Queue[K]) Probed(answered bool, retryAfter time.Duration) {
	q.mu.Lock()
	defer q.mu.Unlock()
	now := time.Now().UnixNano()
	if q.gate.probed(answered, retryAfter, now) {
		q.pardon(now, false)
	}
	q.pump()
}

// Resume ends every wait that failures have imposed, on word that the peer is back.
func (q *Queue[K]) Resume() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.gate.closedUntil, q.gate.failures = 0, 0
	for _, j := range q.jobs {
		if j.place == nil { // it is running, or behind another, where pardon does not look
			j.pauseUntil = 0
		}
	}
	q.pardon(time.Now().UnixNano(), true)
	q.pump()
}
