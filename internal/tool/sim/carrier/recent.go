package carrier

// recent is a map that forgets its oldest key when it is full.
type recent[K comparable, V any] struct {
	capacity int
	values   map[K]V
	order    []K
}

func newRecent[K comparable, V any](capacity int) *recent[K, V] {
	return &recent[K, V]{capacity: capacity, values: map[K]V{}}
}

func (r *recent[K, V]) get(key K) (V, bool) {
	value, ok := r.values[key]
	return value, ok
}

func (r *recent[K, V]) put(key K, value V) {
	if _, known := r.values[key]; !known {
		if len(r.order) >= r.capacity {
			delete(r.values, r.order[0])
			r.order = r.order[1:]
		}
		r.order = append(r.order, key)
	}
	r.values[key] = value
}
