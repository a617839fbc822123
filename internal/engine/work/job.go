package work

import (
	"context"
	"errors"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/queue"
	"github.com/pagebridge/pagebridge/internal/platform/sleep"
)

// Moment is the pause before something that could not be done is tried again.
const Moment = 250 * time.Millisecond

// Later is the result of a job that found nothing to do. Either the event that
// ends the job is on its way, or its time has not quite come.
var Later = queue.Result{Wait: Moment}

// Job is a delivery that is being worked on.
type Job struct {
	Message *bus.Message
	// Delivery is the newest state that the job has seen.
	Delivery bus.Delivery
	list     *List
}

// Load reads a delivery from the store. It returns nil if the delivery is no
// longer open, or cannot be read now.
func (l *List) Load(k Key) *Job {
	seq := l.Newest(k)
	if seq == 0 {
		return nil
	}
	m, d, err := l.Store.At(l.Workers.Context, seq, k.Recipient)
	if !l.stored(k, err) {
		return nil
	}
	return &Job{m, d, l}
}

// Event reads an earlier event of the delivery, or returns nil if it cannot now.
func (j *Job) Event(seq uint64) *bus.Event {
	e, err := j.list.Store.Event(j.list.Workers.Context, seq)
	if !j.list.stored(KeyOf(&j.Delivery), err) {
		return nil
	}
	return e
}

// Try applies a step once. It returns the new event, or nil if the step changed
// nothing or could not be stored.
func (j *Job) Try(step bus.Step) *bus.Event {
	e, err := j.apply(step)
	j.list.stored(KeyOf(&j.Delivery), err)
	return e
}

// Record applies a step that says what a peer did. That cannot be found out a
// second time, so it does not give up while the gateway runs, unless the store
// no longer shows the attempt. The page is then repeated.
func (j *Job) Record(step bus.Step) {
	for l := j.list; l.Workers.Context.Err() == nil; {
		_, err := j.apply(step)
		if errors.Is(err, bus.ErrTooLarge) {
			l.Log.Error("a result is too large to store", "id", j.Message.ID, "error", err)
			return
		}
		if l.stored(KeyOf(&j.Delivery), err) || errors.Is(err, bus.ErrNotFound) || errors.Is(err, bus.ErrStale) {
			return
		}
	}
}

func (j *Job) apply(step bus.Step) (e *bus.Event, err error) {
	l := j.list
	if j.Delivery, e, err = l.Store.Update(l.Workers.Context, j.Message, j.Delivery, step); err != nil || e != nil {
		return e, err
	}
	// The step may have met a newer state than the list knows.
	l.mu.Lock()
	defer l.mu.Unlock()
	if _, open := l.entries[KeyOf(&j.Delivery)]; open {
		l.update(&j.Delivery)
	}
	return nil, nil
}

// stored deals with an error of the store, and reports whether there was none.
// The job waits in its slot, so that a whole backlog does not fail in a rush.
func (l *List) stored(k Key, err error) bool {
	switch {
	case err == nil:
		return true
	case errors.Is(err, bus.ErrNotFound) && l.Store.Gone(l.Workers.Context, k.Message):
		l.mu.Lock()
		defer l.mu.Unlock()
		l.forget(k)
	default:
		l.complaints.Do(func() { l.Log.Warn("work is waiting for the store", "error", err) })
		sleep.For(l.Workers.Context, Moment)
	}
	return false
}

// Persist repeats a step until it succeeds. It reports false if ctx ended first.
func Persist(ctx context.Context, step func(context.Context) error) bool {
	for step(ctx) != nil {
		if !sleep.For(ctx, Moment) {
			return false
		}
	}
	return ctx.Err() == nil
}

// Newest returns the place of a delivery's newest event, or 0 if it is not open.
func (l *List) Newest(k Key) uint64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.entries[k].seq
}
