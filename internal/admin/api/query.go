package api

import (
	"cmp"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
)

// The sizes of a [Page].
const (
	DefaultLimit = 50
	MaxLimit     = 500
)

// What a query's State may be besides a [bus.State].
const (
	StateFailed      = "failed"      // any failure, even one that followed "delivered"
	StateUnnotified  = "unnotified"  // a notification was given up
	StateUnconfirmed = "unconfirmed" // delivered as far as the link, and nothing more is known
)

// The values of a query's Format.
const (
	FormatJSON = "json"
	FormatCSV  = "csv"
)

// The values of a query's By.
const (
	ByLink    = "link"
	ByAccount = "account"
)

// States lists the values of a query's State.
func States() []string {
	return []string{
		string(bus.Pending), string(bus.Delivered), StateFailed, string(bus.Undeliverable), string(bus.Expired),
		string(bus.Timeout), string(bus.Aborted), string(bus.Unknown), string(bus.Cancelled), StateUnnotified, StateUnconfirmed,
	}
}

// Query selects what meets every field that is set.
type Query struct {
	ID        string // of any kind: the gateway's, the sender's or the link's
	Reference string // the sender's id alone: a push-id or a messageID
	Recipient string // * stands for any characters
	Account   string
	Link      string
	State     string
	Operator  string

	Since, Until string // as [Query.Period] reads them
	Zone         string // of times that name none, and of a report's days

	By     string // what a report has a row for
	Format string
	Cursor string // the Next of the page before
	Limit  int
}

// Parameters are the names that one kind of query takes.
type Parameters []string

// The parameters of each kind of query.
var (
	SearchParameters  = Parameters{"id", "reference", "recipient", "account", "link", "state", "since", "until", "tz", "format", "cursor", "limit"}
	BulkParameters    = Parameters{"id", "reference", "recipient", "account", "link", "state", "since", "until", "tz", "cursor"}
	RefusalParameters = Parameters{"id", "reference", "recipient", "account", "since", "until", "tz", "format", "cursor", "limit"}
	AuditParameters   = Parameters{"id", "link", "operator", "since", "until", "tz", "format", "cursor", "limit"}
	ReportParameters  = Parameters{"account", "link", "by", "since", "until", "tz", "format"}
)

func (q *Query) texts() map[string]*string {
	return map[string]*string{
		"id": &q.ID, "reference": &q.Reference, "recipient": &q.Recipient,
		"account": &q.Account, "link": &q.Link, "state": &q.State, "operator": &q.Operator,
		"since": &q.Since, "until": &q.Until, "tz": &q.Zone, "by": &q.By, "format": &q.Format, "cursor": &q.Cursor,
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

// SearchWords gives the query of a search as in "link metro, state pending".
func SearchWords(query string) string {
	values, _ := url.ParseQuery(query) // the gateway wrote it
	var words []string
	for _, name := range BulkParameters {
		value := values.Get(name)
		if t, err := time.Parse(time.RFC3339, value); err == nil {
			value = Moment(t)
		}
		if value != "" && name != "tz" {
			words = append(words, name+" "+value)
		}
	}
	return strings.Join(words, ", ")
}

// Filtered reports whether the query leaves out any delivery at all.
func (q Query) Filtered() bool {
	return strings.TrimSpace(q.ID+q.Reference+q.Recipient+q.Account+q.Link+q.State+q.Since+q.Until) != ""
}

// Parse reads the query of a URL.
func (p Parameters) Parse(raw string) (Query, error) {
	var (
		q     Query
		limit string
	)
	texts := q.texts()
	texts["limit"] = &limit
	maps.DeleteFunc(texts, func(name string, _ *string) bool { return !slices.Contains(p, name) })
	err := cmp.Or(readParameters(raw, texts), oneOf("state", &q.State, States()...),
		oneOf("format", &q.Format, FormatJSON, FormatCSV), oneOf("grouping", &q.By, ByLink, ByAccount))
	if err != nil || limit == "" {
		return q, err
	}
	if q.Limit, err = strconv.Atoi(limit); err != nil || q.Limit < 1 || q.Limit > MaxLimit {
		return q, Errorf(http.StatusBadRequest, "limit must be a number from 1 to %d", MaxLimit)
	}
	return q, nil
}

// oneOf puts a word in lower case, and refuses one that is not known.
func oneOf(what string, word *string, known ...string) error {
	if *word = strings.ToLower(*word); *word != "" && !slices.Contains(known, *word) {
		return Errorf(http.StatusBadRequest, "there is no %s %q; there are %s", what, *word, strings.Join(known, ", "))
	}
	return nil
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
