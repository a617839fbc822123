package lease

import "time"

// watch remembers, by this gateway's own clock, when each of the others last showed
// that it lives.
type watch map[string]sign

type sign struct {
	beats uint64
	at    time.Time
}

// note takes the signs of life from a table that has just been read.
func (w watch) note(t *table, revision uint64) {
	present := make(map[string]uint64, len(t.Members))
	for _, m := range t.Members {
		present[m.ID] = m.Beats
	}
	if t.heldWhole() {
		present[t.Holder] = revision
	}
	for id := range w {
		if _, ok := present[id]; !ok {
			delete(w, id)
		}
	}
	for id, beats := range present {
		if last, ok := w[id]; !ok || last.beats != beats {
			w[id] = sign{beats, time.Now()}
		}
	}
}

// silence returns how long a gateway has shown no life.
func (w watch) silence(id string) time.Duration {
	if last, ok := w[id]; ok {
		return time.Since(last.at)
	}
	return 0
}

// until returns how soon the next gateway will have been silent for d, or else d.
func (w watch) until(d time.Duration) time.Duration {
	soonest := d
	for id := range w {
		if left := d - w.silence(id); left > 0 {
			soonest = min(soonest, left)
		}
	}
	return soonest
}
