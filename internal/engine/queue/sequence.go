package queue

import (
	"cmp"
	"container/heap"
	"maps"
	"slices"
	"time"
)

const (
	// A failing job holds up its sequence for patience. With the time until the
	// next review, that is within the 30 seconds that the manual promises.
	patience       = 28 * time.Second
	reviewInterval = time.Second
)

type sequenceKey struct {
	recipient string
	priority  int8
}

// sequence is the jobs that run in order. Only the current one can be running or
// in a heap of the queue.
type sequence[K comparable] struct {
	key     sequenceKey
	jobs    jobHeap[K]
	current *job[K]
}

// admit puts a job where it waits.
func (q *Queue[K]) admit(j *job[K], now int64) {
	if j.sequenceKey.recipient == "" || j.notBefore > now || j.setAside {
		q.place(j, now)
		return
	}
	s := q.sequences[j.sequenceKey]
	if s == nil {
		s = &sequence[K]{key: j.sequenceKey, jobs: jobHeap[K]{less: urgent[K], slot: sequenceSlot}}
		q.sequences[s.key] = s
	}
	j.sequence = s
	heap.Push(&s.jobs, j)
	q.offer(s, now)
}

// withdraw takes a job out of wherever it waits, and returns the sequence that it
// was in. The caller must offer that sequence's next job.
func (q *Queue[K]) withdraw(j *job[K]) *sequence[K] {
	q.unplace(j)
	q.passing = slices.DeleteFunc(q.passing, func(other *job[K]) bool { return other == j })
	s := j.sequence
	if s == nil {
		return nil
	}
	s.jobs.remove(j)
	j.sequence = nil
	if s.current == j {
		s.current = nil
	}
	if s.jobs.first() == nil {
		delete(q.sequences, s.key)
	}
	return s
}

// offer gives the first job of a sequence its turn, unless another is under way.
func (q *Queue[K]) offer(s *sequence[K], now int64) {
	if s == nil || s.jobs.first() == nil {
		return
	}
	first := s.jobs.first()
	if first.failures > 0 && s.jobs.Len() > 1 {
		q.blocked[s] = true
	}
	if s.current == first || s.current != nil && s.current.place == nil {
		return
	}
	if s.current != nil {
		q.unplace(s.current)
	}
	if first.failures > 0 && !first.atFault && first.served != q.gate.served {
		first.pauseUntil = 0 // it failed with the peer, which is back
	}
	s.current = first
	q.place(first, now)
}

func (j *job[K]) outOfPatience(now int64) bool {
	return j.failures > 0 && now-j.failingSince >= int64(patience)
}

// review looks at the sequences that a failing job has held up for too long. If
// the peer serves others, that job is set aside. If the peer has had no others,
// the job is tried at once, so that one behind it can pass if it fails again.
func (q *Queue[K]) review(now int64) {
	if len(q.blocked) == 0 {
		return
	}
	if now >= q.reviewAt {
		q.reviewAt = now + int64(reviewInterval)
		maps.DeleteFunc(q.blocked, func(s *sequence[K], _ bool) bool { return s.jobs.Len() < 2 || s.jobs.first().failures == 0 })
		for _, s := range slices.SortedFunc(maps.Keys(q.blocked), func(a, b *sequence[K]) int { return cmp.Compare(a.jobs.first().order, b.jobs.first().order) }) {
			q.unblock(s, now)
		}
	}
	q.wakeAt(q.reviewAt, now)
}

func (q *Queue[K]) unblock(s *sequence[K], now int64) {
	switch j := s.jobs.first(); {
	case !j.outOfPatience(now) || s.current != j:
	case q.standsAlone(j, now):
		j.setAside = true
		if q.withdraw(j); !j.running {
			q.place(j, now)
		}
		q.offer(s, now)
	case j.place == &q.timed && s.leastFailed(now) != nil && s.leastFailed(now).failures == 0:
		q.hurry(j, now)
	}
}

// standsAlone reports whether a job keeps failing while the peer serves others.
// One that failed with the peer gets its chance first when the peer is back.
func (q *Queue[K]) standsAlone(j *job[K], now int64) bool {
	hadChance := j.place == &q.timed || j.running && now-j.started >= int64(reviewInterval)
	return q.gate.last != Down && (j.atFault || j.last != Down && j.served != q.gate.served && hadChance)
}

// letOnePass follows a failure of the first job of a sequence. Once that has used
// up its patience, a job behind it is tried, as the only way to tell the two from
// their peer.
func (q *Queue[K]) letOnePass(failed *job[K], now int64) {
	s := failed.sequence
	if s == nil || s.current != failed || !failed.outOfPatience(now) {
		return
	}
	if q.standsAlone(failed, now) && s.jobs.Len() > 1 {
		q.unblock(s, now)
	} else if next := s.leastFailed(now); next != nil {
		q.unplace(failed)
		s.current, q.passing = next, append(q.passing, next)
	}
}

// leastFailed returns the oldest of the jobs behind the first that have failed
// least, or nil if all have to wait.
func (s *sequence[K]) leastFailed(now int64) (least *job[K]) {
	for _, j := range s.jobs.jobs[1:] {
		if j.retryAt <= now && (least == nil || cmp.Or(cmp.Compare(j.failures, least.failures), cmp.Compare(j.order, least.order)) < 0) {
			least = j
		}
	}
	return least
}
