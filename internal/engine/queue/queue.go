// Package queue is the gateway's one retry loop. A Queue runs the jobs for one
// peer, be it a link or a callback: highest priority first, in order within a
// lane, no faster than the peer allows, and one at a time while it is in trouble.
//
// A queue holds no state that matters after a crash. Its owner rebuilds it from
// the store, and a job stays in it until the owner drops it.
//
// # Failure rules
//
// Trouble that is plainly the peer's closes the queue for a growing delay, after
// which a single job probes it. Trouble that may be the job's own also delays
// that job, so that one poisonous message cannot keep a healthy peer closed.
package queue

import (
	"math"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// Job says when and in what order something is to be run.
type Job struct {
	// Lane names the jobs that run one at a time and in order, if they have the
	// same priority. A job without a lane waits for no other.
	Lane     string
	Priority int8
	Order    uint64
	// NotBefore holds the job outside its lane, where it blocks nothing.
	NotBefore time.Time
	// RetryAt holds the job within its lane, so that later ones wait too.
	RetryAt time.Time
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
	run     func(K) Result
	workers *sync.WaitGroup

	mu       sync.Mutex
	settings Settings
	limiter  *rate.Limiter // nil without a limit
	gate     gate[K]
	running  int
	jobs     map[K]*job[K]
	lanes    map[laneKey]*lane[K]
	ready    jobHeap[K]   // by priority, then order
	timed    jobHeap[K]   // by time
	idle     chan *job[K] // read by workers that have nothing to do
	timer    *time.Timer
	timerAt  time.Time
}

// New returns a queue that runs its jobs with run, in goroutines that it adds
// to workers. It starts nothing until it is configured.
func New[K comparable](run func(K) Result, workers *sync.WaitGroup) *Queue[K] {
	return &Queue[K]{
		run: run, workers: workers, idle: make(chan *job[K]),
		jobs: map[K]*job[K]{}, lanes: map[laneKey]*lane[K]{},
		ready: jobHeap[K]{less: urgent[K], slot: placeSlot},
		timed: jobHeap[K]{less: sooner[K], slot: placeSlot},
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
		j = &job[K]{key: key}
		q.jobs[key] = j
	}
	j.dropped = false
	if j.running {
		j.set(spec)
		return
	}
	now, l := time.Now(), q.withdraw(j)
	j.set(spec)
	q.admit(j, now)
	q.offer(l, now)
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
		q.offer(q.withdraw(j), time.Now())
		q.pump()
	}
}

// Len returns the number of jobs, whether waiting or running.
func (q *Queue[K]) Len() int {
	q.mu.Lock()
	defer q.mu.Unlock()
	return len(q.jobs)
}

// Health returns what is known of the peer.
func (q *Queue[K]) Health() Health {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.gate.Health
}

// Resume ends the wait that trouble has imposed, on word that the peer is back.
func (q *Queue[K]) Resume() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.gate.closedUntil = time.Time{}
	q.pardon(time.Now())
	q.pump()
}
