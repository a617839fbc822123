package wctp

// A SubmitRequest sends a message to one recipient (8.2.1).
type SubmitRequest struct {
	SubmitTimestamp string // to be repeated, not judged
	Originator      Originator
	Control         MessageControl
	Recipient       Recipient
	Payload         Payload
	Alert           *Alert // needs [IHEV1R1]
}

// A Confirmation accepts or refuses a request (7.3). Success says that a
// message was taken, not that it was delivered.
type Confirmation struct {
	Result Result
}

// A SendMsgMulti sends a message to several recipients (8.2.2). It needs
// version 1.2.
type SendMsgMulti struct {
	SubmitTimestamp   string // to be repeated, not judged
	Originator        Originator
	Control           MessageControl
	AllRecipsRequired bool // send to nobody if any recipient is refused
	Recipients        []Recipient
	Payload           Payload
	Alert             *Alert // needs [IHEV1R1]
}

// A SendMsgMultiResponse answers a [SendMsgMulti] (8.2.2.4).
type SendMsgMultiResponse struct {
	Result           Result
	MaxNumRecips     int  // the server's limit; zero is written as 9999, the protocol's
	NumValidRecips   *int // nil if not stated
	NumInvalidRecips *int // nil if not stated
	FailedRecipients []FailedRecipient
}

// A FailedRecipient is a recipient of a [SendMsgMulti] that was refused (8.2.2.5).
type FailedRecipient struct {
	RecipientID string
	Code        Code
	Text        string // treated like [Result.Text]
}

// A MessageReply is the reply to a message (8.2.3).
type MessageReply struct {
	Header ResponseHeader

	// MCRReply says that the reply is one of the message's choices. It is left
	// out before version 1.2, where only the text tells.
	MCRReply bool

	Payload Payload

	ActionURIPurpose string // of the choice that was taken (K.8.16); needs [IHEV1R1]
	ResponderID      string // the person who replied (K.8.19); needs [IHEV1R2]
}

// A StatusInfo reports what became of a message (8.5.1). It has either a
// Notification or a Failure.
type StatusInfo struct {
	Header       ResponseHeader
	Notification Notification
	Failure      *Result
	ResponderID  string // the person who has the device (K.8.19); needs [IHEV1R2]
}

// A ReturnToSvc says that a host is ready for its backlog (8.6.1.1). It needs
// version 1.2.
type ReturnToSvc struct {
	Address string // an address or an alias
}

// Name returns "wctp-SubmitRequest".
func (*SubmitRequest) Name() string { return "wctp-SubmitRequest" }

// Name returns "wctp-Confirmation".
func (*Confirmation) Name() string { return "wctp-Confirmation" }

// Name returns "wctp-SendMsgMulti".
func (*SendMsgMulti) Name() string { return "wctp-SendMsgMulti" }

// Name returns "wctp-SendMsgMultiResponse".
func (*SendMsgMultiResponse) Name() string { return "wctp-SendMsgMultiResponse" }

// Name returns "wctp-MessageReply".
func (*MessageReply) Name() string { return "wctp-MessageReply" }

// Name returns "wctp-StatusInfo".
func (*StatusInfo) Name() string { return "wctp-StatusInfo" }

// Name returns "wctp-ReturnToSvc".
func (*ReturnToSvc) Name() string { return "wctp-ReturnToSvc" }
