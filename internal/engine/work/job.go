package dispatch

import (
	"errors"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/queue"
)

// later is the result of a job that found nothing to do. Either the event that
// ends the job is on its way, or its time has not quite come.
var later = queue.Result{Wait: beat}

// load returns the delivery that a job is about.
func (x *Dispatcher) load(k key) (*bus.Message, bus.Delivery, bool) {
	seq := x.newest(k)
	if seq == 0 {
		return nil, bus.Delivery{}, false
	}
	m, d, err := x.store.At(x.life, seq, k.recipient)
	return m, d, x.stored(k, err)
}

// newest returns the place of a delivery's newest event, or 0 if it is not open.
func (x *Dispatcher) newest(k key) uint64 {
	x.mu.Lock()
	defer x.mu.Unlock()
	if en := x.entries[k]; en != nil {
		return en.seq
	}
	return 0
}

// try applies a step once. It returns the new event, or nil if the step changed
// nothing or could not be stored.
func (x *Dispatcher) try(m *bus.Message, d *bus.Delivery, step bus.Step) *bus.Event {
	e, err := x.apply(m, d, step)
	x.stored(keyOf(d), err)
	return e
}

// record applies a step that says what a peer did. That cannot be found out a
// second time, so it does not give up while the gateway runs, unless the store
// no longer shows the attempt. The page is then repeated.
func (x *Dispatcher) record(m *bus.Message, d *bus.Delivery, step bus.Step) {
	for x.life.Err() == nil {
		_, err := x.apply(m, d, step)
		if errors.Is(err, bus.ErrTooLarge) {
			x.log.Error("a result is too large to store", "id", m.ID, "error", err)
			return
		}
		if x.stored(keyOf(d), err) || errors.Is(err, bus.ErrNotFound) || errors.Is(err, bus.ErrStale) {
			return
		}
	}
}

func (x *Dispatcher) apply(m *bus.Message, d *bus.Delivery, step bus.Step) (e *bus.Event, err error) {
	if *d, e, err = x.store.Update(x.life, m, *d, step); err == nil && e == nil {
		x.learn(d)
	}
	return e, err
}

// stored deals with an error of the store, and reports whether there was none.
// The job waits in its slot, so that a whole backlog does not fail in a rush.
func (x *Dispatcher) stored(k key, err error) bool {
	switch {
	case err == nil:
		return true
	case errors.Is(err, bus.ErrNotFound) && x.store.Gone(x.life, k.message):
		x.mu.Lock()
		defer x.mu.Unlock()
		x.forget(k)
	default:
		x.complaints.Do(func() { x.log.Warn("work is waiting for the store", "error", err) })
		sleep(x.life, beat)
	}
	return false
}

// resultOf tells a queue how a job went. Without trouble, the peer is healthy.
func resultOf(t *engine.Trouble) queue.Result {
	switch {
	case t == nil:
		return queue.Result{Finding: queue.Healthy}
	case t.Suspect:
		return queue.Result{Finding: queue.Suspect, Cause: t.Cause(), Wait: t.Wait}
	default:
		return queue.Result{Finding: queue.Trouble, Cause: t.Cause(), Wait: t.Wait}
	}
}
