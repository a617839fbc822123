package bus

import "time"

// Message is what a sender handed over. It never changes once accepted.
type Message struct {
	ID         ID          `json:"id"`
	Kind       Kind        `json:"kind"`
	Account    string      `json:"account"`
	Accepted   time.Time   `json:"accepted"`
	Sender     Sender      `json:"sender"`
	Recipients []Recipient `json:"recipients"`
	Groups     []Group     `json:"groups,omitempty"`
	Content    Content     `json:"content,omitzero"`
	Options    Options     `json:"options,omitzero"`
	Notify     Notify      `json:"notify,omitzero"`
	Response   *Response   `json:"response,omitempty"`
	Update     *Update     `json:"update,omitempty"`
	RetryOf    ID          `json:"retry_of,omitempty"`
	Deviations []Deviation `json:"deviations,omitempty"`
	// Changes say how the text is marked on the links that routing chose. Content
	// stays as it was sent, unless a device wrote it.
	Changes []Change `json:"changes,omitempty"`

	// Seq is the message's place in the log, once it is stored.
	Seq uint64 `json:"-"`
}

// Kind says what a message is for.
type Kind string

// The kinds of message.
const (
	KindPage    Kind = "page"    // content for a device
	KindInbound Kind = "inbound" // content from a device, for an account
	KindReply   Kind = "reply"   // an account's reply to what a device wrote
	KindStatus  Kind = "status"  // an account's receipt for what a device wrote
	KindLookup  Kind = "lookup"  // a question about a device's capabilities
	KindLocate  Kind = "locate"  // a question about a device's position
	KindUpdate  Kind = "update"  // a change to a page that a link has
)

// Question reports whether a message of this kind ends in an [Answer].
func (k Kind) Question() bool { return k == KindLookup || k == KindLocate }

// Protocol is one that the gateway speaks. The set can grow.
type Protocol string

// The protocols.
const (
	PAP  Protocol = "pap"
	WCTP Protocol = "wctp"
	JSON Protocol = "json" // only senders speak it
)

// Sender is what the sender said of itself and of its message, kept as written
// so that answers can repeat it.
type Sender struct {
	Protocol    Protocol `json:"protocol"`
	Version     string   `json:"version,omitempty"`
	Reference   string   `json:"reference,omitempty"` // push-id or messageID
	Address     string   `json:"address,omitempty"`   // senderID
	ReplyTo     string   `json:"reply_to,omitempty"`  // sendResponsesToID
	Transaction string   `json:"transaction,omitempty"`
	Info        string   `json:"info,omitempty"` // source-reference or miscInfo
	Timestamp   string   `json:"timestamp,omitempty"`
	Transient   bool     `json:"transient,omitempty"` // it asks for results by tracking number
	Link        string   `json:"link,omitempty"`      // where an inbound message came from
}

// Recipient is one addressee of a message.
type Recipient struct {
	Address  string    `json:"address"`         // as the sender wrote it
	To       string    `json:"to"`              // the neutral form, which routes match
	Group    string    `json:"group,omitempty"` // the group by which it was reached, unless the sender named it too
	Link     string    `json:"link,omitempty"`
	Deadline time.Time `json:"deadline,omitzero"` // no attempt starts after it

	// Refusal is set where it was plain on acceptance that this recipient
	// cannot be reached. It becomes the delivery's outcome.
	Refusal *Outcome `json:"refusal,omitempty"`

	// Authorization is WCTP's authorizationCode. It is stored encrypted.
	Authorization string `json:"-"`
}

// Options are the sender's wishes for the delivery.
type Options struct {
	Priority  Priority  `json:"priority,omitempty"`
	NotBefore time.Time `json:"not_before,omitzero"`
	NotAfter  time.Time `json:"not_after,omitzero"`
	Confirm   Confirm   `json:"confirm,omitempty"`

	// Stated is set when a push had a quality-of-service element, which its
	// results must then have too.
	Stated          bool   `json:"stated,omitempty"`
	Network         string `json:"network,omitempty"`
	NetworkRequired bool   `json:"network_required,omitempty"`
	Bearer          string `json:"bearer,omitempty"`
	BearerRequired  bool   `json:"bearer_required,omitempty"`

	Preformatted bool   `json:"preformatted,omitempty"`
	NoTruncation bool   `json:"no_truncation,omitempty"`
	NoReply      bool   `json:"no_reply,omitempty"`
	Fix          string `json:"fix,omitempty"` // the quality of position wanted
}

// Priority orders the messages that wait for a link. Higher leaves first.
type Priority int8

// The priorities.
const (
	Low    Priority = -1
	Normal Priority = 0
	High   Priority = 1
)

// Confirm says whether the device must confirm that it has the message.
type Confirm string

// The degrees of confirmation.
const (
	ConfirmAny       Confirm = ""
	ConfirmNever     Confirm = "never"
	ConfirmPreferred Confirm = "preferred"
	ConfirmRequired  Confirm = "required"
)

// Wanted reports whether the link is to be asked for a delivery receipt.
func (c Confirm) Wanted() bool { return c == ConfirmPreferred || c == ConfirmRequired }

// Response ties a reply or a status to the device's message that it concerns.
type Response struct {
	To         string  `json:"to"`              // the link's id for that message
	Known      bool    `json:"known,omitempty"` // it came through this gateway, and the recipient is as the link named it
	Timestamp  string  `json:"timestamp,omitempty"`
	OnBehalfOf string  `json:"on_behalf_of,omitempty"`
	Choice     bool    `json:"choice,omitempty"` // the reply is one of the choices offered
	Status     *Status `json:"status,omitempty"`
}

// Deviation is a departure from the specification that was forgiven.
type Deviation struct {
	Kind   string `json:"kind"`
	Detail string `json:"detail,omitempty"`
}
