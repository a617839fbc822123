package api

import (
	"net/http"
	"strings"
	"time"
	_ "time/tzdata" // A container has no zones of its own.

	"github.com/pagebridge/pagebridge/internal/config"
)

// Period is the time from Since up to, but without, Until. A zero end is open.
type Period struct{ Since, Until time.Time }

// Holds reports whether t lies within the period.
func (p Period) Holds(t time.Time) bool {
	return !t.Before(p.Since) && (p.Until.IsZero() || t.Before(p.Until))
}

// Location returns the query's time zone, which is UTC unless it names another.
func (q Query) Location() (*time.Location, error) {
	zone, err := time.LoadLocation(q.Zone)
	if err != nil || zone == time.Local {
		return nil, Errorf(http.StatusBadRequest, "there is no time zone %q; tz takes a name such as Europe/Berlin", q.Zone)
	}
	return zone, nil
}

// Period reads Since and Until. What names no zone is in that of now.
//
// A time of day is the last such time up to now. As Until it is the first after
// Since, so that "23:50" to "00:10" are twenty minutes.
func (q Query) Period(now time.Time) (p Period, err error) {
	if p.Since, err = parseTime("since", q.Since, now, time.Time{}); err != nil {
		return p, err
	}
	if p.Until, err = parseTime("until", q.Until, now, p.Since); err != nil {
		return p, err
	}
	if !p.Until.IsZero() && p.Until.Before(p.Since) {
		return p, Errorf(http.StatusBadRequest, "until, %s, is before since, %s", p.Until.Format(time.RFC3339), p.Since.Format(time.RFC3339))
	}
	return p, nil
}

// Within returns the query with a period that no longer depends on the time or the zone.
func (q Query) Within(p Period) Query {
	exact := func(t time.Time) string {
		if t.IsZero() {
			return ""
		}
		return t.UTC().Format(time.RFC3339Nano)
	}
	q.Since, q.Until = exact(p.Since), exact(p.Until)
	return q
}

var (
	dateLayouts = []string{
		time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly,
	}
	clockLayouts = []string{"15:04", time.TimeOnly}
)

func parseTime(name, text string, now, after time.Time) (time.Time, error) {
	if text = strings.TrimSpace(text); text == "" {
		return time.Time{}, nil
	}
	if ago, err := config.ParseDuration(text); err == nil {
		return now.Add(-ago), nil
	}
	// People put a space for the T, and a URL makes one of a + that was not escaped.
	plain := strings.ToUpper(text)
	if n := len(time.DateOnly); len(plain) > n && plain[n] == ' ' {
		plain = plain[:n] + "T" + plain[n+1:]
	}
	plain = strings.Replace(plain, " ", "+", 1)
	for _, layout := range dateLayouts {
		if t, err := time.ParseInLocation(layout, plain, now.Location()); err == nil {
			return t, nil
		}
	}
	for _, layout := range clockLayouts {
		if clock, err := time.Parse(layout, text); err == nil {
			return nearest(clock, now, after), nil
		}
	}
	return time.Time{}, Errorf(http.StatusBadRequest,
		"%s is %q; it takes a time such as 2026-03-01T02:10:00Z, 2026-03-01 02:10 or 02:10, or an age such as 2h", name, text)
}

// nearest returns the first time of day after a time or, if that is zero, the last up to now.
func nearest(clock, now, after time.Time) time.Time {
	on := func(day time.Time, later int) time.Time {
		year, month, date := day.In(now.Location()).Date()
		return time.Date(year, month, date+later, clock.Hour(), clock.Minute(), clock.Second(), 0, now.Location())
	}
	switch {
	case after.IsZero() && on(now, 0).After(now):
		return on(now, -1)
	case after.IsZero():
		return on(now, 0)
	case on(after, 0).After(after):
		return on(after, 0)
	default:
		return on(after, 1)
	}
}
