package jsonapi

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/internal/engine"
	"github.com/pagebridge/pagebridge/internal/engine/intake"
	"github.com/pagebridge/pagebridge/internal/text/pagetext"
)

const (
	// Alertmanager gives a notification no id, and its retry has the same bytes as
	// its repeat hours later. Only time tells them apart: the first retries come
	// within seconds, and nobody repeats a page that often.
	defaultRetryWindow = 30 * time.Second
	// maxAlertText is the length of one SMS, which most pagers take too.
	maxAlertText = 160
)

// notification is as much of Alertmanager's webhook as makes a page, or tells two
// notifications apart. Its other fields are passed over, as versions add them.
type notification struct {
	Status          string  `json:"status"`
	GroupKey        string  `json:"groupKey"`
	TruncatedAlerts int     `json:"truncatedAlerts"`
	CommonLabels    labels  `json:"commonLabels"`
	Common          labels  `json:"commonAnnotations"`
	Alerts          []alert `json:"alerts"`
}

type alert struct {
	Status      string `json:"status"`
	StartsAt    string `json:"startsAt"`
	Labels      labels `json:"labels"`
	Annotations labels `json:"annotations"`
}

// labels have whatever names the author of an alerting rule chose.
type labels map[string]string

// alertmanager serves POST /v1/alertmanager.
func (q *request) alertmanager(ctx context.Context) (*message, error) {
	var n notification
	p, window, err := readAlertQuery(q.http.URL.RawQuery)
	q.Recipients = p.To
	if err = q.admit(cmp.Or(err, decode(q.body, &n))); err != nil {
		if refusal, ok := errors.AsType[*engine.Refusal](err); ok && refusal.Reason == engine.OverRate {
			err = problemf(http.StatusServiceUnavailable, "%s", refusal.Text) // Alertmanager retries only a 5xx
		}
		return nil, err
	}
	if p.Text, err = n.text(); err != nil {
		return nil, err
	}
	m, err := p.message()
	if err != nil {
		return nil, err
	}
	// The nodes of a cluster differ only in fields that notification leaves out.
	identity, err := json.Marshal(struct {
		Page         page
		Notification notification
	}{p, n})
	if err != nil {
		return nil, err
	}
	return q.submit(ctx, intake.Submission{Message: m, Identity: identity, Window: window})
}

// readAlertQuery returns the page that a query asks for, without its text.
func readAlertQuery(rawQuery string) (p page, window time.Duration, _ error) {
	// A plus begins a telephone number here, and does not stand for a space.
	query, err := url.ParseQuery(strings.ReplaceAll(rawQuery, "+", "%2B"))
	if err != nil {
		return p, 0, invalid("The URL's query cannot be read; look for a semicolon or a %% that is not escaped")
	}
	for _, list := range query["to"] {
		p.To = append(p.To, strings.Split(list, ",")...)
	}
	p.Priority, p.Confirm = query.Get("priority"), query.Get("confirm")
	for _, name := range slices.Sorted(maps.Keys(query)) {
		switch {
		case !slices.Contains([]string{"to", "priority", "confirm", "retry_window", "username", "user", "password"}, name):
			return p, 0, invalid("There is no parameter %.40q", name)
		case name != "to" && len(query[name]) > 1:
			return p, 0, invalid("The parameter %q is given twice", name)
		}
	}
	if len(p.To) == 0 {
		return p, 0, invalid(`The URL must name a recipient in "to", as in ?to=5550100`)
	}
	window, err = time.ParseDuration(cmp.Or(query.Get("retry_window"), defaultRetryWindow.String()))
	if err != nil || window < time.Second || window > engine.RetryWindow {
		return p, 0, invalid(`"retry_window" must be a duration from 1s to 10m`)
	}
	return p, window, nil
}

// text returns the page for a group, as in "FIRING (2) DiskFull: /var is full".
// A firing group may list alerts that have been resolved, which are left out.
func (n *notification) text() (string, error) {
	if n.Status != "firing" && n.Status != "resolved" {
		return "", invalid(`"status" must be firing or resolved, as in Alertmanager's webhook`)
	}
	var names, summaries []string
	count := max(0, n.TruncatedAlerts)
	for _, a := range n.Alerts {
		if cmp.Or(a.Status, n.Status) == n.Status {
			names, summaries, count = append(names, a.Labels["alertname"]), append(summaries, a.Annotations["summary"]), count+1
		}
	}

	text := strings.ToUpper(n.Status)
	if count > 1 {
		text += fmt.Sprintf(" (%d)", count)
	}
	name, summary := cmp.Or(n.CommonLabels["alertname"], join(names, ", ")), cmp.Or(n.Common["summary"], join(summaries, "; "))
	if name == "" && summary == "" && count == 0 {
		return "", invalid(`"alerts" holds no alert that is %s`, n.Status)
	}
	text = strings.Join(strings.Fields(text+" "+join([]string{name, summary}, ": ")), " ")
	text, _ = pagetext.Truncate(text, maxAlertText)
	return text, nil
}

// join joins those of the strings that are not empty, each once.
func join(list []string, separator string) string {
	return strings.Join(slices.DeleteFunc(distinct(list), isBlank), separator)
}
