package queue

import "time"

// linger is how long a worker waits for another job. A new goroutine would have
// to grow its stack all over again.
const linger = 20 * time.Millisecond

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
	result, aside := q.run(j.key), false
	if result.Rest != nil {
		aside = q.stepAside(j, result)
		result.Rest()
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	if !aside {
		q.running--
	}
	q.finish(j, result)
	next := q.next()
	q.pump()
	return next
}

// stepAside gives up a job's slot before the job is over. It reports false if
// what is to start next depends on that job: if the peer is in trouble, or the
// job's lane has more to send.
func (q *Queue[K]) stepAside(j *job[K], result Result) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if result.Finding != Healthy || j.probe || j.lane != nil && len(j.lane.jobs.jobs) > 1 {
		return false
	}
	q.running--
	q.pump()
	return true
}

// next marks the job that is to start now as running and returns it. If there
// is none, it sets the timer for when there may be.
func (q *Queue[K]) next() *job[K] {
	if q.running >= q.settings.Concurrency {
		return nil
	}
	now := time.Now()
	for j := q.timed.first(); j != nil && j.due() <= now.UnixNano(); j = q.timed.first() {
		q.withdraw(j)
		q.admit(j, now)
	}
	if j := q.timed.first(); j != nil {
		q.wakeAt(time.Unix(0, j.due()), now)
	}
	if q.ready.first() == nil || q.gate.probing {
		return nil
	}
	if now.Before(q.gate.closedUntil) {
		q.wakeAt(q.gate.closedUntil, now)
		return nil
	}
	if q.limiter != nil && !q.limiter.AllowN(now, 1) {
		missing := (1 - q.limiter.TokensAt(now)) / q.settings.Rate
		q.wakeAt(now.Add(time.Duration(missing*float64(time.Second))+1), now)
		return nil
	}

	j := q.gate.choose(q.ready.jobs, now)
	q.unplace(j)
	j.running = true
	q.running++
	return j
}

func (q *Queue[K]) finish(j *job[K], result Result) {
	now := time.Now()
	j.running = false
	recovered := q.gate.judge(j, result, q.settings.Delay, now)

	l := q.withdraw(j)
	if j.dropped {
		delete(q.jobs, j.key)
	} else {
		q.admit(j, now)
	}
	q.offer(l, now)
	if recovered {
		q.pardon(now)
	}
}

// pardon lets the jobs that were waiting out their own failures try at once.
func (q *Queue[K]) pardon(now time.Time) {
	var waiting []*job[K]
	for _, j := range q.timed.jobs {
		if j.strikes > 0 {
			waiting = append(waiting, j)
		}
	}
	for _, j := range waiting {
		q.withdraw(j)
		j.pauseUntil = 0
		q.admit(j, now)
	}
}

// maxSleep bounds a timer, since jobs are due by the wall clock, which can be set.
const maxSleep = time.Second

func (q *Queue[K]) wakeAt(at, now time.Time) {
	wait := min(at.Sub(now), maxSleep)
	if at = now.Add(wait); q.timerAt.After(now) && !at.Before(q.timerAt) {
		return
	}
	q.timerAt = at
	if q.timer != nil {
		q.timer.Reset(wait)
		return
	}
	q.timer = time.AfterFunc(wait, func() {
		q.mu.Lock()
		defer q.mu.Unlock()
		q.timerAt = time.Time{}
		q.pump()
	})
}
