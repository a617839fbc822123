package queue

import "container/heap"

// jobHeap is a heap from which any job can be removed. A job can be in two at
// once, its sequence's and one of the queue's, and knows its index in each.
type jobHeap[K comparable] struct {
	jobs []*job[K]
	less func(a, b *job[K]) bool
	slot int // of job.index
}

const sequenceSlot = 1

func urgent[K comparable](a, b *job[K]) bool {
	if a.sequenceKey.priority != b.sequenceKey.priority {
		return a.sequenceKey.priority > b.sequenceKey.priority
	}
	return a.order < b.order
}

func sooner[K comparable](a, b *job[K]) bool { return a.due() < b.due() }

func (h *jobHeap[K]) first() *job[K] {
	if len(h.jobs) == 0 {
		return nil
	}
	return h.jobs[0]
}

func (h *jobHeap[K]) remove(j *job[K]) { heap.Remove(h, int(j.index[h.slot])) }

// The methods of [heap.Interface].

func (h *jobHeap[K]) Len() int           { return len(h.jobs) }
func (h *jobHeap[K]) Less(a, b int) bool { return h.less(h.jobs[a], h.jobs[b]) }

func (h *jobHeap[K]) Swap(a, b int) {
	h.jobs[a], h.jobs[b] = h.jobs[b], h.jobs[a]
	h.jobs[a].index[h.slot], h.jobs[b].index[h.slot] = int32(a), int32(b)
}

func (h *jobHeap[K]) Push(x any) {
	j := x.(*job[K])
	j.index[h.slot], h.jobs = int32(len(h.jobs)), append(h.jobs, j)
}

func (h *jobHeap[K]) Pop() any {
	end := len(h.jobs) - 1
	j := h.jobs[end]
	h.jobs[end], h.jobs = nil, h.jobs[:end]
	return j
}
