package api

import (
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/pagebridge/pagebridge/bus"
)

// The sizes of a [Page].
const (
	DefaultLimit = 50
	MaxLimit     = 500
)

// What a query's State may be besides a [bus.State].
const (
	StateFailed     = "failed"     // any failure, even one that followed "delivered"
	StateUnnotified = "unnotified" // a notification was given up
)

// States lists the values of a query's State.
func States() []string {
	return []string{
		string(bus.Pending), string(bus.Delivered), StateFailed, string(bus.Undeliverable), string(bus.Expired),
		string(bus.Timeout), string(bus.Aborted), string(bus.Unknown), string(bus.Cancelled), StateUnnotified,
	}
}

// Query selects the deliveries that meet every field that is set.
type Query struct {
	ID        string // of any kind: the gateway's, the sender's or the link's
	Reference string // the sender's id alone: a push-id or a messageID
	Recipient string // * stands for any characters
	Account   string
	Link      string
	State     string
	Cursor    string // the Next of the page before
	Limit     int
}

func (q *Query) texts() map[string]*string {
	return map[string]*string{
		"id": &q.ID, "reference": &q.Reference, "recipient": &q.Recipient,
		"account": &q.Account, "link": &q.Link, "state": &q.State, "cursor": &q.Cursor,
	}
}

// Encode returns the query as a URL has it.
func (q Query) Encode() string {
	values := url.Values{}
	for name, text := range q.texts() {
		if *text != "" {
			values.Set(name, *text)
		}
	}
	if q.Limit != 0 {
		values.Set("limit", strconv.Itoa(q.Limit))
	}
	return values.Encode()
}

// ParseQuery reads the query of a URL that searches.
func ParseQuery(raw string) (Query, error) {
	var (
		q     Query
		limit string
	)
	texts := q.texts()
	texts["limit"] = &limit
	if err := readParameters(raw, texts); err != nil {
		return q, err
	}
	if q.State = strings.ToLower(q.State); q.State != "" && !slices.Contains(States(), q.State) {
		return q, Errorf(http.StatusBadRequest, "there is no state %q; there are %s", q.State, strings.Join(States(), ", "))
	}
	if limit != "" {
		var err error
		if q.Limit, err = strconv.Atoi(limit); err != nil || q.Limit < 1 || q.Limit > MaxLimit {
			return q, Errorf(http.StatusBadRequest, "limit must be a number from 1 to %d", MaxLimit)
		}
	}
	return q, nil
}

// ParseFrom reads the query of a message's URL, and returns the first recipient
// whose timeline is wanted.
func ParseFrom(raw string) (int, error) {
	var from string
	if err := readParameters(raw, map[string]*string{"from": &from}); err != nil || from == "" {
		return 0, err
	}
	return ParseRecipient(from)
}

// ParseRecipient reads the index of a recipient.
func ParseRecipient(text string) (int, error) {
	i, err := strconv.Atoi(text)
	if err != nil {
		return 0, Errorf(http.StatusBadRequest, "%q is not the index of a recipient", text)
	}
	return i, nil
}

// readParameters refuses what it does not know, since a filter that is ignored
// would make every message look like a match.
func readParameters(raw string, into map[string]*string) error {
	values, err := url.ParseQuery(raw)
	if err != nil {
		return Errorf(http.StatusBadRequest, "the query cannot be read: %v", err)
	}
	for name, given := range values {
		switch {
		case into[name] == nil:
			return Errorf(http.StatusBadRequest, "there is no parameter %q; there are %s", name, strings.Join(slices.Sorted(maps.Keys(into)), ", "))
		case len(given) > 1:
			return Errorf(http.StatusBadRequest, "%s is given more than once", name)
		}
		*into[name] = strings.TrimSpace(given[0])
	}
	return nil
}
