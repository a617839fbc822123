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
	Round    int       `json:"round,omitempty"` // counts how often the text was split anew
	HandedAt time.Time `json:"handed_at,omitzero"`

	Queued     bool      `json:"queued,omitempty"`     // the link has, at some time, had every part
	Doubt      bool      `json:"doubt,omitempty"`      // an attempt's fate is unknown
	Elsewhere  bool      `json:"elsewhere,omitempty"`  // and that attempt was on another link than the last
	Stopped    bool      `json:"stopped,omitempty"`    // there will be no further attempt
	NoReceipt  bool      `json:"no_receipt,omitempty"` // the link declined to confirm delivery
	NoRead     bool      `json:"no_read,omitempty"`    // the link declined read receipts
	Deferrals  int       `json:"deferrals,omitempty"`
	DeferredAt time.Time `json:"deferred_at,omitzero"`
	ReplacedBy ID        `json:"replaced_by,omitempty"`

	// Unconfirmable is the outcome once every part is sent, where the sender
	// requires a confirmation and the link has declined.
	Unconfirmable *Outcome `json:"unconfirmable,omitempty"`

	Replies    int      `json:"replies,omitempty"`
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
}

// Part is one of the pages that a delivery takes. Most take one.
type Part struct {
	Stage    Stage  `json:"stage"`
	Tracking string `json:"tracking,omitempty"` // the link's tracking number
	Heard    bool   `json:"heard,omitempty"`    // a receipt overtook the answer to the last attempt
	Returned bool   `json:"returned,omitempty"` // the link has handed it back, so a receipt may be of an earlier attempt

	// Cancelled is set once the link has cancelled this part of several.
	Cancelled bool `json:"cancelled,omitempty"`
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
	return !d.Final() && !d.Stopped && !d.reached(StageTaken)
}

// MayHaveLeft reports whether a link has, or may have, any of the message.
func (d *Delivery) MayHaveLeft() bool {
	return d.Doubt || d.count(StageUnsent) < len(d.Parts)
}

// MayHaveCopy reports whether an earlier attempt may have left a copy that a
// cancellation at the present link does not reach: on another link, or under
// other ids.
func (d *Delivery) MayHaveCopy() bool {
	return d.Elsewhere || d.Doubt && d.Round > 0
}

// Describe tells a person where the delivery stands and what the link said.
func (d *Delivery) Describe() string {
	notes := []string{d.standing()}
	if d.Peer != nil {
		notes = append(notes, "link: "+d.Peer.String())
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

// recalled returns the number of parts that the link has cancelled.
func (d *Delivery) recalled() int {
	n := 0
	for _, p := range d.Parts {
		if p.Cancelled && p.Stage < StageDelivered {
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
