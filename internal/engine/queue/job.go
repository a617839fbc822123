package queue

import (
	"container/heap"
	"slices"
	"time"
)

// job is a Job in a queue. Times are Unix nanoseconds, at a third of the size
// of a time.Time: there may be hundreds of thousands of jobs.
type job[K comparable] struct {
	key         K
	sequenceKey sequenceKey
	order       uint64
	notBefore   int64
	retryAt     int64
	pauseUntil  int64 // as the job's last result asked

	sequence *sequence[K] // nil while it is held or set aside, or if it has none
	place    *jobHeap[K]  // the queue's heap that it is in, if any
	index    [2]int32     // in place, and in sequence
	arrival  uint32       // rises with each job that becomes ready

	started int64
	retry   *retry // set while it runs as one
	running bool
	dropped bool

	// The evidence against the job.
	failures     int32
	failingSince int64
	served       uint32  // the gate's count when it was first tried, or last failed
	last         Finding // of its last failure
	atFault      bool    // it has failed while the peer served others
	setAside     bool    // from its sequence
}

func (j *job[K]) set(spec Job) {
	j.sequenceKey, j.order = sequenceKey{spec.Recipient, spec.Priority}, spec.Order
	j.notBefore, j.retryAt = unixNano(spec.NotBefore), unixNano(spec.RetryAt)
	if j.failures == 0 && !j.running && !spec.FailingSince.IsZero() {
		j.failures, j.failingSince, j.last = 1, unixNano(spec.FailingSince), Postponed
	}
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

// judge takes note of what a run has shown, about the job and about the peer.
func (q *Queue[K]) judge(j *job[K], r Result, now int64) {
	g := &q.gate
	g.close(r.RetryAfter, now)
	j.pauseUntil = now + int64(r.Wait)
	if r.NoRequest && g.trialAt == j.started {
		g.trialAt = g.trialBefore
	}
	if r.Finding == Untried {
		return
	}
	if r.Finding == Served {
		g.served++
		g.answerTime = now - j.started
		j.failures, j.atFault, j.setAside = 0, false, false
	} else {
		r.Finding = q.blame(j, r.Finding, now)
	}
	if r.Finding > Postponed {
		g.fail(r.Finding, j.atFault, j.started, now)
	} else if g.recover() {
		q.pardon(now, false)
	}
}

// blame counts a failure against a job, and returns the finding as it then looks.
func (q *Queue[K]) blame(j *job[K], finding Finding, now int64) Finding {
	othersServed := j.served != q.gate.served
	if finding == Down && othersServed && j.failures > 0 {
		finding = Unclear // some peers fail every probe, and work all the same
	}
	if j.failures++; j.failures == 1 {
		j.failingSince = j.started
	} else {
		q.yieldTill = now + int64(steadyPace)
	}
	// A failure of another kind than the last may be the peer's after all.
	j.atFault = finding != Down && (othersServed || j.atFault && (finding == Postponed) == (j.last == Postponed))
	j.served, j.last, j.setAside = q.gate.served, finding, j.setAside && finding != Down
	j.pauseUntil = max(j.pauseUntil, now+int64(q.settings.Delay(int(j.failures))))
	return finding
}

// pardon lets the jobs that failed with the peer try again at once.
func (q *Queue[K]) pardon(now int64, evenAtFault bool) {
	for _, j := range slices.Clone(q.timed.jobs) {
		if j.failures > 0 && (evenAtFault || !j.atFault) {
			q.hurry(j, now)
		}
	}
}

// hurry ends a waiting job's own back-off.
func (q *Queue[K]) hurry(j *job[K], now int64) {
	q.unplace(j)
	j.pauseUntil = 0
	q.place(j, now)
}

// place puts a job whose turn it is into the heap where it waits.
func (q *Queue[K]) place(j *job[K], now int64) {
	switch {
	case j.due() > now:
		j.place = &q.timed
	case j.failures > 0:
		j.place = &q.retries
	default:
		j.place = &q.untried
		q.gate.arrive()
	}
	q.arrivals++
	j.arrival = q.arrivals
	heap.Push(j.place, j)
}

func (q *Queue[K]) unplace(j *job[K]) {
	if j.place != nil {
		j.place.remove(j)
		j.place = nil
	}
}
