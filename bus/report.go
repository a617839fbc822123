package bus

import "slices"

// MaxReplies is the number of replies that one delivery records.
const MaxReplies = 100

// maxSeen bounds the fingerprints that a delivery keeps.
const maxSeen = 2 * MaxReplies

// Verdict is what a link's words amount to.
type Verdict string

// The verdicts.
const (
	VerdictTaken     Verdict = "taken"     // the link has the part
	VerdictDelivered Verdict = "delivered" // the device has it
	VerdictRead      Verdict = "read"
	VerdictReplied   Verdict = "replied"
	VerdictAnswered  Verdict = "answered" // a question has its answer
	VerdictFailed    Verdict = "failed"   // for good
	VerdictDeferred  Verdict = "deferred" // this recipient is to be tried later
	VerdictTrouble   Verdict = "trouble"  // the link is at fault, not the message

	VerdictCallbackStart Verdict = "callback_start" // the recipient dialled the alert's number
	VerdictCallbackEnd   Verdict = "callback_end"   // and hung up
)

// Request is something optional that a link was asked for.
type Request string

// The requests that a link may decline.
const (
	RequestReceipt Request = "receipt"
	RequestRead    Request = "read"
	RequestID      Request = "id" // to take the part under the id that it has
)

// Report is what a link said about one part of a delivery: its answer to an
// attempt, or a receipt. Receipts may come early, late, twice or out of order.
type Report struct {
	Verdict Verdict
	Status  Status
	Part    int
	Round   int
	// Renewal is that of the id which the report is about. See [Part].
	Renewal int
	// Attempt is the number of the attempt that this answers, or 0 for a receipt.
	Attempt int

	// Doubt is set when the link may have the part in spite of the trouble.
	Doubt bool
	// MaxSends, if above 0, counts an attempt in doubt against the part, which is
	// not sent again after that many.
	MaxSends int
	// Declined is a request that the link will not meet. With VerdictFailed,
	// the part is sent again without it if the sender can do without.
	Declined  Request
	Truncated bool
	Tracking  string

	Outcome Outcome // of a failure, also of a passing one that comes too late for a retry
	Reply   *Reply  // for VerdictReplied
	Answer  *Answer // for VerdictAnswered

	// FromNetwork marks a reply that was written on the device's behalf, and so
	// does not show that the device has the message.
	FromNetwork bool

	// Fingerprint tells a new reply or failure from one that came before.
	Fingerprint string
}

func (r Report) apply(m *Message, d *Delivery, e *Event) bool {
	if len(d.Parts) == 0 || r.Fingerprint != "" && slices.Contains(d.Seen, r.Fingerprint) {
		return false
	}
	wasFinal := d.Final()
	changed := r.Attempt != 0 // the answer to an attempt always joins the history
	if r.Verdict == VerdictReplied {
		if !r.recordReply(d, e) {
			return false
		}
		changed = true
	}
	said := r.Verdict
	if said == VerdictCallbackStart || said == VerdictCallbackEnd {
		changed = recordCallback(d, e, News(said))
		r.Verdict = VerdictDelivered // whoever dials its number has the page
	}
	switch {
	case r.FromNetwork:
	case r.Round == d.Round && r.Part < len(d.Parts):
		changed = r.applyToPart(m, d, e) || changed
	case slices.Contains(d.Whole, r.Round) && (r.Verdict == VerdictDelivered || r.Verdict == VerdictRead || r.Verdict == VerdictReplied):
		// The device has the whole text from before it was split.
		for i := range d.Parts {
			each := r
			each.Part = i
			changed = each.applyToPart(m, d, e) || changed
		}
	}
	if !changed {
		return false
	}
	if r.Fingerprint != "" {
		d.Seen = append(d.Seen[max(0, len(d.Seen)-maxSeen+1):], r.Fingerprint)
	}
	if !wasFinal {
		d.Peer = &r.Status
	}
	e.Type, e.Part, e.Verdict, e.Status = EventReport, r.Part, said, &r.Status
	return true
}

func recordCallback(d *Delivery, e *Event, news News) bool {
	if d.Callbacks >= MaxReplies {
		return false
	}
	d.Callbacks++
	e.News = append(e.News, news)
	return true
}

func (r Report) recordReply(d *Delivery, e *Event) bool {
	if d.Replies >= MaxReplies {
		return false
	}
	d.Replies++
	reply := *r.Reply
	reply.Number = d.Replies
	e.Reply, e.News = &reply, append(e.News, NewsReply)
	return true
}
