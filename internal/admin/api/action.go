package api

import (
	"fmt"

	"github.com/pagebridge/pagebridge/bus"
)

// Verb names something that an operator can do.
type Verb string

// The verbs.
const (
	Cancel   Verb = "cancel"
	Retry    Verb = "retry"
	Renotify Verb = "renotify"
	Pause    Verb = "pause"
	Resume   Verb = "resume"
	Test     Verb = "test"
)

// Reason is the body of an action that needs nothing else.
type Reason struct {
	Reason string `json:"reason,omitempty"`
}

// Selection names the recipients that an action is for. If it names none, the
// action is for all to whom it applies.
type Selection struct {
	Recipients []int  `json:"recipients,omitempty"`
	Reason     string `json:"reason,omitempty"`
}

// Results is what came of an action on a message.
type Results struct {
	Results []Result `json:"results"`
}

// Result is what came of an action for one recipient.
type Result struct {
	Recipient int    `json:"recipient"`
	To        string `json:"to"`
	Done      bool   `json:"done"`
	Summary   string `json:"summary"`
	RetriedAs bus.ID `json:"retried_as,omitempty"`
}

// Matches is the number of deliveries that an action on a search would concern.
type Matches struct {
	Count int `json:"count"`
	// Search finds them again, without whatever is accepted later.
	Search string `json:"search"`
}

// Progress is what came of an action on the matches of a search.
type Progress struct {
	Done    int    `json:"done"`
	NotDone int    `json:"not_done"`
	Skipped int    `json:"skipped"`
	Next    string `json:"next,omitempty"`
}

// String gives the counts in words.
func (p Progress) String() string {
	return fmt.Sprintf("Done for %d, not done for %d, skipped %d", p.Done, p.NotDone, p.Skipped)
}

// TestPage asks for a page from the gateway itself.
type TestPage struct {
	To     string `json:"to"`
	Link   string `json:"link,omitempty"`
	Reason string `json:"reason,omitempty"`
}
