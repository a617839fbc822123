package bus

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"time"
)

// Format is the version of the stored records. Fields may be added within a
// format; a change of meaning makes a new one.
const Format = 1

// ErrNewerFormat is returned for a store or record of a later release.
var ErrNewerFormat = errors.New("written by a newer release of the gateway")

// EventType says what caused an event.
type EventType string

// The types of event.
const (
	EventAccepted  EventType = "accepted"  // a message was stored
	EventAttempt   EventType = "attempt"   // a part is about to be sent
	EventReport    EventType = "report"    // a link answered, failed to, or sent a receipt
	EventCancel    EventType = "cancel"    // someone asked to cancel
	EventClosed    EventType = "closed"    // the gateway ended the delivery
	EventNotice    EventType = "notice"    // a notification was sent, or was not
	EventRenotify  EventType = "renotify"  // abandoned notifications are due again
	EventDisclosed EventType = "disclosed" // the sender is being shown a failure
)

// Event is one record of the log. It holds either a Message, if its Type is
// EventAccepted, or the whole state of a Delivery after the event.
type Event struct {
	Format int       `json:"format"`
	Type   EventType `json:"type"`
	Time   time.Time `json:"time"`
	News   []News    `json:"news,omitempty"`

	Message  *Message  `json:"message,omitempty"`
	Delivery *Delivery `json:"delivery,omitempty"`

	Part    int          `json:"part,omitempty"` // from 0
	Verdict Verdict      `json:"verdict,omitempty"`
	Status  *Status      `json:"status,omitempty"`  // what the peer said
	Reply   *Reply       `json:"reply,omitempty"`   // with NewsReply
	Failure *Outcome     `json:"failure,omitempty"` // with NewsLateFailure
	Notice  *Notice      `json:"notice,omitempty"`
	Result  NoticeResult `json:"result,omitempty"`
	By      string       `json:"by,omitempty"`

	// Previous is the place of the delivery's last event, or of its message.
	Previous uint64 `json:"previous,omitempty"`
	// Sealed holds the message's secrets, which only the gateway can open.
	Sealed []byte `json:"sealed,omitempty"`

	// Seq is the event's place in the log.
	Seq uint64 `json:"-"`
}

// Decode reads the record at stream sequence seq.
func Decode(data []byte, seq uint64) (*Event, error) {
	e := &Event{}
	err := json.Unmarshal(data, e)
	switch {
	case e.Format > Format:
		return nil, fmt.Errorf("record %d has format %d: %w", seq, e.Format, ErrNewerFormat)
	case err != nil:
		return nil, fmt.Errorf("record %d: %w", seq, err)
	case (e.Message == nil) == (e.Delivery == nil):
		return nil, fmt.Errorf("record %d is not an event", seq)
	}
	if e.Delivery != nil {
		e.Delivery.countCopies()
	}
	e.placed(seq)
	return e, nil
}

// MessageID returns the id of the message that the event concerns.
func (e *Event) MessageID() ID {
	if e.Message != nil {
		return e.Message.ID
	}
	return e.Delivery.Message
}

// placed notes that the event is at seq in the log.
func (e *Event) placed(seq uint64) {
	e.Seq = seq
	if e.Message != nil {
		e.Message.Seq = seq
		return
	}
	e.Delivery.placed(seq)
	e.Delivery.base = seq
}

func (e *Event) encode() ([]byte, error) {
	var buf bytes.Buffer
	enc := json.NewEncoder(&buf)
	enc.SetEscapeHTML(false) // escaping would make markup six times its size
	if err := enc.Encode(e); err != nil {
		return nil, fmt.Errorf("encode event: %w", err)
	}
	return buf.Bytes(), nil
}
