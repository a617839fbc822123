package console

import (
	"html/template"
	"strconv"
	"strings"
	"time"

	"github.com/pagebridge/pagebridge/bus"
	"github.com/pagebridge/pagebridge/internal/admin/api"
	"github.com/pagebridge/pagebridge/internal/tool/terminal"
)

// functions returns what templates may call to show a page to a reader.
func functions(zone *time.Location, mayAct bool) template.FuncMap {
	return template.FuncMap{
		"mayAct":      func() bool { return mayAct },
		"line":        terminal.Line,
		"lines":       func(text string) string { return strings.TrimSuffix(terminal.Block(text, ""), "\n") },
		"sentence":    func(text string) string { return terminal.Line(api.Localize(text, zone)) },
		"protocol":    func(p bus.Protocol) string { return strings.ToUpper(string(p)) },
		"zone":        zone.String,
		"stamp":       func(t time.Time) string { return t.In(zone).Format(time.DateTime + " MST") },
		"timeOfDay":   func(t time.Time) string { return t.In(zone).Format("15:04:05 MST") },
		"date":        func(t time.Time) string { return t.In(zone).Format("Mon 2 Jan 2006") },
		"clock":       func(t, since time.Time) string { return clock(t.In(zone), since.In(zone)) },
		"age":         func(t time.Time) string { return api.Age(time.Since(t)) },
		"seconds":     api.Seconds,
		"count":       count,
		"tone":        tone,
		"entryTone":   entryTone,
		"deliveryURL": deliveryURL,
		"searchWords": api.SearchWords,
		"first":       func(n int, list []string) []string { return list[:min(n, len(list))] },
		"unlisted":    func(n int, r api.Refusal) int { return max(0, len(r.Recipients)-n) + r.MoreRecipients },
	}
}

// clock gives the time of an entry, with its date unless that is the day of since.
func clock(t, since time.Time) string {
	if t.Format(time.DateOnly) == since.Format(time.DateOnly) {
		return t.Format("15:04:05.000")
	}
	return t.Format("Jan 2 15:04:05")
}

// count groups the digits of a number that is not negative.
func count(n int) string {
	digits := strconv.Itoa(n)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// tone returns the style of a delivery's standing, or of a link's health.
func tone(word string) string {
	switch word {
	case "delivered", "up", "read", "answered":
		return "good"
	case "unconfirmed":
		return "fair"
	case "pending", "paused":
		return "wait"
	case "cancelled":
		return "idle"
	default:
		return "bad"
	}
}

// entryTone returns the style of the entries that end a timeline, or else "".
func entryTone(e api.Entry, d api.Delivery) string {
	switch e.Type {
	case api.EntryOutcome:
		d.FailedLate = false // that has an entry of its own
		return tone(d.Standing())
	case api.EntryLateFailure:
		return "bad"
	default:
		return ""
	}
}
