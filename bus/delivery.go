package bus

import (
	"slices"
	"strings"
	"time"
)

// Delivery is the state of one recipient of a message. It repeats enough of
// the message to be scheduled, and understood, without it.
type Delivery struct {
	Message   ID        `json:"message"`
	Recipient int       `json:"recipient"` // index into the message's recipients
	Account   string    `json:"account"`
	Reference string    `json:"reference,omitempty"`
	To        string    `json:"to"`
	Group     string    `json:"group,omitempty"`
	Priority  Priority  `json:"priority,omitempty"`
	Accepted  time.Time `json:"accepted"`

	State   State     `json:"state"`
	Outcome *Outcome  `json:"outcome,omitempty"` // set once State is final
	Ended   time.Time `json:"ended,omitzero"`    // and so is this
	Peer    *Status   `json:"peer,omitempty"`    // the link's last word up to the outcome
	Answer  *Answer   `json:"answer,omitempty"`

	Link           string `json:"link,omitempty"` // the link last tried, or else the route's
	Attempts       int    `json:"attempts,omitempty"`
	PossibleRepeat bool   `json:"possible_repeat,omitempty"` // it was sent again after an attempt of unknown fate
	Truncated      bool   `json:"truncated,omitempty"`

	Progress `json:"progress"`

	// Seq is the place in the log of the event that holds this state. For a
	// delivery that has no event yet it is the message's.
	Seq uint64 `json:"-"`
	// base is the last record on the delivery's subject, for compare-and-set.
	base uint64
}

// Progress is the gateway's own bookkeeping for a delivery.
type Progress struct {
	MessageSeq uint64    `json:"message_seq"`
	Route      string    `json:"route,omitempty"` // the link that routing chose
	NotBefore  time.Time `json:"not_before,omitzero"`
	WakeAt     time.Time `json:"wake_at,omitzero"`   // when a [Tick] will end the delivery
	AskUntil   time.Time `json:"ask_until,omitzero"` // the link is to be asked for news until then

	Terms    Terms     `json:"terms,omitzero"`
	Parts    []Part    `json:"parts,omitempty"`
	Round    int       `json:"round,omitempty"` // counts how often the parts were made anew
	Whole    []int     `json:"whole,omitempty"` // the earlier rounds in which it went in one part
	HandedAt time.Time `json:"handed_at,omitzero"`

	Queued     bool      `json:"queued,omitempty"`     // the link has, at some time, had every part
	Doubt      bool      `json:"doubt,omitempty"`      // a copy may be out that the parts' stages do not show
	Elsewhere  bool      `json:"elsewhere,omitempty"`  // and that is on another link, or under other ids
	Stopped    bool      `json:"stopped,omitempty"`    // there will be no further attempt
	NoReceipt  bool      `json:"no_receipt,omitempty"` // the link declined to confirm delivery
	NoRead     bool      `json:"no_read,omitempty"`    // the link declined read receipts
	Deferrals  int       `json:"deferrals,omitempty"`
	DeferredAt time.Time `json:"deferred_at,omitzero"`
	ReplacedBy ID        `json:"replaced_by,omitempty"`

	CancelAnswered bool `json:"cancel_answered,omitempty"` // see [Cancel.Answered]
	RecalledFor    ID   `json:"recalled_for,omitempty"`    // see [Recall]

	// Unconfirmable is the outcome once every part is sent, where the sender
	// requires a confirmation and the link has declined.
	Unconfirmable *Outcome `json:"unconfirmable,omitempty"`

	Replies    int      `json:"replies,omitempty"`
	Callbacks  int      `json:"callbacks,omitempty"`
	FailedLate bool     `json:"failed_late,omitempty"`
	Seen       []string `json:"seen,omitempty"` // fingerprints of reports that must not count twice

	// Disclosed is set once the sender may know of a failure. See [Disclose].
	Disclosed bool `json:"disclosed,omitempty"`

	Due       []Notice `json:"due,omitempty"` // oldest first
	Abandoned []Notice `json:"abandoned,omitempty"`
}

// Terms are the conditions under which a link carries a delivery.
type Terms struct {
	// Layout is a fingerprint of the parts of a split message, else empty.
	Layout string `json:"layout,omitempty"`
	// Split is how those parts were made.
	Split Split `json:"split,omitzero"`
	// Marked is set if characters of the text were named, replaced or removed.
	Marked bool `json:"marked,omitempty"`
	// Await is set if the link is to report a result after accepting.
	Await bool `json:"await,omitempty"`
	// Timeout is how long that result may take.
	Timeout time.Duration `json:"timeout,omitempty"`
	// Ask is set if the link reports only when asked about each message.
	Ask bool `json:"ask,omitempty"`
	// Listen is how long such a link is asked for replies and read receipts.
	Listen time.Duration `json:"listen,omitempty"`
	// UniqueIDs is set if the link takes each id only once. It makes one message of
	// all attempts under an id, and may never take an id that it has refused.
	UniqueIDs bool `json:"unique_ids,omitempty"`
	// Updates is set if the link had offered to take an [Update].
	Updates bool `json:"updates,omitempty"`
}

