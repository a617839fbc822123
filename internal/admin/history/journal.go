package history

import (
	"context"
	"encoding/json"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/time/rate"

	"github.com/pagebridge/pagebridge/internal/platform/sleep"
)

const (
	journalStream = "PAGEBRIDGE_JOURNAL"
	journalPrefix = "pagebridge.journal."

	// journalLength is the number of notes that the stream keeps on each subject:
	// of actions, of accounts' refusals and of strangers'.
	journalLength = 10_000
	// journalRate is the number of notes a second, beyond a burst, that a gateway
	// shares on each. Every one may cost the store's disk a sync.
	journalRate  = 20
	journalBurst = 1000

	journalTimeout = 3 * time.Second
	journalPoll    = 10 * time.Millisecond
)

// Journal is a stream beside the log that holds the latest refusals and actions.
// Through it each gateway of a group learns of the others', and a new database of
// those that came before it. While NATS takes none, a note is known only to the
// gateway that made it.
type Journal struct {
	js     jetstream.JetStream
	config jetstream.StreamConfig
	room   func() error
	log    *slog.Logger

	limits  map[string]*rate.Limiter // by subject
	outbox  chan *note
	rewind  chan struct{}
	reading atomic.Bool // the stream is, as far as known, not read to its end
}

// NewJournal returns a journal that keeps notes for some time, on a number of
// servers. It writes nothing while room returns an error.
func NewJournal(nc *nats.Conn, keep time.Duration, replicas int, room func() error, log *slog.Logger) (*Journal, error) {
	js, err := jetstream.New(nc, jetstream.WithDefaultTimeout(journalTimeout))
	if err != nil {
		return nil, err
	}
	j := &Journal{
		js: js, room: room, log: log, limits: map[string]*rate.Limiter{}, outbox: make(chan *note, 3*journalBurst), rewind: make(chan struct{}, 1),
		config: jetstream.StreamConfig{
			Name: journalStream, Subjects: []string{journalPrefix + ">"}, Replicas: replicas,
			MaxAge: max(keep, time.Second), MaxMsgsPerSubject: journalLength,
		},
	}
	for _, subject := range []string{actionSubject, refusalSubject, strangerSubject} {
		j.limits[subject] = rate.NewLimiter(journalRate, journalBurst)
	}
	j.reading.Store(true)
	return j, nil
}

const (
	actionSubject   = journalPrefix + "actions"
	refusalSubject  = journalPrefix + "refusals"
	strangerSubject = journalPrefix + "strangers"
)

func (n *note) subject() string {
	switch {
	case n.Action != nil:
		return actionSubject
	case n.Refusal.Account != "":
		return refusalSubject
	default:
		return strangerSubject
	}
}

// share has a note published, unless it is one of a flood.
func (j *Journal) share(n *note) {
	if j.limits[n.subject()].Allow() {
		select {
		case j.outbox <- n:
		default:
		}
	}
}

// replay has the stream read from its beginning again.
func (j *Journal) replay() {
	j.reading.Store(true)
	select {
	case j.rewind <- struct{}{}:
	default:
	}
}

// replayed waits until what the stream held at the start has been passed on.
func (j *Journal) replayed(ctx context.Context) bool {
	for j.reading.Load() {
		if !sleep.For(ctx, journalPoll) {
			return false
		}
	}
	return true
}

// run publishes this gateway's notes, and passes everyone's to receive, until ctx
// ends. A note that receive does not take is offered again.
func (j *Journal) run(ctx context.Context, receive func(*note) bool) {
	var publisher sync.WaitGroup
	defer publisher.Wait()
	publisher.Go(func() { j.publish(ctx) })

	complaints := rate.Sometimes{Interval: time.Hour}
	for ctx.Err() == nil {
		if err := j.read(ctx, receive); err != nil && ctx.Err() == nil {
			complaints.Do(func() { j.log.Warn("refusals and actions are kept only by this gateway for now", "error", err) })
			j.reading.Store(false)
			sleep.For(ctx, journalTimeout)
		}
	}
}

// read returns nil when the stream is to be read anew.
func (j *Journal) read(ctx context.Context, receive func(*note) bool) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	setUp, cancel := context.WithTimeout(ctx, journalTimeout)
	defer cancel()
	stream, err := j.js.CreateOrUpdateStream(setUp, j.config)
	if err != nil {
		return err
	}
	consumer, err := stream.OrderedConsumer(setUp, jetstream.OrderedConsumerConfig{})
	if err != nil {
		return err
	}
	j.reading.Store(consumer.CachedInfo().NumPending > 0)
	consuming, err := consumer.Consume(func(msg jetstream.Msg) {
		var n note
		if json.Unmarshal(msg.Data(), &n) == nil && (n.Refusal == nil) != (n.Action == nil) {
			for !receive(&n) && sleep.For(ctx, journalPoll) { //nolint:revive // The condition does the work.
			}
		}
		if meta, err := msg.Metadata(); err != nil || meta.NumPending == 0 {
			j.reading.Store(false)
		}
	})
	if err != nil {
		return err
	}
	defer consuming.Stop()
	select {
	case <-ctx.Done():
	case <-j.rewind:
	}
	return nil
}

// publish empties the outbox. When ctx ends, what is left gets one short chance.
func (j *Journal) publish(ctx context.Context) {
	last, cancel := context.WithCancel(context.WithoutCancel(ctx))
	defer cancel()
	context.AfterFunc(ctx, func() { time.AfterFunc(retryPause, cancel) })
	for ctx.Err() == nil || len(j.outbox) > 0 {
		select {
		case <-ctx.Done():
		case n := <-j.outbox:
			for j.put(last, n) != nil {
				if !sleep.For(ctx, retryPause) {
					return
				}
			}
		}
	}
}

func (j *Journal) put(ctx context.Context, n *note) error {
	if err := j.room(); err != nil {
		return err
	}
	data, err := json.Marshal(n)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, journalTimeout)
	defer cancel()
	_, err = j.js.Publish(ctx, n.subject(), data)
	return err
}
