package queue

import (
	"cmp"
	"slices"
	"time"
)

// minHang is how long a retry runs before it counts as hanging, unless the peer
// takes longer than half of that to serve a job.
const minHang = time.Second

// next marks the job that is to start now as running and returns it. If there
// is none, it sets the timer for when there may be.
func (q *Queue[K]) next() *job[K] {
	if q.settings.Concurrency == 0 || len(q.jobs) == 0 {
		return nil
	}
	now := time.Now().UnixNano()
	for j := q.timed.first(); j != nil && j.due() <= now; j = q.timed.first() {
		left := q.withdraw(j)
		q.admit(j, now)
		q.offer(left, now)
	}
	if j := q.timed.first(); j != nil {
		q.wakeAt(j.due(), now)
	}
	q.review(now)

	passing := len(q.passing) > 0 && q.opens(q.gate.closedUntil, now)
	untried := q.untried.Len() > 0 && q.opens(q.gate.opensAt(false, q.settings.Delay), now)
	retry := q.retries.Len() > 0 && len(q.retrying) < max(1, q.settings.Concurrency/2) && q.opens(q.gate.opensAt(true, q.settings.Delay), now)
	if q.running >= q.settings.Concurrency {
		if untried {
			q.makeWay(now)
		}
		return nil
	}
	if !passing && !untried && !retry || !q.withinRate(now) {
		return nil
	}

	j := q.choose(passing, untried, retry, now)
	q.start(j, now)
	return j
}

// opens reports whether a time has come, and sets the timer if it has not.
func (q *Queue[K]) opens(at, now int64) bool {
	if at > now {
		q.wakeAt(at, now)
	}
	return at <= now
}

func (q *Queue[K]) withinRate(now int64) bool {
	if q.limiter == nil || q.limiter.AllowN(time.Unix(0, now), 1) {
		return true
	}
	missing := (1 - q.limiter.TokensAt(time.Unix(0, now))) / q.settings.Rate
	q.wakeAt(now+int64(missing*float64(time.Second))+1, now)
	return false
}

// choose picks among the kinds of job that may start. While all goes well the most
// urgent is next. As a trial, or after a job has hung, the job is next that has the best chance: the newest
// of the untried, or else the retries in turn.
func (q *Queue[K]) choose(passing, untried, retry bool, now int64) *job[K] {
	byArrival := func(a, b *job[K]) int { return int(int32(a.arrival - b.arrival)) }
	switch {
	case passing:
		j := q.passing[0]
		q.passing = q.passing[1:]
		return j
	case untried && (q.gate.paced() || q.gate.hung):
		return slices.MaxFunc(q.untried.jobs, byArrival)
	case q.gate.paced():
		return slices.MinFunc(q.retries.jobs, func(a, b *job[K]) int {
			return cmp.Or(cmp.Compare(min(a.failures, 2), min(b.failures, 2)), byArrival(a, b))
		})
	case !untried:
		return q.retries.first()
	case retry && now >= q.yieldTill && !q.retriedLast && urgent(q.retries.first(), q.untried.first()):
		return q.retries.first()
	default:
		return q.untried.first()
	}
}

// makeWay cuts off the oldest retry, if it hangs.
func (q *Queue[K]) makeWay(now int64) {
	if len(q.retrying) == 0 {
		return
	}
	if j := q.retrying[0]; q.opens(j.started+max(int64(minHang), 2*q.gate.answerTime), now) {
		j.retry.cutOff()
	}
}

// maxSleep bounds a timer, since jobs are due by the wall clock, which can be set.
const maxSleep = time.Second

func (q *Queue[K]) wakeAt(at, now int64) {
	at = min(at, now+int64(maxSleep))
	if q.timerAt > now && at >= q.timerAt && q.timerAt <= now+int64(maxSleep) {
		return
	}
	q.timerAt = at
	if q.timer != nil {
		q.timer.Reset(time.Duration(at - now))
		return
	}
	q.timer = time.AfterFunc(time.Duration(at-now), func() {
		q.mu.Lock()
		defer q.mu.Unlock()
		q.timerAt = 0
		q.pump()
	})
}
