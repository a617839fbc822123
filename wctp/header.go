package wctp

import "time"

// An Originator is the sender of a message (7.1.1).
type Originator struct {
	SenderID     string // the return address; see [ParseAddress]
	SecurityCode string // the sender's password
	MiscInfo     string // free text, where transient clients put their password
}

// A Recipient is who a message is for (7.1.2).
type Recipient struct {
	RecipientID       string
	AuthorizationCode string // a password that the recipient demands of senders
}

// MessageControl says how a message is to be handled (7.1.4).
type MessageControl struct {
	MessageID         string // chosen by the sender; not unique in practice, and may be missing
	TransactionID     string
	SendResponsesToID string // where statuses and replies go, if not to the senderID

	NoResponse          bool // allowResponse="false"
	NotifyWhenQueued    bool
	NotifyWhenDelivered bool
	NotifyWhenRead      bool

	Priority       Priority
	DeliveryAfter  time.Time // written to the millisecond
	DeliveryBefore time.Time // written to the millisecond

	Preformatted bool // white space in the text matters
	NoTruncation bool // allowTruncation="false"
}

// A Priority is a deliveryPriority (7.1.4.6). More urgent is greater.
type Priority int

// The priorities.
const (
	PriorityLow Priority = iota - 1
	PriorityNormal
	PriorityHigh
)

// String returns "LOW", "NORMAL" or "HIGH".
func (p Priority) String() string {
	switch {
	case p < PriorityNormal:
		return "LOW"
	case p > PriorityNormal:
		return "HIGH"
	}
	return "NORMAL"
}

// A ResponseHeader ties a status or a reply to the message that it is about
// (8.2.3.1). Its Originator is that message's recipient, and the reverse.
type ResponseHeader struct {
	ResponseToMessageID   string
	ResponseTimestamp     string // when the event happened
	RespondingToTimestamp string // the message's SubmitTimestamp, repeated
	OnBehalfOfRecipientID string

	Originator Originator
	Control    MessageControl
	Recipient  Recipient
}

// A Notification is a step in a message's delivery (7.5).
type Notification string

// The notifications.
const (
	NotificationQueued    Notification = "QUEUED"
	NotificationDelivered Notification = "DELIVERED"
	NotificationRead      Notification = "READ"
)

// A Result is a wctp-Success or a wctp-Failure (7.3). In a field named Failure
// it is always the latter.
//
// Text and Body are for people. They are cut to the 128 and 254 characters of
// Appendix D when written, and filled in from Code if they are empty. A failure
// that has no number for a code is read as 999.
type Result struct {
	OK   bool // wctp-Success; the code does not tell, as 9xx may be either
	Code Code
	Text string // successText or errorText
	Body string // the element's content
}

// Success returns a successful result with the code's usual text.
func Success(code Code, body string) Result {
	return Result{OK: true, Code: code, Text: code.Text(), Body: body}
}

// Failure returns a failed result with the code's usual text.
func Failure(code Code, body string) Result {
	return Result{Code: code, Text: code.Text(), Body: body}
}
