package wctp

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/translate"
	"github.com/pagebridge/pagebridge/wctp"
)

// polledLink is a link whose carrier holds its results for wctp-PollForMessages (8.6.2).
type polledLink struct {
	*link
	*pollState
}

var _ engine.Poller = (*polledLink)(nil)

// pollState is what is carried from one poll to the next, also across a reload.
type pollState struct {
	received []wctp.MessageReceived // to be acknowledged
	last     []wctp.MessageReceived // as the last poll left it
	batch    int
}

func newPolledLink(l *link, previous engine.Link) *polledLink {
	if old, ok := previous.(*polledLink); ok {
		return &polledLink{l, old.pollState}
	}
	return &polledLink{l, &pollState{batch: maxBatch}}
}

func (l *polledLink) Poll(ctx context.Context, into engine.Inbox) (engine.Polled, *engine.Trouble) {
	messages, interval, trouble := l.request(ctx, wctp.PollForMessages{MaxMessages: l.batch, Received: l.received})
	if trouble != nil {
		l.batch = max(1, l.batch/4) // the answer may have been too large
		if trouble.Doubt {
			l.received = nil // the answer that was lost may have given their numbers to new messages
		}
		return engine.Polled{Interval: interval}, trouble
	}
	received := l.take(ctx, into, messages)
	news := len(received) > 0 && !slices.Equal(received, l.last)
	l.received, l.last, l.batch = received, received, min(maxBatch, l.batch*2)

	wait := interval // after news, more may be waiting
	if !news {
		wait = max(interval, l.cfg.PollInterval)
	}
	if wait > 0 {
		l.acknowledge(ctx)
	}
	return engine.Polled{Wait: wait, Interval: interval}, nil
}

// request sends a wctp-PollForMessages (8.6.2.1) with the link's own id and code.
// It also returns the least time until the next.
func (l *polledLink) request(ctx context.Context, poll wctp.PollForMessages) ([]wctp.PolledMessage, time.Duration, *engine.Trouble) {
	poll.PollerID, poll.SecurityCode = l.cfg.PollerID, l.cfg.SecurityCode.Reveal()
	answer, t := l.do(ctx, l.planner(l.offered(true)).Profile.WCTPDocument(&poll))
	if t != nil {
		return nil, 0, t
	}
	var response wctp.PollResponse
	if op, ok := answer.Operation.(*wctp.PollResponse); ok {
		response = *op
	}
	if result, _ := answer.Result(); !result.OK {
		t = &engine.Trouble{Status: bus.Status{Protocol: bus.WCTP, Code: int(result.Code)}, Wait: response.MinNextPollInterval}
	}
	return response.Messages, response.MinNextPollInterval, t
}

// acknowledge sends what is to be acknowledged without asking for more, which is
// allowed at any time (8.6.2.1.1).
func (l *polledLink) acknowledge(ctx context.Context) {
	if len(l.received) > 0 {
		if _, _, trouble := l.request(ctx, wctp.PollForMessages{AcknowledgeOnly: true, Received: l.received}); trouble == nil {
			l.received = nil
		}
	}
}

// take stores polled messages in order, and returns their acknowledgements.
func (l *polledLink) take(ctx context.Context, into engine.Inbox, messages []wctp.PolledMessage) []wctp.MessageReceived {
	var received []wctp.MessageReceived
	for _, polled := range messages {
		result := wctp.Success(wctp.CodeOK, "Stored")
		if polled.Err != nil {
			result = wctp.Failure(polled.Err.Code, polled.Err.Text)
		} else if err := l.store(ctx, into, polled); err != nil {
			refusal := engine.RefusalOf(err)
			result = wctp.Failure(wctp.Code(refusal.WCTP), refusal.Text)
		}
		if result.Code.Temporary() {
			continue // the carrier keeps it
		}
		if !result.OK {
			l.env.Log.Warn("refused a polled message", "link", l.cfg.Name, "sequence_no", fmt.Sprintf("%.40s", polled.SequenceNo), "code", int(result.Code), "reason", result.Body)
		}
		if polled.SequenceNo != "" {
			received = append(received, wctp.MessageReceived{SequenceNo: polled.SequenceNo, Result: result})
		}
	}
	return received
}

func (l *polledLink) store(ctx context.Context, into engine.Inbox, polled wctp.PolledMessage) error {
	if _, ok := translate.WCTPSubject(polled.Operation); ok {
		_, err := into.Receipt(ctx, receiptOf(polled.Operation))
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
	return into.FromDevice(ctx, inboundOf(l.cfg.Name, m, content))
}
