// Package collect polls the carriers that hold their results for
// wctp-PollForMessages (WCTP 8.6.2).
//
// # Failure rules
//
// A polled message is acknowledged only once it is stored, or known to be of no
// use. An acknowledgement that is lost makes the carrier offer the message
// again. The store knows a repeated status, a reply that has an id or a time, and
// a device's message that has both; any other is passed on twice rather than never.
package collect

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/internal/engine/link"
	"github.com/pagebridge/pagebridge/internal/engine/queue"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

const (
	// maxBatch is the most that a poll may ask for (Appendix D).
	maxBatch = 99
	// storeRetry follows a failure of the store.
	storeRetry = time.Second
)

// Collector polls links. Each link must be polled by one goroutine at a time.
type Collector struct {
	Intake *intake.Intake
	Log    *slog.Logger

	mu     sync.Mutex
	states map[string]*state
}

// state is what is carried from one poll of a link to the next.
type state struct {
	received []wctp.MessageReceived // to be acknowledged
	last     []wctp.MessageReceived // as the last poll left it
	batch    int
}

// schedule is the time before which a carrier does not want to be polled. It is
// stored, so that it binds whichever gateway polls next.
type schedule struct {
	NotBefore time.Time `json:"not_before"`
}

func (c *Collector) state(name string) *state {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.states == nil {
		c.states = map[string]*state{}
	}
	if c.states[name] == nil {
		c.states[name] = &state{batch: maxBatch}
	}
	return c.states[name]
}

// Poll polls the named link once, if it is time, and says when to come back.
func (c *Collector) Poll(ctx context.Context, name string) queue.Result {
	l, st := c.Intake.Setup.Load().Links[name], c.state(name)
	register := bus.NewRegister[schedule](c.Intake.Store, "poll-"+name)
	next, revision, err := register.Get(ctx)
	if err != nil || l == nil || !l.Polled() {
		return queue.Result{Wait: storeRetry}
	}
	if wait := time.Until(next.NotBefore); wait > 0 {
		return queue.Result{Wait: wait}
	}

	messages, interval, trouble := l.Poll(ctx, wctp.PollForMessages{MaxMessages: st.batch, Received: st.received})
	if interval > 0 {
		_, _ = register.Put(ctx, schedule{time.Now().Add(interval)}, revision) // the wait below holds either way
	}
	if trouble != nil {
		st.batch = max(1, st.batch/4) // the answer may have been too large
		if trouble.Doubt {
			st.received = nil // the answer that was lost may have given their numbers to new messages
		}
		return trouble.Result()
	}
	received := c.take(ctx, l, messages)
	news := len(received) > 0 && !slices.Equal(received, st.last)
	st.received, st.last, st.batch = received, received, min(maxBatch, st.batch*2)

	wait := interval // after news, more may be waiting
	if !news {
		wait = max(interval, l.PollInterval)
	}
	if wait > 0 {
		c.acknowledge(ctx, l, st)
	}
	return queue.Result{Finding: queue.Healthy, Wait: wait}
}

// acknowledge sends what is to be acknowledged without asking for more, which is
// allowed at any time (8.6.2.1.1).
func (c *Collector) acknowledge(ctx context.Context, l *link.Link, st *state) {
	if len(st.received) > 0 {
		if _, _, trouble := l.Poll(ctx, wctp.PollForMessages{AcknowledgeOnly: true, Received: st.received}); trouble == nil {
			st.received = nil
		}
	}
}

// take stores polled messages in order, and returns their acknowledgements.
func (c *Collector) take(ctx context.Context, l *link.Link, messages []wctp.PolledMessage) []wctp.MessageReceived {
	var received []wctp.MessageReceived
	for _, polled := range messages {
		result := wctp.Success(wctp.CodeOK, "Stored")
		if polled.Err != nil {
			result = wctp.Failure(polled.Err.Code, polled.Err.Text)
		} else if err := c.store(ctx, l, polled); err != nil {
			refusal := intake.Refusal(err)
			result = wctp.Failure(refusal.WCTP, refusal.Text)
		}
		if result.Code.Temporary() {
			continue // the carrier keeps it
		}
		if !result.OK {
			c.Log.Warn("refused a polled message", "link", l.Name, "code", int(result.Code), "reason", result.Body)
		}
		if polled.SequenceNo != "" {
			received = append(received, wctp.MessageReceived{SequenceNo: polled.SequenceNo, Result: result})
		}
	}
	return received
}

func (c *Collector) store(ctx context.Context, l *link.Link, polled wctp.PolledMessage) error {
	if _, ok := translate.WCTPSubject(polled.Operation); ok {
		_, err := c.Intake.WCTPReceipt(ctx, polled.Operation)
		return err
	}
	doc := &wctp.Document{Version: wctp.Version13, Operation: polled.Operation}
	m := translate.FromWCTP(doc)
	if m == nil {
		return errors.New("a poll brought an operation that is not a message")
	}
	// A sequenceNo is no part of the identity: a carrier may use it again for a
	// new message, or offer an old one under another.
	content, _ := doc.Marshal(wctp.WriteOptions{NoDoctype: true}) // else nil, which is always new
	return c.Intake.FromDevice(ctx, l, m, intake.Identity(m, content))
}
