package queue

// A job can be in two heaps at once, and knows its index in each.
const (
	placeSlot = iota
	laneSlot
)

// jobHeap is a binary min-heap from which any job can be removed.
// container/heap would do the same through untyped values.
type jobHeap[K comparable] struct {
	jobs []*job[K]
	less func(a, b *job[K]) bool
	slot int
}

func urgent[K comparable](a, b *job[K]) bool {
	if a.laneKey.priority != b.laneKey.priority {
		return a.laneKey.priority > b.laneKey.priority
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

func (h *jobHeap[K]) add(j *job[K]) {
	h.jobs = append(h.jobs, j)
	h.settle(j, len(h.jobs)-1)
}

func (h *jobHeap[K]) remove(j *job[K]) {
	end := len(h.jobs) - 1
	last := h.jobs[end]
	h.jobs[end], h.jobs = nil, h.jobs[:end]
	if last != j {
		h.settle(last, int(j.index[h.slot]))
	}
}

// settle moves j up or down from the vacant index i to where it belongs.
func (h *jobHeap[K]) settle(j *job[K], i int) {
	for parent := (i - 1) / 2; i > 0 && h.less(j, h.jobs[parent]); parent = (i - 1) / 2 {
		h.put(h.jobs[parent], i)
		i = parent
	}
	for child := 2*i + 1; child < len(h.jobs); child = 2*i + 1 {
		if child+1 < len(h.jobs) && h.less(h.jobs[child+1], h.jobs[child]) {
			child++
		}
		if !h.less(h.jobs[child], j) {
			break
		}
		h.put(h.jobs[child], i)
		i = child
	}
	h.put(j, i)
}

func (h *jobHeap[K]) put(j *job[K], i int) {
	h.jobs[i], j.index[h.slot] = j, int32(i)
}
