package wctp

import "time"

// A PollForMessages fetches what a carrier holds for a poller, and acknowledges
// what the last poll brought (8.6.2.1).
type PollForMessages struct {
	PollerID     string
	SecurityCode string

	MaxMessages     int  // maxMessagesInBatch, written as at most 99; zero leaves it to the server
	AcknowledgeOnly bool // maxMessagesInBatch="0", which is allowed at any time

	Received []MessageReceived
}

// A MessageReceived acknowledges a [PolledMessage] (8.6.2.1.1).
type MessageReceived struct {
	SequenceNo string
	Result     Result
}

// A PollResponse answers a [PollForMessages] (8.6.2.2). With neither Messages
// nor a Failure it is wctp-NoMessages.
type PollResponse struct {
	MinNextPollInterval time.Duration // written in whole seconds, rounded up, at most an hour
	Messages            []PolledMessage
	Failure             *Result
}

// A PolledMessage is a wctp-Message (8.6.2.2.1). The carrier offers it again
// until its SequenceNo is acknowledged.
type PolledMessage struct {
	SequenceNo string

	// Operation is a [*SubmitRequest], [*MessageReply], [*StatusInfo],
	// [*LookupResponse] or [*DeviceLocationResponse]. The specification's text
	// allows the last, though its DTD omits it.
	Operation Operation

	// Err is set instead of Operation if this message could not be read, so that
	// it does not cost the others. SequenceNo is empty if that was the fault.
	Err *Error
}

// Name returns "wctp-PollForMessages".
func (*PollForMessages) Name() string { return "wctp-PollForMessages" }

// Name returns "wctp-PollResponse".
func (*PollResponse) Name() string { return "wctp-PollResponse" }
