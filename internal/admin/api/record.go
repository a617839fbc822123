package api

import (
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

// LacksHeader carries [Coverage.Lacks] beside an answer in CSV.
const LacksHeader = "Pagebridge-Lacks"

// Refusals is one page of refused requests.
type Refusals struct {
	Refusals []Refusal `json:"refusals"`
	Next     string    `json:"next,omitempty"`
	Coverage
}

// Refusal is a request that the gateway turned down.
type Refusal struct {
	Time      time.Time    `json:"time"`
	Account   string       `json:"account,omitempty"`
	Source    string       `json:"source"`
	Protocol  bus.Protocol `json:"protocol,omitempty"`
	Reference string       `json:"reference,omitempty"`
	Sender    string       `json:"sender,omitempty"`

	Recipients     []string `json:"recipients,omitempty"`
	MoreRecipients int      `json:"more_recipients,omitempty"`

	Code  int    `json:"code"`
	Cause string `json:"cause"`
}

// Audit is one page of what operators did.
type Audit struct {
	Actions []Action `json:"actions"`
	Next    string   `json:"next,omitempty"`
	Coverage
}

// Action is one thing that an operator did.
type Action struct {
	Time     time.Time `json:"time"`
	Operator string    `json:"operator"`
	Source   string    `json:"source"`
	Action   Verb      `json:"action"`
	Message  bus.ID    `json:"message,omitempty"`
	Link     string    `json:"link,omitempty"`
	Search   string    `json:"search,omitempty"`
	Result   string    `json:"result"`
	Reason   string    `json:"reason,omitempty"`
}

// Report sums up deliveries by the day on which they were accepted.
type Report struct {
	By    string      `json:"by"`
	Zone  string      `json:"tz"`
	Since time.Time   `json:"since"`
	Until time.Time   `json:"until"`
	Rows  []ReportRow `json:"rows"`
	Coverage
}

// ReportRow is one day of one link or account.
type ReportRow struct {
	Day  string `json:"day"`
	Name string `json:"name"`

	Total       int `json:"total"`
	Confirmed   int `json:"confirmed"`
	Unconfirmed int `json:"unconfirmed"`
	Failed      int `json:"failed"`
	Cancelled   int `json:"cancelled"`
	Pending     int `json:"pending"`

	// These are nil where nothing was delivered.
	MedianSeconds *float64 `json:"median_seconds,omitempty"`
	P95Seconds    *float64 `json:"p95_seconds,omitempty"`
}

// Status is what is running.
type Status struct {
	Version       string    `json:"version"`
	Started       time.Time `json:"started"`
	Warnings      []string  `json:"warnings,omitempty"`
	Configuration string    `json:"configuration"`
	Gateways      []Gateway `json:"gateways,omitempty"`
}

// Gateway is a gateway of a group, and its share of the work.
type Gateway struct {
	Name     string   `json:"name"`
	Self     bool     `json:"self,omitempty"` // it is the one that answers
	Links    []string `json:"links"`
	Accounts []string `json:"accounts"`
	Chores   bool     `json:"chores,omitempty"`
}
