// Package api is the contract of the operators' JSON API: its types, its OpenAPI
// description, and a client. The description says what each field means.
//
// # Failure rules
//
// An [*Error] is an answer with another status than 200. After any other error, or
// a status of 500 or more, an action may have been taken; each is safe to repeat.
package api

import (
	_ "embed"
	"strconv"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

// Prefix begins the path of every operation.
const Prefix = "/api/v1"

// OpenAPI describes the API, in YAML.
//
//go:embed openapi.yaml
var OpenAPI []byte

// Page is one page of the result of a [Query].
type Page struct {
	Deliveries []Delivery `json:"deliveries"`
	Next       string     `json:"next,omitempty"`
	Coverage
}

// Coverage says what an answer from the history leaves out.
type Coverage struct {
	Incomplete bool   `json:"incomplete,omitempty"`
	Lacks      string `json:"lacks,omitempty"`
}

// Delivery is where one recipient of a message stands.
type Delivery struct {
	Message   bus.ID       `json:"message"`
	Recipient int          `json:"recipient"`
	To        string       `json:"to"`
	Group     string       `json:"group,omitempty"`
	Account   string       `json:"account"`
	Protocol  bus.Protocol `json:"protocol"`
	Reference string       `json:"reference,omitempty"`
	Link      string       `json:"link,omitempty"`
	Accepted  time.Time    `json:"accepted"`
	RetryOf   bus.ID       `json:"retry_of,omitempty"`

	State      bus.State    `json:"state"`
	Summary    string       `json:"summary"`
	Outcome    *bus.Outcome `json:"outcome,omitempty"`
	FailedLate bool         `json:"failed_late,omitempty"`
	Attempts   int          `json:"attempts"`
	Waiting    string       `json:"waiting,omitempty"`
	Ended      time.Time    `json:"ended,omitzero"`

	Confirmed bool `json:"confirmed,omitempty"`
	Read      bool `json:"read,omitempty"`
	Answered  bool `json:"answered,omitempty"`

	NotificationsDue       int `json:"notifications_due,omitempty"`
	NotificationsAbandoned int `json:"notifications_abandoned,omitempty"`
}

// Standing gives the state in words that claim no more than is known.
func (d *Delivery) Standing() string {
	switch {
	case d.FailedLate:
		return "failed late"
	case d.State == bus.Delivered && !d.Confirmed:
		return StateUnconfirmed
	default:
		return string(d.State)
	}
}

// Marks lists what the recipient did: "read", "answered", both or neither.
func (d *Delivery) Marks() (marks []string) {
	if d.Read {
		marks = append(marks, "read")
	}
	if d.Answered {
		marks = append(marks, "answered")
	}
	return marks
}

// TimelinesPerPage is the most that a [Message] holds.
const TimelinesPerPage = 25

// Message is a message with the timelines of some of its recipients.
type Message struct {
	ID         bus.ID          `json:"id"`
	Kind       bus.Kind        `json:"kind"`
	Account    string          `json:"account"`
	Accepted   time.Time       `json:"accepted"`
	Protocol   bus.Protocol    `json:"protocol"`
	Version    string          `json:"version,omitempty"`
	Reference  string          `json:"reference,omitempty"`
	Sender     string          `json:"sender,omitempty"`
	Priority   string          `json:"priority"`
	Confirm    bus.Confirm     `json:"confirm,omitempty"`
	NotBefore  time.Time       `json:"not_before,omitzero"`
	RetryOf    bus.ID          `json:"retry_of,omitempty"`
	Update     *Update         `json:"update,omitempty"`
	Deviations []bus.Deviation `json:"deviations,omitempty"`
	Changes    []bus.Change    `json:"changes,omitempty"`
	Content    *Content        `json:"content,omitempty"`
	Archived   bool            `json:"archived,omitempty"`

	Recipients    int        `json:"recipients"`
	Timelines     []Timeline `json:"timelines"`
	NextRecipient int        `json:"next_recipient,omitempty"`
}

// Content is what a page or a reply says. It is given only under show_text.
type Content struct {
	Text    string   `json:"text,omitempty"`
	Choices []string `json:"choices,omitempty"`
	Type    string   `json:"type,omitempty"`
	Bytes   int      `json:"bytes,omitempty"`
	Alert   []Detail `json:"alert,omitempty"`
}

// Detail is one thing that an alarm manager sent with a text.
type Detail struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Update is what a message of the kind update asks for, and about which page.
type Update struct {
	Target bus.ID     `json:"target"`
	Action bus.Action `json:"action"`
}

// Timeline is all that has happened for one recipient.
type Timeline struct {
	Delivery  Delivery  `json:"delivery"`
	Address   string    `json:"address"`
	Deadline  time.Time `json:"deadline,omitzero"`
	Tracking  []string  `json:"tracking,omitempty"`
	CanCancel bool      `json:"can_cancel,omitempty"`
	CanRetry  bool      `json:"can_retry,omitempty"`
	RetriedAs bus.ID    `json:"retried_as,omitempty"`
	Entries   []Entry   `json:"entries"`
}

// Entry is one line of a timeline.
type Entry struct {
	Time    time.Time    `json:"time"`
	Type    EntryType    `json:"type"`
	Summary string       `json:"summary"`
	PAP     *Code        `json:"pap,omitempty"`
	WCTP    *Code        `json:"wctp,omitempty"`
	Ticket  string       `json:"ticket,omitempty"`
	Said    string       `json:"said,omitempty"`
	Reply   *Content     `json:"reply,omitempty"`
	Changes []bus.Change `json:"changes,omitempty"`

	Link    string      `json:"link,omitempty"`
	Verdict bus.Verdict `json:"verdict,omitempty"`
	Advice  string      `json:"advice,omitempty"`
	Times   int         `json:"times,omitempty"`
	Last    time.Time   `json:"last,omitzero"`
}

// EntryType says what an [Entry] tells of.
type EntryType string

// The types of entry.
const (
	EntryAccepted     EntryType = "accepted"
	EntryAttempt      EntryType = "attempt"
	EntryReport       EntryType = "report"
	EntryCancel       EntryType = "cancel"
	EntryOutcome      EntryType = "outcome"
	EntryLateFailure  EntryType = "late_failure"
	EntryNotification EntryType = "notification"
)

// Code is a status in one protocol's terms.
type Code struct {
	Code    int    `json:"code,omitempty"`
	Word    string `json:"word,omitempty"`
	Meaning string `json:"meaning,omitempty"`
}

// String gives the code and the word, as in "1000 delivered". A nil Code gives "".
func (c *Code) String() string {
	switch {
	case c == nil:
		return ""
	case c.Code == 0:
		return c.Word
	default:
		return strings.TrimSpace(strconv.Itoa(c.Code) + " " + c.Word)
	}
}
