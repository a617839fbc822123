package queue

import "time"

// job is a Job in a queue. Times are Unix nanoseconds, at a third of the size
// of a time.Time: there may be hundreds of thousands of jobs.
type job[K comparable] struct {
	key        K
	laneKey    laneKey
	order      uint64
	notBefore  int64
	retryAt    int64
	pauseUntil int64 // as the job's last result asked

	lane  *lane[K]    // nil while it is held, or if it has none
	place *jobHeap[K] // ready or timed, if it is in either
	index [2]int32    // in place, and in lane

	running bool
	dropped bool
	record
}

func (j *job[K]) set(spec Job) {
	j.laneKey, j.order = laneKey{spec.Lane, spec.Priority}, spec.Order
	j.notBefore, j.retryAt = unixNano(spec.NotBefore), unixNano(spec.RetryAt)
}

// latest is a time that Unix nanoseconds can still hold.
var latest = time.Date(2200, 1, 1, 0, 0, 0, 0, time.UTC)

func unixNano(t time.Time) int64 {
	switch {
	case t.Unix() <= 0:
		return 0
	case t.After(latest):
		return latest.UnixNano()
	}
	return t.UnixNano()
}

func (j *job[K]) due() int64 { return max(j.notBefore, j.retryAt, j.pauseUntil) }

type laneKey struct {
	name     string
	priority int8
}

// lane lets one of its jobs at a time be ready, timed or running.
type lane[K comparable] struct {
	key     laneKey
	jobs    jobHeap[K]
	current *job[K]
}

// admit puts a job where it waits: with the timed ones if it is held, and else
// in its lane.
func (q *Queue[K]) admit(j *job[K], now time.Time) {
	if j.laneKey.name == "" || j.notBefore > now.UnixNano() {
		q.place(j, now)
		return
	}
	l := q.lanes[j.laneKey]
	if l == nil {
		l = &lane[K]{key: j.laneKey, jobs: jobHeap[K]{less: urgent[K], slot: laneSlot}}
		q.lanes[j.laneKey] = l
	}
	j.lane = l
	l.jobs.add(j)
	q.offer(l, now)
}

// withdraw takes a job that is not running out of wherever it waits, and
// returns the lane that it was in. Unless the job is admitted to that lane
// again, the caller must offer the lane's next job.
func (q *Queue[K]) withdraw(j *job[K]) *lane[K] {
	q.unplace(j)
	l := j.lane
	if l == nil {
		return nil
	}
	l.jobs.remove(j)
	j.lane = nil
	if l.current == j {
		l.current = nil
	}
	if l.jobs.first() == nil {
		delete(q.lanes, l.key)
	}
	return l
}

// offer gives the first job of a lane its turn, unless one is running.
func (q *Queue[K]) offer(l *lane[K], now time.Time) {
	if l == nil || l.current != nil && l.current.running {
		return
	}
	first := l.jobs.first()
	if first == l.current {
		return
	}
	if l.current != nil {
		q.unplace(l.current)
	}
	l.current = first
	q.place(first, now)
}

func (q *Queue[K]) place(j *job[K], now time.Time) {
	j.place = &q.ready
	if j.due() > now.UnixNano() {
		j.place = &q.timed
	}
	j.place.add(j)
}

func (q *Queue[K]) unplace(j *job[K]) {
	if j.place != nil {
		j.place.remove(j)
		j.place = nil
	}
}
