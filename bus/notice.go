package bus

import (
	"net/url"
	"slices"
	"time"
)

// News is something about a delivery that is worth telling its sender.
type News string

// The kinds of news. Each but a reply and a callback comes at most once for a delivery.
const (
	NewsAccepted     News = "accepted"      // the gateway stored the message
	NewsQueued       News = "queued"        // the link took it
	NewsOutcome      News = "outcome"       // the delivery reached its final state
	NewsRead         News = "read"          // the recipient read it
	NewsReply        News = "reply"         // the recipient replied
	NewsLateFailure  News = "late_failure"  // the link reported a failure after the outcome Delivered
	NewsLateDelivery News = "late_delivery" // the device confirmed it after another outcome

	NewsCallbackStart News = "callback_start" // the recipient dialled the alert's number
	NewsCallbackEnd   News = "callback_end"   // and hung up
)

// Channel is a way for news to reach an account.
type Channel string

// The channels.
const (
	ChannelNone     Channel = ""         // the sender asks, if it wants to know
	ChannelCallback Channel = "callback" // posted in the sender's protocol
	ChannelPoller   Channel = "poller"   // held for wctp-PollForMessages
	ChannelWebhook  Channel = "webhook"  // posted as JSON
)

// Notify says what a sender wants to hear, and where.
type Notify struct {
	Channel Channel `json:"channel,omitempty"`
	// URL is the callback that the sender named; empty stands for the
	// account's own. It may hold a token, so it is stored encrypted.
	URL string `json:"-"`
	// Webhook sends all news to the account's webhook as well.
	Webhook bool `json:"webhook,omitempty"`

	Outcome   bool `json:"outcome,omitempty"` // whatever it is
	Failure   bool `json:"failure,omitempty"`
	Queued    bool `json:"queued,omitempty"`
	Delivered bool `json:"delivered,omitempty"` // only when the device confirmed it
	Read      bool `json:"read,omitempty"`
	Replies   bool `json:"replies,omitempty"`
	Callbacks bool `json:"callbacks,omitempty"` // the start and end of a call to the dialback number
}

// Wants reports whether the sender is to hear, in its own protocol, the news
// that left a delivery in state d.
func (m *Message) Wants(news News, d *Delivery) bool {
	if m.Kind == KindInbound {
		return news == NewsAccepted // which is how the account gets the message
	}
	n := &m.Notify
	switch news {
	case NewsQueued:
		return n.Queued && !m.lacksReceipt(d) // then the outcome says both
	case NewsCallbackStart, NewsCallbackEnd:
		return n.Callbacks
	case NewsOutcome:
		if d.CancelAnswered && d.State == Cancelled {
			return false
		}
		return n.Outcome || n.Failure && d.State != Delivered || n.Delivered && d.Outcome.Confirmed || m.lacksReceipt(d)
	case NewsLateDelivery:
		return n.Delivered
	case NewsRead:
		return n.Read
	case NewsReply:
		return n.Replies
	case NewsLateFailure:
		return n.Failure && !d.Outcome.Confirmed
	default:
		return false
	}
}

// lacksReceipt reports whether the sender asked for a receipt, was not told on
// acceptance that none can come, and will get none: the link has declined, or
// another link has carried the page.
func (m *Message) lacksReceipt(d *Delivery) bool {
	return m.Notify.Delivered && d.State == Delivered && !d.Outcome.Confirmed && (d.NoReceipt || d.Link != d.Route)
}

// Notice is a piece of news that is owed to an account.
type Notice struct {
	Channel Channel `json:"channel"`
	News    News    `json:"news"`
	// Event is the place in the log of the event that holds the news. It is
	// left out of the stored form of that event itself.
	Event uint64    `json:"event,omitempty"`
	Since time.Time `json:"since"`
	// Endpoint is the callback without credentials and query; empty stands
	// for the account's own.
	Endpoint string `json:"endpoint,omitempty"`
	// Protocol is that of a callback.
	Protocol Protocol `json:"protocol,omitempty"`
	// Failed is set once an attempt to send the notice has failed.
	Failed bool `json:"failed,omitempty"`
}

// Is reports whether n and other are the same notice.
func (n Notice) Is(other Notice) bool {
	return n.Channel == other.Channel && n.News == other.News && n.Event == other.Event
}

// post adds the notices that news calls for.
func (d *Delivery) post(m *Message, news []News, now time.Time) {
	for _, item := range news {
		if m.Notify.Channel != ChannelNone && m.Wants(item, d) {
			d.Due = append(d.Due, Notice{
				Channel: m.Notify.Channel, News: item, Since: now,
				Endpoint: endpoint(m.Notify.URL), Protocol: m.Sender.Protocol,
			})
		}
		overtaken := item == NewsQueued && slices.Contains(news, NewsOutcome)
		if m.Notify.Webhook && !overtaken {
			d.Due = append(d.Due, Notice{Channel: ChannelWebhook, News: item, Since: now})
		}
	}
}

func endpoint(callback string) string {
	u, err := url.Parse(callback)
	if err != nil {
		return ""
	}
	return (&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path}).String()
}

// NoticeResult is what became of an attempt to send a notice.
type NoticeResult string

// The results of a notice.
const (
	NoticeAcknowledged NoticeResult = "acknowledged"
	NoticeFailed       NoticeResult = "failed" // it stays due; only the first failure is recorded
	NoticeAbandoned    NoticeResult = "abandoned"
)

// Notified records what became of a notice.
type Notified struct {
	Notice Notice
	Result NoticeResult
	Status *Status // what the account answered, if anything
}

func (n Notified) apply(m *Message, d *Delivery, e *Event) bool {
	i := slices.IndexFunc(d.Due, n.Notice.Is)
	if i < 0 || n.Result == NoticeFailed && d.Due[i].Failed {
		return false
	}
	notice := d.Due[i]
	e.Type, e.Notice, e.Result, e.Status = EventNotice, &notice, n.Result, n.Status
	if n.Result == NoticeFailed {
		d.Due[i].Failed = true
		return true
	}

	d.Due = slices.Delete(d.Due, i, i+1)
	outcome := handedOver
	if n.Result == NoticeAbandoned {
		d.Abandoned = append(d.Abandoned, notice)
		outcome = uncollected
	}
	if m.Kind == KindInbound && (notice.Channel != ChannelWebhook || m.Notify.Channel == ChannelNone) {
		d.end(outcome)
	}
	return true
}

// Renotify makes the abandoned notices of a delivery due again.
type Renotify struct {
	By string
}

func (r Renotify) apply(_ *Message, d *Delivery, e *Event) bool {
	if len(d.Abandoned) == 0 {
		return false
	}
	for i := range d.Abandoned {
		d.Abandoned[i].Since, d.Abandoned[i].Failed = e.Time, false
	}
	d.Due, d.Abandoned = append(d.Abandoned, d.Due...), nil
	e.Type, e.By = EventRenotify, r.By
	return true
}
