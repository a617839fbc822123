package wctp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/wctp"
)

const (
	defaultBatch = 10
	maxBatch     = 99 // Appendix D
	// batchBytes ends a batch of large messages early.
	batchBytes = 512 << 10
	// pollSlack forgives a poller whose timer is a little ahead of ours.
	pollSlack = 100 * time.Millisecond
)

// poll serves a PollForMessages (8.6.2.1). A notice's number is its sequenceNo,
// so any gateway of a group can take the acknowledgement.
func (q *request) poll(ctx context.Context, poll *wctp.PollForMessages) *wctp.Document {
	account := q.Setup.Guard.Poller(q.Credentials, poll.PollerID, poll.SecurityCode)
	if account == nil {
		return q.refuse(wctp.CodeInvalidPoller, "The pollerID or the securityCode is wrong")
	}
	if refusal := q.admit(account); refusal != nil {
		return refusal
	}
	for _, received := range poll.Received {
		if err := q.acknowledge(ctx, received); err != nil {
			return q.fail(err)
		}
	}

	response := &wctp.PollResponse{MinNextPollInterval: account.PollInterval}
	if poll.AcknowledgeOnly {
		return q.doc.Answer(response)
	}
	wait, err := q.takeTurn(ctx)
	if err == nil && wait > 0 {
		reason := fmt.Sprintf("The next poll is allowed in %s", wait.Round(time.Millisecond))
		q.Refused(int(wctp.CodePollRateExceeded), reason)
		return q.doc.Answer(&wctp.PollResponse{MinNextPollInterval: wait, Failure: new(wctp.Failure(wctp.CodePollRateExceeded, reason))})
	}
	if err == nil {
		err = q.fill(ctx, response, min(cmp.Or(poll.MaxMessages, defaultBatch), maxBatch))
	}
	if err != nil {
		return q.fail(err)
	}
	return q.doc.Answer(response)
}

// takeTurn returns how much too early a poll is, and counts it if it is not.
func (q *request) takeTurn(ctx context.Context) (time.Duration, error) {
	if q.Account.PollInterval == 0 {
		return 0, nil
	}
	register := bus.NewRegister[time.Time](q.Intake.Store, "poller-"+q.Account.Name)
	last, revision, err := register.Get(ctx)
	if wait := time.Until(last.Add(q.Account.PollInterval)); err != nil || wait > pollSlack {
		return min(wait, q.Account.PollInterval), err
	}
	if _, err = register.Put(ctx, time.Now(), revision); errors.Is(err, bus.ErrConflict) {
		return q.Account.PollInterval, nil
	}
	return 0, err
}

// fill adds the oldest notices that wait for the account to a response.
func (q *request) fill(ctx context.Context, response *wctp.PollResponse, limit int) error {
	numbers, err := q.Notices.Held(ctx, q.Account.Name, limit)
	if err != nil {
		return err
	}
	size := 0
	for _, number := range numbers {
		notice := number.Notice(bus.ChannelPoller)
		m, e, err := q.news(ctx, notice)
		if err == nil {
			err = engine.Disclose(ctx, q.Intake.Store, m, e, notice.News)
		}
		if errors.Is(err, bus.ErrNotFound) {
			continue
		}
		if err != nil {
			return err
		}
		doc := noticeDocument(m, e, notice, q.Intake.Store.Issue)
		body, _ := doc.Marshal(wctp.WriteOptions{}) // only for its size
		response.Messages = append(response.Messages, wctp.PolledMessage{SequenceNo: strconv.FormatUint(uint64(number), 10), Operation: doc.Operation})
		if size += len(body); size > batchBytes {
			break
		}
	}
	return nil
}

// acknowledge records what a poller says of one message. A number that names
// nothing of this account's is ignored, as a repeated one is.
func (q *request) acknowledge(ctx context.Context, received wctp.MessageReceived) error {
	number, _ := strconv.ParseUint(received.SequenceNo, 10, 64) // else 0, which names nothing
	notice := bus.NoticeNumber(number).Notice(bus.ChannelPoller)
	m, e, err := q.news(ctx, notice)
	if err == nil {
		recipient := 0
		if e.Delivery != nil {
			recipient = e.Delivery.Recipient
		}
		var d bus.Delivery
		if d, err = q.Intake.Store.Delivery(ctx, m, recipient); err == nil {
			_, _, err = q.Intake.Store.Update(ctx, m, d, confirmed(notice, received.Result))
		}
	}
	if errors.Is(err, bus.ErrNotFound) {
		return nil
	}
	return err
}

// news returns the event that a notice of the account is about, and its message.
func (q *request) news(ctx context.Context, notice bus.Notice) (*bus.Message, *bus.Event, error) {
	if notice.Event == 0 {
		return nil, nil, bus.ErrNotFound
	}
	e, err := q.Intake.Store.Event(ctx, notice.Event)
	if err != nil {
		return nil, nil, err
	}
	m := e.Message
	if m == nil {
		if m, _, err = q.Intake.Store.At(ctx, e.Seq, e.Delivery.Recipient); err != nil {
			return nil, nil, err
		}
	}
	if m.Account != q.Account.Name {
		return nil, nil, bus.ErrNotFound
	}
	return m, e, nil
}
