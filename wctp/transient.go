package wctp

import "time"

// A SubmitClientMessage sends a message from a transient client, one that has
// no address and asks for the outcome with a [ClientQuery] (9.2).
//
// The DTD has no place here for Originator.SecurityCode, Control.MessageID and
// Control.TransactionID. They are read, as some clients send them, but not written.
type SubmitClientMessage struct {
	SubmitTimestamp string // to be repeated, not judged
	Originator      Originator
	Control         MessageControl
	Recipient       Recipient
	Payload         Payload
	Alert           *Alert // needs [IHEV1R1]
}

// A SubmitClientResponse answers a [SubmitClientMessage] (9.2.3).
type SubmitClientResponse struct {
	Result         Result
	TrackingNumber string // only with success
}

// A ClientQuery asks what became of a [SubmitClientMessage] (9.3).
type ClientQuery struct {
	SenderID       string
	RecipientID    string
	TrackingNumber string
}

// A ClientQueryResponse answers a [ClientQuery] with the message's whole
// history. With neither Messages nor a Failure it is wctp-NoMessages.
type ClientQueryResponse struct {
	MinNextPollInterval time.Duration // written in whole seconds, rounded up, at most an hour
	Messages            []ClientMessage
	Failure             *Result
}

// A ClientMessage is a status or a reply for a transient client. It has exactly
// one of Notification, Failure and Reply.
type ClientMessage struct {
	ResponseTimestamp     string // when the event happened
	RespondingToTimestamp string // the message's SubmitTimestamp, repeated
	Originator            Originator
	Recipient             Recipient

	Notification Notification
	Failure      *Result
	Reply        Payload
	MCRReply     bool // as [MessageReply.MCRReply]

	// Err is set instead of all else if this message could not be read, so that it
	// does not cost the others.
	Err *Error
}

// Name returns "wctp-SubmitClientMessage".
func (*SubmitClientMessage) Name() string { return "wctp-SubmitClientMessage" }

// Name returns "wctp-SubmitClientResponse".
func (*SubmitClientResponse) Name() string { return "wctp-SubmitClientResponse" }

// Name returns "wctp-ClientQuery".
func (*ClientQuery) Name() string { return "wctp-ClientQuery" }

// Name returns "wctp-ClientQueryResponse".
func (*ClientQueryResponse) Name() string { return "wctp-ClientQueryResponse" }
