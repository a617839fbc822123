package bus

import (
	"strconv"
	"strings"
)

// State is where a delivery stands. Every state but Pending is final.
type State string

// The states.
const (
	Pending       State = "pending"
	Delivered     State = "delivered"
	Undeliverable State = "undeliverable"
	Expired       State = "expired"
	Timeout       State = "timeout"
	Aborted       State = "aborted"
	Cancelled     State = "cancelled"
	Unknown       State = "unknown"
)

// Outcome is how a delivery ended, with the code for it in each protocol.
type Outcome struct {
	State State `json:"state"`
	// Confirmed is set when the device itself confirmed the delivery. Without
	// it, Delivered means only that the link took the message.
	Confirmed bool   `json:"confirmed,omitempty"`
	PAPCode   int    `json:"pap_code"`
	WCTPCode  int    `json:"wctp_code"`
	Text      string `json:"text,omitempty"`
}

// Status is what a peer said, in its own protocol's terms. Without a Code or
// a Word, Text tells why the peer said nothing.
type Status struct {
	Protocol Protocol `json:"protocol,omitempty"`
	Code     int      `json:"code,omitempty"`
	Word     string   `json:"word,omitempty"` // such as DELIVERED, or a PAP message-state
	Text     string   `json:"text,omitempty"`
	// Timestamp is the peer's own time for the event, as it wrote it.
	Timestamp string `json:"timestamp,omitempty"`
	// Responder is the person who has the device, if an IHE link names one.
	Responder string `json:"responder,omitempty"`
}

// String gives the status as in "WCTP 403 No such pager".
func (s Status) String() string {
	var words []string
	if s.Code != 0 || s.Word != "" {
		words = append(words, strings.ToUpper(string(s.Protocol)))
	}
	if s.Code != 0 {
		words = append(words, strconv.Itoa(s.Code))
	}
	for _, word := range [...]string{s.Word, s.Text} {
		if word != "" {
			words = append(words, word)
		}
	}
	return strings.Join(words, " ")
}

// The outcomes that the state machine reaches by itself.
var (
	confirmed       = Outcome{Delivered, true, 1000, 200, "Delivered to the device"}
	unconfirmed     = Outcome{Delivered, false, 1000, 200, "Accepted by the link; delivery is not confirmed"}
	answered        = Outcome{Delivered, false, 1000, 200, "Answered"}
	handedOver      = Outcome{Delivered, false, 1000, 200, "Taken by the account"}
	noReceipt       = Outcome{Unknown, false, 3007, 903, "Sent, but the link will not confirm delivery"}
	interrupted     = Outcome{Unknown, false, 4000, 903, "Stopped by a cancellation; it may have been sent in whole or in part"}
	cancelled       = Outcome{Cancelled, false, 1000, 900, "Cancelled before it was sent"}
	cancelledAtLink = Outcome{Cancelled, false, 1000, 900, "Cancelled at the push proxy"}
	unanswered      = Outcome{Unknown, false, 4000, 903, "The link gave no clear answer to any attempt; it may have arrived"}
	failedOnce      = Outcome{Unknown, false, 4000, 903, "One attempt failed, but another may have arrived"}
	unsent          = Outcome{Expired, false, 4001, 501, "Not sent before its deadline"}
	maybeSent       = Outcome{Timeout, false, 4001, 500, "Not accepted before its deadline; it may have been sent in whole or in part"}
	overdue         = Outcome{Timeout, false, 4000, 500, "Sent, but delivery was not confirmed before its deadline"}
	silent          = Outcome{Timeout, false, 4000, 500, "No result came within the link's receipt timeout"}
	uncollected     = Outcome{Undeliverable, false, 4000, 500, "The account did not take the message"}
	withdrawn       = Outcome{Undeliverable, false, 3000, 904, "Its link was removed from the configuration"}
	stranded        = Outcome{Unknown, false, 3000, 903, "Its link was removed or changed; it may have been sent in whole or in part"}
)