// Part is one of the pages that a delivery takes. Most take one.
type Part struct {
	Stage    Stage  `json:"stage"`
	Tracking string `json:"tracking,omitempty"` // the link's tracking number
	Heard    bool   `json:"heard,omitempty"`    // a receipt overtook the answer to the last attempt
	Returned bool   `json:"returned,omitempty"` // the link has handed it back, so a receipt may be of an earlier attempt

	// Copies counts the attempts that the link took or may have taken, less those
	// that it has since failed or handed back.
	Copies int `json:"copies,omitempty"`
	// Unanswered counts the attempts in doubt that no outage explains.
	Unanswered int `json:"unanswered,omitempty"`
	// Failure is set once the part is given up. It becomes the outcome only if no
	// copy is out.
	Failure *Outcome `json:"failure,omitempty"`
	// Cancelled is set if that failure is a cancellation at the link.
	Cancelled bool `json:"cancelled,omitempty"`

	// Renewal tells apart the ids that the part has had on a link with UniqueIDs.
	Renewal int `json:"renewal,omitempty"`
	// Refused is set if the link has refused an attempt under the present id.
	Refused bool `json:"refused,omitempty"`
}

// Stage is how far a part has come.
type Stage int8

// The stages, in order.
const (
	StageUnsent Stage = iota
	StageSending
	StageTaken
	StageDelivered
	StageRead
)

// Delivery returns the state in which recipient i of a stored message starts.
func (m *Message) Delivery(i int) Delivery {
	r := &m.Recipients[i]
	d := Delivery{
		Message: m.ID, Recipient: i, Account: m.Account, Reference: m.Sender.Reference,
		To: r.To, Group: r.Group, Priority: m.Options.Priority, Accepted: m.Accepted,
		State: Pending, Link: r.Link, Seq: m.Seq,
		Progress: Progress{MessageSeq: m.Seq, Route: r.Link, NotBefore: m.Options.NotBefore},
	}
	d.Stopped = r.Refusal != nil || m.Kind == KindInbound
	d.plan(m)
	if i == 0 {
		d.post(m, []News{NewsAccepted}, m.Accepted)
		d.placed(m.Seq)
		d.base = m.Seq
	}
	return d
}

// Final reports whether the delivery has its outcome.
func (d *Delivery) Final() bool { return d.State != Pending }

// Settled reports whether the delivery is final and owes nobody a notification.
// Later news, such as a reply, can make it owe one again.
func (d *Delivery) Settled() bool { return d.Final() && len(d.Due) == 0 }

// Sendable reports whether the delivery needs another attempt on a link.
func (d *Delivery) Sendable() bool {
	return !d.Final() && !d.Stopped && (len(d.Parts) == 0 || slices.ContainsFunc(d.Parts, Part.due))
}

// Describe tells a person where the delivery stands and what the link said.
func (d *Delivery) Describe() string {
	notes := []string{d.standing()}
	if d.Peer != nil {
		notes = append(notes, "link: "+d.Peer.String())
	}
	if (d.State == Undeliverable || d.State == Expired) && slices.ContainsFunc(d.Parts, Part.MayBeOut) {
		notes = append(notes, "other parts of the text may have arrived")
	}
	if d.Final() && !d.Outcome.Confirmed && d.reached(StageDelivered) {
		notes = append(notes, "the device has since confirmed that it has the message")
	}
	if d.Truncated {
		notes = append(notes, "the text was cut short")
	}
	if d.Terms.Marked {
		notes = append(notes, "the text was changed")
	}
	if d.PossibleRepeat {
		notes = append(notes, "possible repeat")
	}
	return strings.Join(notes, "; ")
}

func (d *Delivery) standing() string {
	switch {
	case d.Outcome != nil:
		return d.Outcome.Text
	case slices.ContainsFunc(d.Parts, Part.givenUp) && !d.Sendable():
		return "Not sent again; waiting for the result of an attempt that may have arrived"
	case d.reached(StageTaken):
		return "Accepted by the link; waiting for its result"
	case d.Stopped && d.MayHaveLeft():
		return "Stopped; waiting for the result of the last attempt"
	case d.Attempts > 0:
		return "Being sent"
	default:
		return "Waiting to be sent"
	}
}

// reached reports whether every part has come at least as far as stage.
func (d *Delivery) reached(stage Stage) bool {
	return len(d.Parts) > 0 && !slices.ContainsFunc(d.Parts, func(p Part) bool { return p.Stage < stage })
}

func (d *Delivery) count(stage Stage) int {
	n := 0
	for _, p := range d.Parts {
		if p.Stage == stage {
			n++
		}
	}
	return n
}

// awaiting reports whether acceptance by the link is not yet the end.
func (d *Delivery) awaiting() bool { return d.Terms.Await && !d.NoReceipt }

// clone returns a copy that a step may change.
func (d *Delivery) clone() Delivery {
	c := *d
	c.Parts = slices.Clone(d.Parts)
	c.Seen = slices.Clip(d.Seen)
	c.Due = slices.Clone(d.Due)
	c.Abandoned = slices.Clone(d.Abandoned)
	return c
}

// placed notes that the delivery's newest event is at seq in the log.
func (d *Delivery) placed(seq uint64) {
	d.Seq = seq
	for i := range d.Due {
		if d.Due[i].Event == 0 {
			d.Due[i].Event = seq
		}
	}
}
