package pap

import "time"

// An Operation is one of *[Push], *[PushResponse], *[Cancel], *[CancelResponse],
// *[ResultNotification], *[ResultNotificationResponse], *[StatusQuery],
// *[StatusQueryResponse], *[CapabilitiesQuery], *[CapabilitiesResponse] and
// *[BadMessage].
//
// In all of them a zero field stands for an absent attribute, and so for the
// DTD's default. Addresses are kept as they were written, because answers must
// repeat them; [ParseAddress] takes one apart.
type Operation interface {
	// Name returns the name of the operation's element, such as "push-message".
	Name() string

	encode(e *encoder)
	decode(d *decoder, n node)
}

// A Push submits content for delivery (section 9.2).
type Push struct {
	PushID          string
	ReplacePushID   string // from version 2.0
	ReplaceMethod   ReplaceMethod
	DeliverBefore   time.Time
	DeliverAfter    time.Time
	SourceReference string
	NotifyTo        string // ppg-notify-requested-to; some initiators give only a path
	ProgressNotes   bool
	Addresses       []string
	QoS             *QoS

	Content      Entity
	Capabilities *Entity // what the initiator assumes of the device; see [ReadProfile]
}

func (p *Push) replaces() bool { return p.ReplacePushID != "" || p.ReplaceMethod != ReplaceAll }

// A PushResponse says whether a push was accepted (section 9.3).
type PushResponse struct {
	PushID        string
	SenderAddress string
	SenderName    string
	ReplyTime     time.Time
	ProgressNotes []ProgressNote
	Code          Code
	Desc          string
}

// A ProgressNote reports one stage of a push's processing (section 9.3.1).
type ProgressNote struct {
	Stage string
	Note  string
	Time  time.Time
}

// A Cancel asks that a push not be delivered (section 9.4).
type Cancel struct {
	PushID    string
	Addresses []string // none means all
}

// A CancelResponse answers a [Cancel] with at least one result (section 9.5).
type CancelResponse struct {
	PushID  string
	Results []CancelResult
}

// A CancelResult is the outcome of a cancel for some recipients.
type CancelResult struct {
	Addresses []string // none means all
	Code      Code
	Desc      string
}

// A ResultNotification tells the initiator what became of a push for one
// recipient (section 9.6).
type ResultNotification struct {
	PushID        string
	SenderAddress string
	SenderName    string
	ReceivedTime  time.Time
	EventTime     time.Time
	State         State
	Code          Code
	Desc          string
	Address       string
	QoS           *QoS // what was used; due if the push had one
}

// A ResultNotificationResponse acknowledges a [ResultNotification] (section 9.7).
type ResultNotificationResponse struct {
	PushID  string
	Code    Code
	Desc    string
	Address string
}

// A StatusQuery asks how far a push has come (section 9.8).
type StatusQuery struct {
	PushID    string
	Addresses []string // none means all
}

// A StatusQueryResponse answers a [StatusQuery] with at least one result
// (section 9.9).
type StatusQueryResponse struct {
	PushID  string
	Results []StatusResult
}

// A StatusResult is the state of a push for some recipients.
type StatusResult struct {
	Addresses []string // none means all
	EventTime time.Time
	State     State
	Code      Code
	Desc      string
	QoS       *QoS // what was used; due if the push had one
}

// A CapabilitiesQuery (ccq-message) asks what a device can take (section 9.10).
type CapabilitiesQuery struct {
	QueryID string
	AppID   string
	Address string
}

// A CapabilitiesResponse (ccq-response) answers a [CapabilitiesQuery]
// (section 9.11).
type CapabilitiesResponse struct {
	QueryID      string
	Code         Code
	Desc         string
	Address      string
	Capabilities *Entity // see [ReadProfile] and [Profile.Entity]
}

// A BadMessage answers a request that could not be recognised (section 9.12).
type BadMessage struct {
	Code     Code
	Desc     string
	Fragment string // a piece of the request, which may hold content: do not log it
}
